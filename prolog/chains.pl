:- module(tcon_chains,
          [ chain_matches/7             % +Sequence, +Streams, +Firsts, -Found, ?Tail, -Left, -Unused
          ]).
:- set_prolog_flag(optimise, true).

/** <module> The quick way through a plain sequence

In a _chain_, each step is filled once, by items that no other step can take, and
nothing is forbidden. Whether an item can be followed then depends on that item
alone, so one that has been tried is struck off its step's list, and the lists
are walked once. Only the bounds on the whole match can call for a second look.

The walk stops where the input does not yet decide, or once it has looked twice
too often. tcon_search goes on from there.

A step is link(Items, Limits, Next), where Next is a link or `last`, and Limits is
limits(Low, High, Offset, Mark, Position). Its items start at least Offset after a
match does.
*/

%!  chain_matches(+Sequence, +Streams, +Firsts, -Found, ?Tail, -Left, -Unused) is det.
%
%   Found are the matches of the leading Firsts, and Left the Firsts after those.
%   Streams has the candidates of each step but the first, and Unused those that
%   may still be needed.

chain_matches(sequence([_|Steps], Shortest-Longest, _, _, _, Detail), Streams, Firsts, Found, Tail, Left, Unused) :-
    links(Steps, Streams, 0, Links0),
    length(Firsts, Count),
    Patience is 8*Count,
    walk(Firsts, Links0, whole(Shortest, Longest, Patience), Detail, Found, Tail, Left, Links),
    unused(Links, Unused).

links([], [], _, last).
links([step(Position, Low-High, _, _, _)|Steps], [stream(Items, Mark)|Streams], Offset0,
      link(Items, limits(Low, High, Offset, Mark, Position), Next)) :-
    Offset is Offset0+max(0, Low),
    links(Steps, Streams, Offset, Next).

unused(last, []).
unused(link(Items, _, Next), [Items|Lists]) :-
    unused(Next, Lists).

walk([], Links, _, _, Tail, Tail, [], Links).
walk([Item|Items], Links0, Whole, Detail, Found, Tail, Left, Links) :-
    Item = i(Start, Stop, _, _),
    (   continued(Links0, Start, Stop, Stop, Start, Whole, Links1, End, Parts)
    ->  (   atom(End)
        ->  Found = More
        ;   Detail == false
        ->  Found = [i(Start, End, _, 0)|More]
        ;   Found = [i(Start, End, _, about(_, _, [], steps([0-Item|Parts])))|More]
        ),
        walk(Items, Links1, Whole, Detail, More, Tail, Left, Links)
    ;   Found = Tail, Left = [Item|Items], Links = Links0
    ).

% The item taken last runs From-To, in a match that runs from First to Reach so far. End is
% the match's end; or `never` if nothing follows that item; or `unfit` if only the bounds fail.
continued(last, _, _, Reach, First, whole(Shortest, Longest, _), last, End, []) :-
    ( Reach-First >= Shortest, Reach-First =< Longest -> End = Reach ; End = unfit ).
continued(link(Items0, Limits, Next0), From, To, Reach, First, Whole, link(Items, Limits, Next), End, Parts) :-
    Limits = limits(Low, High, _, _, _),
    Earliest is max(From, To+Low),
    Latest is To+High,
    tried(Items0, Earliest, Latest, Limits, Next0, Reach, First, Whole, Items, Next, End, Parts).

tried([], _, Latest, limits(_, _, _, Mark, _), Next, _, _, _, [], Next, never, _) :-
    Mark > Latest.
tried([Item|Items0], Earliest, Latest, Limits, Next0, Reach0, First, Whole, Items, Next, End, Parts) :-
    Item = i(Start, Stop, _, _),
    Limits = limits(_, _, Offset, _, Position),
    Whole = whole(_, Longest, _),
    (   Start > Latest
    ->  Items = [Item|Items0], Next = Next0, End = never
    ;   Start < Earliest
    ->  ( Start-First < Offset -> Items = Later ; look_twice(Whole), Items = [Item|Later] ),
        tried(Items0, Earliest, Latest, Limits, Next0, Reach0, First, Whole, Later, Next, End, Parts)
    ;   Start-First > Longest
    ->  Items = [Item|Items0], Next = Next0, End = unfit
    ;   Reach is max(Reach0, Stop),
        continued(Next0, Start, Stop, Reach, First, Whole, Next1, Outcome, More),
        (   integer(Outcome)
        ->  Items = Items0, Next = Next1, End = Outcome, Parts = [Position-Item|More]
        ;   Outcome == never
        ->  tried(Items0, Earliest, Latest, Limits, Next1, Reach0, First, Whole, Items, Next, End, Parts)
        ;   look_twice(Whole),
            Items = [Item|Later],
            tried(Items0, Earliest, Latest, Limits, Next1, Reach0, First, Whole, Later, Next, Other, Parts),
            ( Other == never -> End = unfit ; End = Other )
        )
    ).

look_twice(Whole) :-
    Whole = whole(_, _, Patience),
    Patience > 0,
    Less is Patience-1,
    nb_setarg(3, Whole, Less).
