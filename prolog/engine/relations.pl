:- module(tcon_relations,
          [ converse_box/5,             % +Kind, +Start, +End, +Tolerance, -Box
            related_items/6             % +Relation, +Stream, +Others, +State0, -Kept, -State
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').
:- use_module(streams).

/** <module> Allen's relations, with a tolerance
*/

%!  converse_box(+Kind, +Start, +End, +Tolerance, -Box) is det.
%
%   Those within Box stand in the relation Kind to the interval from Start to End.

converse_box(inside, A, B, T, box(A-T, B+T, A-T, B+T)) :-
    !.
converse_box(Kind, A, B, T, Box) :-
    ( converse(Kind, Other) ; converse(Other, Kind) ; Other = Kind ),
    !,
    relation_box(Other, A, B, T, Box).

converse(before, after).
converse(meets, met_by).
converse(overlaps, overlapped_by).
converse(starts, started_by).
converse(during, contains).
converse(finishes, finished_by).

%!  related_items(+Relation, +Stream, +Others, +State0, -Kept, -State) is det.
%
%   Kept are the items of Stream for which relation(Kind, Tolerance, Wanted)
%   to some item of Others is Wanted, `true` or `false`.
%
%   The state is near(Waiting, Near, Passed): the items not yet decided, the
%   others that may still matter, and whether any other has been left behind.

related_items(Relation, stream(New, Mark0), stream(Others, Known),
              near(Waiting0, Near0, Passed0), stream(Kept, Mark), near(Waiting, Near, Passed)) :-
    joined(Waiting0, New, Items),
    joined(Near0, Others, Near1),
    Relation = relation(Kind, Tolerance, _),
    telling_side(Kind, Side),
    sweep(Items, Relation, Side, Known, Near1-Passed0, Near2-Passed1, Decided, Undecided),
    (   Undecided = [i(Mark, _, _, _)|_]
    ->  split_at(Decided, Mark, Kept, Tied),
        append(Tied, Undecided, Waiting)
    ;   Mark = Mark0, Kept = Decided, Waiting = []
    ),
    % The first undecided item has been tried against all the others so far.
    (   Tied == [], Kind \== after
    ->  ( Undecided = [_, i(Next, _, _, _)|_] -> true ; Next = Mark0 )
    ;   Next = Mark
    ),
    Horizon is Next-Tolerance,
    (   Side == start
    ->  starting_from(Horizon, Near2, Near), Passed = Passed1
    ;   ending_from(Near2, Horizon, Near, Passed1, Passed)
    ).

% An item relates only to others whose Side is not before its own start, less the tolerance.
telling_side(Kind, Side) :-
    (   memberchk(Kind, [before, meets, overlaps, starts, equals, started_by, contains, finished_by])
    ->  Side = start
    ;   Side = end
    ).

ending_from([], _, [], Passed, Passed).
ending_from([Item|Items], Time, Kept, Passed0, Passed) :-
    Item = i(_, End, _, _),
    (   End < Time
    ->  ending_from(Items, Time, Kept, true, Passed)
    ;   Kept = [Item|More],
        ending_from(Items, Time, More, Passed0, Passed)
    ).

sweep([Item|Items], Relation, Side, Known, Near0-Passed0, Seen, Kept, Undecided) :-
    Item = i(Start, End, _, _),
    Relation = relation(Kind, Tolerance, Wanted),
    relation_box(Kind, Start, End, Tolerance, box(C0, C1, D0, D1)),
    First is C0, Last is C1, FirstEnd is D0, LastEnd is D1,
    Horizon is Start-Tolerance,
    identity(Item, Id),
    look(Near0, box(First, Last, FirstEnd, LastEnd), Id, Side, Horizon, Near, Passed0, Passed, Found),
    ( Kind == after, Passed == true -> Holds = true ; Holds = Found ),
    ( Holds == true -> true ; Known > Last ),
    !,
    ( Holds == Wanted -> Kept = [Item|More] ; Kept = More ),
    sweep(Items, Relation, Side, Known, Near-Passed, Seen, More, Undecided).
sweep(Undecided, _, _, _, Seen, Seen, [], Undecided).

% Look for an item in the box. Those whose Side is before Horizon are dropped on the way.
look([], _, _, _, _, [], Passed, Passed, false).
look([Other|Others], Box, Id, Side, Horizon, Near, Passed0, Passed, Found) :-
    Other = i(Start, End, _, _),
    Box = box(First, Last, FirstEnd, LastEnd),
    (   ( Side == start -> Start < Horizon ; End < Horizon )
    ->  look(Others, Box, Id, Side, Horizon, Near, true, Passed, Found)
    ;   Start > Last
    ->  Near = [Other|Others], Passed = Passed0, Found = false
    ;   Start >= First, End >= FirstEnd, End =< LastEnd,
        \+ identity(Other, Id)
    ->  Near = [Other|Others], Passed = Passed0, Found = true
    ;   Near = [Other|More],
        look(Others, Box, Id, Side, Horizon, More, Passed0, Passed, Found)
    ).
