:- module(tcon_serve_matches,
          [ serve_matches/3             % +Module, +In, +Out
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../engine/streams').
:- use_module('../engine/plan').
:- use_module('../engine/network').
:- use_module(wire).

/** <module> The service that matches streams, piece by piece

The first request is want(Wanted, Options). Wanted is a list of Name-Variables,
the fuzzy variables to report. The options are those of plan/5, and parts(Bool).
The reply lists the plan's sources, and shows how this Prolog packs terms.

Every further request is piece(Recording, Marks, Items, Columns, Cells, Form), with a
mark and a list of items for each source. A recording ends with the piece whose Form
is `last`. Such a piece may go on with the lists of further whole recordings.

The option read(Sources) says which sources' items get a name and attributes. Cells
has, for each such item in turn, a number for each of Columns, which are Key-numbers
or Key-texts(Text, ...). Items and Cells may be `packed`; they then follow, and the
reply is packed too.

A piece gets two replies for each round of work that it sets off. The first says whether
another round follows, and before what time no later match starts. It has, for each of Wanted,
the number of its matches in each recording, and a row for each match: its id and parts if
asked for, and its variables; or no rows if there is nothing to put in them. The second is the
start and end of all those matches.
*/

%!  serve_matches(+Module, +In, +Out) is det.

serve_matches(Module, In, Out) :-
    received(In, want(Wanted, Options)),
    pairs(Wanted, Names, Variables),
    plan(Module, Names, Options, Plan, State),
    ( plan_parsed(Plan, []) -> true ; import_grammar(Module) ),
    plan_sources(Plan, Sources),
    maplist(source_value, Sources, Values),
    maplist(packed_bytes, [[[i(1, 2, _, 3), i(-4, 5, _, 6)], []], [1.5, -2.0]], Samples),
    reply(Out, [Values, Samples]),
    memberchk(read(Read), Options),
    maplist(source_name(Read), Sources, Named),
    memberchk(parts(Parts), Options),
    % Room for a few pieces between garbage collections.
    set_prolog_stack(global, min_free(4000000)),
    % Collect before the stacks grow, even if much has survived the last time.
    set_prolog_stack(global, factor(1)),
    set_prolog_stack(trail, factor(1)),
    pieces(In, Out, fresh(Plan, State, Named), Parts-Variables, []).

import_grammar(Module) :-
    module_property(tcon_plan, file(Plan)),
    absolute_file_name('../grammar/grammar', Grammar, [relative_to(Plan), file_type(prolog), access(read)]),
    use_module(Module:Grammar).

pairs([], [], []).
pairs([Key-Value|Pairs], [Key|Keys], [Value|Values]) :-
    pairs(Pairs, Keys, Values).

source_value(Source, Value) :-
    ( Source = tacets(Names) -> Value = Names ; Value = Source ).

packed_bytes(Term, Bytes) :-
    fast_term_serialized(Term, String),
    string_codes(String, Bytes).

source_name(Read, Source, Named) :-
    ( Source = tacets(_) -> Name = tacets ; Name = Source ),
    ( ( Read == all ; memberchk(Name, Read) ) -> Named = named(Name) ; Named = bare ).

% Open is a list of Recording-State.
pieces(In, Out, Fresh, Report, Open0) :-
    received(In, Request),
    (   Request = piece(Recording, Marks, Given, Columns, GivenCells, Form)
    ->  unpacked(Given, In, Lists),
        unpacked(GivenCells, In, Cells),
        Fresh = fresh(Plan, Initial, Named),
        recordings(Lists, Cells, Named, Marks, Columns, Recordings),
        (   Recordings = [Inputs]
        ->  ( selectchk(Recording-State0, Open0, Others) -> true ; State0 = Initial, Others = Open0 ),
            rounds(Plan, Inputs, State0, Report, Given, Out, State),
            ( Form == last -> Open = Others ; Open = [Recording-State|Others] )
        ;   maplist(whole_recording(Plan, Initial), Recordings, Runs),
            report(Runs, false, Report, Given, Out),
            Open = Open0
        ),
        pieces(In, Out, Fresh, Report, Open)
    ;   true
    ).

unpacked(Given, In, Term) :-
    ( Given == packed -> received_packed(In, Term) ; Term = Given ).

rounds(Plan, Inputs, State0, Report, Given, Out, State) :-
    advance(Plan, Inputs, State0, Outputs, State1, Again),
    (   Again == none
    ->  report([Outputs], false, Report, Given, Out),
        State = State1
    ;   report([Outputs], true, Report, Given, Out),
        rounds(Plan, Again, State1, Report, Given, Out, State)
    ).

whole_recording(Plan, State, Inputs, Outputs) :-
    run_whole(Plan, Inputs, State, Outputs).

% The inputs of each recording in turn.
recordings(Lists0, Cells0, Named, Marks, Columns, [Inputs|Recordings]) :-
    inputs(Named, Marks, Columns, Inputs, Lists0, Lists, Cells0, Cells),
    ( Lists == [] -> Recordings = [] ; recordings(Lists, Cells, Named, Marks, Columns, Recordings) ).

inputs([], [], _, [], Lists, Lists, Cells, Cells).
inputs([Source|Sources], [Mark|Marks], Columns, [stream(Items, Mark)|Inputs], [Bare|Lists0], Lists, Cells0, Cells) :-
    (   Source = named(Name)
    ->  detailed_items(Bare, Name, Columns, Items, Cells0, Cells1)
    ;   Items = Bare, Cells1 = Cells0
    ),
    inputs(Sources, Marks, Columns, Inputs, Lists0, Lists, Cells1, Cells).

detailed_items([], _, _, [], Cells, Cells).
detailed_items([i(Start, End, _, Id)|Bare], Name, Columns, [i(Start, End, _, about(Id, Name, Own, none))|Items],
               Cells0, Cells) :-
    attributes(Columns, Own, Cells0, Cells1),
    detailed_items(Bare, Name, Columns, Items, Cells1, Cells).

% An absent number is NaN, and an absent text ''.
attributes([], [], Cells, Cells).
attributes([Key-Kind|Columns], Own, [Cell|Cells0], Cells) :-
    (   Kind == numbers
    ->  ( number(Cell), Cell =:= Cell -> Own = [Key=Cell|More] ; Own = More )
    ;   Index is integer(Cell)+1,
        arg(Index, Kind, Text),
        ( Text == '' -> Own = More ; Own = [Key=Text|More] )
    ),
    attributes(Columns, More, Cells0, Cells).

report(Runs, More, Parts-Variables, Given, Out) :-
    foldl(first_outputs, Variables, Outputs, Runs, _),
    maplist(summary(Parts), Outputs, Variables, Summaries),
    last(Runs, Latest),
    earliest_mark(Latest, Mark),
    reply(Out, [@(More), Mark, Summaries]),
    % The offset gives every time the same number of bytes.
    append(Outputs, Lists),
    foldl(item_times, Lists, Times, []),
    ( Given == packed -> reply_packed(Out, Times) ; format(Out, '~w~n', [Times]), flush_output(Out) ).

first_outputs(_, Lists, Runs, Rests) :-
    maplist(first_output, Runs, Lists, Rests).

first_output([stream(Items, _)|Rest], Items, Rest).

summary(Parts, Lists, Variables, [Counts, Rows]) :-
    maplist(length, Lists, Counts),
    ( Parts-Variables == false-[] -> Rows = [] ; append(Lists, Items), maplist(row(Parts, Variables), Items, Rows) ).

row(Parts, Variables, Item, Row) :-
    Item = i(_, _, _, about(Id, _, Attributes, _)),
    maplist(variable(Attributes), Variables, Values),
    (   Parts == true
    ->  findall([Position, PartId], ( item_part(Item, Position-Part), identity(Part, PartId) ), Ids),
        Row = [Id, Ids|Values]
    ;   Id >= 0
    ->  Row = [Id|Values]
    ;   Row = [-1|Values]
    ).

variable(Attributes, Name, Value) :-
    ( memberchk(Name=Own, Attributes), number(Own) -> Value = Own ; Value = @('NaN') ).

item_times([], Tail, Tail).
item_times([i(Start, End, _, _)|Items], [From, To|Times], Tail) :-
    From is Start+0x40000000000000,
    To is End+0x40000000000000,
    item_times(Items, Times, Tail).
