:- module(tcon_parsed,
          [ parsed_matches/5,           % +Rule, +Streams, +State0, -Stream, -State
            item_row/4                  % +Item, -Row, +Tied0, -Tied
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/intervals').
:- use_module('../grammar/chart').
:- use_module('../grammar/counting').
:- use_module(streams).

/** <module> A node for a rule that the engine does not take: it runs the grammar, once all has come
*/

%!  parsed_matches(+Rule, +Streams, +State0, -Stream, -State) is det.
%
%   Rule is rule(Module, Name, Parses, Bases). Streams has the rows, and then the intervals of each of Bases.

parsed_matches(rule(Module, Name, Parses, Bases), Streams, Pieces0, stream(Matches, Mark), Pieces) :-
    maplist(with_piece, Streams, Pieces0, Pieces1),
    earliest_mark(Streams, Known),
    (   forever(Known)
    ->  maplist(whole_stream, Pieces1, [RowItems|Lists]),
        empty_assoc(Empty),
        foldl(foldl(item_interval), Lists, Given, known(Empty, Empty), known(ById, Named)),
        foldl(known_row(ById), RowItems, Rows, [], _),
        pairs_keys_values(RowPairs, Rows, RowItems),
        assoc_to_list(Named, NamedPairs),
        append(NamedPairs, RowPairs, Pairs),
        sort(1, @<, Pairs, Sorted),
        ord_list_to_assoc(Sorted, Items),
        new_chart(Module, Parses, stretch(Rows, rows, silences), Chart),
        maplist(chart_given(Chart), Bases, Given),
        catch(rule_matches(Chart, Name, Found), error(Formal, Context), in_rule(Name, Formal, Context)),
        maplist(new_item(Items), Found, Matches),
        Mark = Known, findall([], member(_, Streams), Pieces)
    ;   Matches = [], the_beginning(Mark), Pieces = Pieces1
    ).

in_rule(Name, Formal, Context) :-
    ( Context = context(_, Message), var(Message) -> format(atom(Message), 'in the rule ~q', [Name]) ; true ),
    throw(error(Formal, Context)).

with_piece(stream(Items, _), Pieces, [Items|Pieces]).

whole_stream(Backwards, Items) :-
    reverse(Backwards, Pieces),
    append(Pieces, Items).

%!  item_row(+Item, -Row, +Tied0, -Tied) is det.
%
%   Row is the grammar's form of an input Item. Tied are the rows so far that have its times.

item_row(i(Start, End, _, about(Id, Name, Given, _)), Row, Tied0, [Row|Tied]) :-
    convlist(grammar_attribute, Given, Own),
    new_interval(Name, Start, End, Own, Plain),
    ( Tied0 = [Last|_], edges(Last, Start, End) -> Tied = Tied0 ; Tied = [] ),
    ( memberchk(Plain, Tied) -> new_interval(Name, Start, End, [copy(Id)|Own], Row) ; Row = Plain ).

known_row(ById, Item, Row, Tied0, Tied) :-
    identity(Item, Id),
    ( get_assoc(Id, ById, Row) -> Tied = Tied0 ; item_row(Item, Row, Tied0, Tied) ).

% Known has the interval of each id so far, and the item of each interval.
item_interval(Item, Interval, Known0, Known) :-
    Item = i(Start, End, _, about(Id, Name, Given, Made)),
    (   Known0 = known(ById, _), get_assoc(Id, ById, Interval)
    ->  Known = Known0
    ;   convlist(grammar_attribute, Given, Own),
        made_of(Made, Id, Parts, Known0, known(ById0, Items0)),
        append(Parts, Own, Attributes),
        new_interval(Name, Start, End, Attributes, Plain),
        (   get_assoc(Plain, Items0, _)
        ->  new_interval(Name, Start, End, [copy(Id)|Attributes], Interval)
        ;   Interval = Plain
        ),
        put_assoc(Id, ById0, Interval, ById),
        put_assoc(Interval, Items0, Item, Items),
        Known = known(ById, Items)
    ).

grammar_attribute(Key=Value, Attribute) :-
    (   Key == '$channel'
    ->  Value \== '', Attribute = (channel=Value)
    ;   ( Value == [] -> Attribute = (Key=no(value)) ; Attribute = (Key=Value) )
    ).

made_of(Made, Id, Attributes, Known0, Known) :-
    (   Made =.. [Form, Placed]
    ->  once(form_kind(Form, Kind)),
        foldl(numbered_part, Placed, Parts, Known0, Known),
        Attributes = [parts(Kind, Parts)]
    ;   ( Id = made(How, _, _) -> Attributes = [parts(made(How), [])] ; Attributes = [] ),
        Known = Known0
    ).

form_kind(overlaps, event).
form_kind(steps, sequence).
form_kind(choice, pattern).
form_kind(moved, moved).

numbered_part(Position-Item, Number-Interval) -->
    { Number is Position+1 },
    item_interval(Item, Interval).

% The rule's own matches get their ids later.
new_item(Items, Interval, i(Start, End, _, about(_, Name, Keys, Made))) :-
    Interval = interval(Name, _, _, Attributes),
    edges(Interval, Start, End),
    once(append(_, [parts(Kind, Parts)|Keys], Attributes)),
    (   form_kind(Form, Kind)
    ->  maplist(placed_item(Items), Parts, Placed), Made =.. [Form, Placed]
    ;   Made = none
    ).

placed_item(Items, Number-Interval, Position-Item) :-
    Position is Number-1,
    (   get_assoc(Interval, Items, Item)
    ->  true
    ;   ( is_row(Interval) ; arg(1, Interval, tacets), original(Interval, Interval) )
    ->  edges(Interval, Start, End), arg(1, Interval, Name),
        Item = i(Start, End, _, about(made(Interval, Start, End), Name, [], none))
    ;   new_item(Items, Interval, Item),
        Item = i(Start, End, _, about(Id, _, _, Made)),
        (   Made = moved([_-Original])
        ->  identity(Original, Root), Id = moved(Root, Start, End)
        ;   Id = made(Interval, Start, End)
        )
    ).
