:- module(tcon_serve_matches,
          [ serve_matches/3             % +Module, +In, +Out
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(plan).
:- use_module(network).
:- use_module(wire).

/** <module> The service that matches streams, piece by piece

The first request is want(Wanted, Options). Wanted is a list of Name-Variables,
the fuzzy variables to report. The options are those of plan/5, and parts(Bool).
The reply lists the plan's sources, and shows how this Prolog packs terms.

Every further request is piece(Recording, Marks, Items, Attributes, Form), with a
mark and a list of items for each source. Items may be `packed`; they then follow,
and the reply is packed too. With detail, Attributes has a list for each item in
turn; else it is `none`. A recording ends with the piece whose Form is `last`.

There are two replies to a piece. The first has a row for each match of each of
Wanted: its id and parts if asked for, and its variables; or no rows if there is
nothing to put in them. The second is the start and end of all those matches.
*/

%!  serve_matches(+Module, +In, +Out) is det.

serve_matches(Module, In, Out) :-
    received(In, want(Wanted, Options)),
    pairs(Wanted, Names, Variables),
    plan(Module, Names, Options, Plan, State),
    plan_sources(Plan, Sources),
    maplist(source_value, Sources, Values),
    fast_term_serialized([[i(1, 2, _, 3), i(-4, 5, _, 6)], []], Sample),
    string_codes(Sample, Bytes),
    reply(Out, [Values, Bytes]),
    memberchk(parts(Parts), Options),
    % Room for a few pieces between garbage collections.
    set_prolog_stack(global, min_free(4000000)),
    pieces(In, Out, Plan-State, Parts-Variables, []).

pairs([], [], []).
pairs([Key-Value|Pairs], [Key|Keys], [Value|Values]) :-
    pairs(Pairs, Keys, Values).

source_value(Source, Value) :-
    ( Source = tacets(Names) -> Value = Names ; Value = Source ).

% Open is a list of Recording-State.
pieces(In, Out, Fresh, Report, Open0) :-
    received(In, Request),
    (   Request = piece(Recording, Marks, Given, Attributes, Form)
    ->  ( Given == packed -> received_packed(In, Bare) ; Bare = Given ),
        Fresh = Plan0-Initial,
        plan_sources(Plan0, Sources),
        ( Attributes == none -> Lists = Bare ; foldl(detailed, Sources, Bare, Lists, Attributes, []) ),
        ( selectchk(Recording-State0, Open0, Others) -> true ; State0 = Initial, Others = Open0 ),
        copy_term(Plan0, Plan),
        maplist(marked, Lists, Marks, Inputs),
        advance(Plan, Inputs, State0, Outputs, State),
        report(Outputs, Report, Given, Out),
        ( Form == last -> Open = Others ; Open = [Recording-State|Others] ),
        pieces(In, Out, Fresh, Report, Open)
    ;   true
    ).

detailed(Source, Bare, Items, Attributes0, Attributes) :-
    ( Source = tacets(_) -> Name = tacets ; Name = Source ),
    detailed_items(Bare, Name, Items, Attributes0, Attributes).

detailed_items([], _, [], Attributes, Attributes).
detailed_items([i(Start, End, _, Id)|Bare], Name, [i(Start, End, _, about(Id, Name, Own, none))|Items],
               [Own|Attributes0], Attributes) :-
    detailed_items(Bare, Name, Items, Attributes0, Attributes).

marked(Items, Mark, stream(Items, Mark)).

report(Outputs, Parts-Variables, Given, Out) :-
    maplist(summary(Parts), Outputs, Variables, Summaries),
    reply(Out, Summaries),
    % The offset gives every time the same number of bytes.
    foldl(times, Outputs, Times, []),
    ( Given == packed -> reply_packed(Out, Times) ; format(Out, '~w~n', [Times]), flush_output(Out) ).

summary(Parts, stream(Items, _), Variables, [Count, Rows]) :-
    length(Items, Count),
    ( Parts-Variables == false-[] -> Rows = [] ; maplist(row(Parts, Variables), Items, Rows) ).

row(Parts, Variables, Item, Row) :-
    Item = i(_, _, _, about(Id, _, Attributes, _)),
    maplist(variable(Attributes), Variables, Values),
    (   Parts == true
    ->  item_parts(Item, Own),
        maplist(part_id, Own, Ids),
        Row = [Id, Ids|Values]
    ;   Id >= 0
    ->  Row = [Id|Values]
    ;   Row = [-1|Values]
    ).

variable(Attributes, Name, Value) :-
    ( memberchk(Name=Own, Attributes), number(Own) -> Value = Own ; Value = @('NaN') ).

part_id(Position-Item, [Position, Id]) :-
    identity(Item, Id).

times(stream(Items, _), Times, Tail) :-
    item_times(Items, Times, Tail).

item_times([], Tail, Tail).
item_times([i(Start, End, _, _)|Items], [From, To|Times], Tail) :-
    From is Start+0x40000000000000,
    To is End+0x40000000000000,
    item_times(Items, Times, Tail).
