:- module(tcon_events,
          [ event_state/2,              % +Parts, -State
            event_weight/2,             % +State, -Weight
            part_stretches/3,           % +Stream, +Held, -Stretches
            event_matches/5             % +Event, +Streams, +State0, -Stream, -State
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> Events: the stretches in which every part holds

A stretch is x(Start, End, FirstStart, LastEnd). The last two are the extremes
of the parts' own stretches around it, which a synchronous event compares.
*/

%!  event_state(+Parts:list, -State) is det.
%
%   State is that of an event with these Parts before any input.

event_state(Parts, holding(Empty, [], Empty)) :-
    findall([], member(_, Parts), Empty).

%!  event_weight(+State, -Weight) is det.
%
%   Weight is the number of stretches and items in State.

event_weight(holding(Held, _, Seen), Weight) :-
    append(Held, Seen, Lists),
    maplist(length, Lists, Lengths),
    sum_list(Lengths, Weight).

%!  event_matches(+Event, +Streams, +State0, -Stream, -State) is det.
%
%   Event is event(Synchrony, Interruption, Shortest, Longest, Detail), and
%   Streams has one stream a part. With Detail, matches list their parts.
%
%   The state holds each part's recent stretches, the stretch that a later one
%   may still be bridged to, and the items that may be parts of later matches.

event_matches(event(Synchrony, Interruption, Shortest, Longest, Detail), Streams,
              holding(Held0, Open0, Seen0), stream(Matches, Mark), holding(Held, Open, Seen)) :-
    earliest_mark(Streams, Known),
    maplist(part_stretches, Streams, Held0, Parts),
    Parts = [First|Others],
    foldl(common, Others, First, Stretches),
    settled(Stretches, Synchrony, Known, Settled, Unsettled),
    maplist(reaching(Unsettled), Parts, Held),
    append(Open0, Settled, Pieces),
    bridged(Pieces, Interruption, Unsettled, Whole, Open),
    ( Open = [x(Mark, _, _, _)] -> true ; Mark = Unsettled ),
    kept(Whole, tests(Shortest, Longest, []), Matches),
    (   Detail == true
    ->  maplist(seen, Streams, Seen0, Seen1),
        foldl(with_overlaps, Matches, Seen1, Seen2),
        maplist(reaching(Mark), Seen2, Seen)
    ;   maplist(with_no_parts, Matches),
        Seen = Seen0
    ).

%!  part_stretches(+Stream, +Held, -Stretches) is det.
%
%   Stretches are those Held and those in which the items of Stream hold.

part_stretches(stream(Items, _), Held, Stretches) :-
    (   append(Closed, [x(Start, End, _, _)], Held)
    ->  append(Closed, Growing, Stretches),
        united(Items, Start, End, Growing)
    ;   united(Items, Stretches)
    ),
    !.

united([], []).
united([i(Start, End, _, _)|Items], Stretches) :-
    ( Start < End -> united(Items, Start, End, Stretches) ; united(Items, Stretches) ).

united([], Start, End, [x(Start, End, Start, End)]).
united([i(From, To, _, _)|Items], Start, End, Stretches) :-
    (   To =< End
    ->  united(Items, Start, End, Stretches)
    ;   From =< End
    ->  united(Items, Start, To, Stretches)
    ;   From == To
    ->  united(Items, Start, End, Stretches)
    ;   Stretches = [x(Start, End, Start, End)|More],
        united(Items, From, To, More)
    ).

common(Xs0, Ys0, Common) :-
    (   Xs0 = [x(S1, E1, First1, Last1)|Xs],
        Ys0 = [x(S2, E2, First2, Last2)|Ys]
    ->  (   S1 < E2, S2 < E1
        ->  Start is max(S1, S2), End is min(E1, E2),
            First is min(First1, First2), Last is max(Last1, Last2),
            Common = [x(Start, End, First, Last)|More]
        ;   Common = More
        ),
        ( E1 < E2 -> common(Xs, Ys0, More) ; common(Xs0, Ys, More) )
    ;   Common = []
    ).

% Settled are the stretches that later input cannot change. Nothing else starts before Unsettled.
settled([], _, Known, [], Known).
settled([Stretch|Stretches], Synchrony, Known, Settled, Unsettled) :-
    Stretch = x(Start, End, First, Last),
    (   End < Known,
        ( Synchrony == none -> true ; Start-First =< Synchrony, Last-End =< Synchrony, Last < Known )
    ->  Settled = [Stretch|More],
        settled(Stretches, Synchrony, Known, More, Unsettled)
    ;   Synchrony \== none,
        ( Start-First > Synchrony -> true ; End < Known, Last-End > Synchrony )
    ->  settled(Stretches, Synchrony, Known, Settled, Unsettled)
    ;   Settled = [],
        Unsettled is min(Start, Known)
    ).

reaching(Time, Spans, Kept) :-
    include(reaches(Time), Spans, Kept).

reaches(Time, Span) :-
    arg(2, Span, End),
    End >= Time.

bridged([], _, _, [], []).
bridged([x(Start, End, _, _)|Pieces], Interruption, Unsettled, Whole, Open) :-
    (   Pieces = [x(Next, Last, _, _)|Later],
        Next-End =< Interruption
    ->  bridged([x(Start, Last, Start, Last)|Later], Interruption, Unsettled, Whole, Open)
    ;   Pieces == [],
        Unsettled-End =< Interruption
    ->  Whole = [], Open = [x(Start, End, Start, End)]
    ;   Whole = [i(Start, End, _, _)|More],
        bridged(Pieces, Interruption, Unsettled, More, Open)
    ).

with_no_parts(i(_, _, _, about(_, _, [], none))).

seen(stream(Items, _), Seen0, Seen) :-
    append(Seen0, Items, Seen).

with_overlaps(i(Start, End, _, about(_, _, [], overlaps(Parts))), Seen0, Seen) :-
    overlaps_by_part(Seen0, 0, Start, End, Seen, Parts).

overlaps_by_part([], _, _, _, [], []).
overlaps_by_part([Items|Lists], Position, Start, End, [Left|Lefts], Parts) :-
    overlapping(Items, Position, Start, End, Left, Parts, More),
    Next is Position+1,
    overlaps_by_part(Lists, Next, Start, End, Lefts, More).

% Left are the items that a later match may overlap.
overlapping([Item|Items], Position, Start, End, Left, Parts, Tail) :-
    Item = i(From, To, _, _),
    From < End,
    !,
    ( To > max(From, Start) -> Parts = [Position-Item|More] ; Parts = More ),
    ( To > End -> Left = [Item|Later] ; Left = Later ),
    overlapping(Items, Position, Start, End, Later, More, Tail).
overlapping(Left, _, _, _, Left, Tail, Tail).
