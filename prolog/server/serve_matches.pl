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
the keys and fuzzy variables to report. The options are those of plan/5, and parts(Bool).
The reply lists the plan's sources, whether each gets attributes, and the rules that
are run as a grammar; and it shows how this Prolog packs terms.

Every further request is piece(Recording, Marks, Items, Columns, Cells, Form), with a
mark and a list of items for each source. A recording ends with the piece whose Form
is `last`. Such a piece may go on with the lists of further whole recordings.

The option read(Sources) says which sources' items get a name and attributes. Cells
has, for each such item in turn, a number for each of Columns, which are Key-numbers
or Key-texts(Text, ...); a first one '$label' gives the names. Items and Cells may be `packed`; they then follow, and the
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
    plan(Module, Names, Options, Simple, Fresh),
    plan_parsed(Simple, Parsed),
    (   Parsed == []
    ->  Plan-State = Simple-Fresh,
        memberchk(read(Read), Options)
    ;   import_grammar(Module),
        plan(Module, Names, [detail(true)|Options], Plan, State),
        Read = all
    ),
    plan_sources(Plan, Sources),
    maplist(source_value, Sources, Values),
    maplist(source_name(Read), Sources, Named),
    maplist(is_named, Named, Reading),
    packed_samples(Samples),
    reply(Out, [Values, Reading, Parsed, Samples]),
    memberchk(parts(Parts), Options),
    % Room for a few pieces between garbage collections.
    set_prolog_stack(global, min_free(4000000)),
    % Collect before the stacks grow, even if much has survived the last time.
    set_prolog_stack(global, factor(1)),
    set_prolog_stack(trail, factor(1)),
    empty_assoc(Open),
    pieces(In, Out, fresh(Plan, State, Named), Parts-Variables, Open).

import_grammar(Module) :-
    module_property(tcon_plan, file(Plan)),
    absolute_file_name('../grammar/grammar', Grammar, [relative_to(Plan), file_type(prolog), access(read)]),
    use_module(Module:Grammar).

pairs([], [], []).
pairs([Key-Value|Pairs], [Key|Keys], [Value|Values]) :-
    pairs(Pairs, Keys, Values).

source_value(Source, Value) :-
    ( Source = tacets(Names) -> Value = Names ; Source = the(What) -> Value = object([the-What]) ; Value = Source ).

source_name(Read, Source, Named) :-
    ( Source = tacets(_) -> Name = tacets ; Name = Source ),
    (   ( Read == all -> true ; memberchk(Name, Read) ), Name \== the(start), Name \== the(end)
    ->  Named = named(Name)
    ;   Named = bare
    ).

is_named(Named, @(Truth)) :-
    ( Named == bare -> Truth = false ; Truth = true ).

% Open has the state of each recording that has not ended.
pieces(In, Out, Fresh, Report, Open0) :-
    received(In, Request),
    (   Request = piece(Recording, Marks, Given, Columns, GivenCells, Form)
    ->  unpacked(In, Given, Lists),
        unpacked(In, GivenCells, Cells),
        Fresh = fresh(Plan, Initial, Named),
        recordings(Lists, Cells, Named, Marks, Columns, Recordings),
        (   Recordings = [Inputs]
        ->  ( del_assoc(Recording, Open0, State0, Others) -> true ; State0 = Initial, Others = Open0 ),
            rounds(Plan, Inputs, State0, Report, Given, Out, State),
            ( Form == last -> Open = Others ; put_assoc(Recording, Others, State, Open) )
        ;   maplist(whole_recording(Plan, Initial), Recordings, Runs),
            report(Runs, false, Report, Given, Out),
            Open = Open0
        ),
        pieces(In, Out, Fresh, Report, Open)
    ;   true
    ).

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
detailed_items([i(Start, End, _, Id)|Bare], Name, Columns, [i(Start, End, _, about(Id, Label, Own, none))|Items],
               Cells0, Cells) :-
    cell_pairs(Columns, Given, Cells0, Cells1),
    ( Given = ['$label'=Label|Own] -> true ; Own = Given, ( atom(Name) -> Label = Name ; Label = '' ) ),
    detailed_items(Bare, Name, Columns, Items, Cells1, Cells).

report(Runs, More, Parts-Variables, Given, Out) :-
    foldl(first_outputs, Variables, Outputs, Runs, _),
    maplist(summary(Parts), Outputs, Variables, Summaries),
    last(Runs, Latest),
    earliest_mark(Latest, Mark),
    reply(Out, [@(More), Mark, Summaries]),
    % The offset gives every time the same number of bytes.
    append(Outputs, Lists),
    foldl(item_times, Lists, Times, []),
    ( Given == packed, Times \== [] -> reply_packed(Out, Times) ; format(Out, '~w~n', [Times]), flush_output(Out) ).

first_outputs(_, Lists, Runs, Rests) :-
    maplist(first_output, Runs, Lists, Rests).

first_output([stream(Items, _)|Rest], Items, Rest).

summary(Parts, Lists, Variables, [Counts, Rows]) :-
    maplist(length, Lists, Counts),
    ( Parts-Variables == false-[] -> Rows = [] ; append(Lists, Items), maplist(row(Parts, Variables), Items, Rows) ).

row(Parts, Variables, Item, Row) :-
    Item = i(_, _, _, about(Id, _, Attributes, Made)),
    ( Variables == [] -> Values = [] ; maplist(variable(Attributes), Variables, Values) ),
    (   Parts == true
    ->  ( Made == none -> Ids = [] ; arg(1, Made, Placed), parts_told(Placed, Ids) ),
        Row = [Id, Ids|Values]
    ;   Id >= 0
    ->  Row = [Id|Values]
    ;   Row = [-1|Values]
    ).

parts_told([], []).
parts_told([Position-Part|Parts], [Position, Told|More]) :-
    identity(Part, Id),
    (   integer(Id)
    ->  Told = Id
    ;   Part = i(Start, End, _, _),
        ( Id = moved(Original, _, _), integer(Original) -> Told = [Original, Start, End] ; Told = [@(null), Start, End] )
    ),
    parts_told(Parts, More).

variable(Attributes, Name, Value) :-
    ( memberchk(Name=Own, Attributes), Own \== [] -> Value = Own ; Value = @('NaN') ).

item_times([], Tail, Tail).
item_times([i(Start, End, _, _)|Items], [From, To|Times], Tail) :-
    From is Start+0x40000000000000,
    To is End+0x40000000000000,
    item_times(Items, Times, Tail).
