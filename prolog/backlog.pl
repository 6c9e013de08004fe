:- module(tcon_backlog,
          [ worth_putting_by/2,         % +Sequence, +Firsts
            put_by/7,                   % +Time, +Firsts0, +Items0, +Backlog0, -Firsts, -Items, -Backlog
            brought_back/6              % +Backlog, +Sequence, +Firsts0, +Streams, -Firsts, -Items
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(outlook).

/** <module> What waits behind a match that goes on

A long match leaves first items behind that must wait for their turn, and with them
all that they might take. A backlog keeps those packed, in a third of the room and
out of the way of each search. It is a list, latest first, of by(Counts, Packed),
with the number of items of each step.
*/

%!  worth_putting_by(+Sequence, +Firsts) is semidet.
%
%   Firsts are many, or a gap without a limit keeps them from being pruned in time.

worth_putting_by(sequence(Steps, _, _, _, _, _), Firsts) :-
    limits([open, open], _, Open),
    (   ( memberchk(step(_, _-Open, _, _, _), Steps) ; memberchk(step(_, _, _, _, _-Open), Steps) )
    ->  true
    ;   length(Firsts, Count),
        Count > 100000
    ).

%!  put_by(+Time, +Firsts0, +Items0, +Backlog0, -Firsts, -Items, -Backlog) is det.
%
%   Move what starts before Time to the backlog. Items0 has a list for each step.

put_by(Time, Firsts0, Items0, Backlog0, Firsts, Items, Backlog) :-
    maplist(split_before(Time), [Firsts0|Items0], [OldFirsts|Old], [Firsts|Items]),
    (   Backlog0-OldFirsts == []-[]
    ->  Backlog = []
    ;   maplist(length, Old, Counts),
        fast_term_serialized([OldFirsts|Old], Packed),
        Backlog = [by(Counts, Packed)|Backlog0]
    ).

split_before(Time, Items, Before, Rest) :-
    split_at(Items, Time, Before, Rest).

%!  brought_back(+Backlog, +Sequence, +Firsts0, +Streams, -Firsts, -Items) is det.
%
%   Put the backlog before Firsts0 and the items of Streams, unless nothing can
%   come of it because some step has no candidate left.

brought_back(Backlog, Sequence, Firsts0, Streams0, Firsts, Items) :-
    pruned(Sequence, Firsts0, Streams0, Firsts1, Streams),
    maplist(arg(1), Streams, Items1),
    Sequence = sequence(Steps, _, _, _, _, _),
    (   nth1(N, Steps, step(Position, _, Least, _, _)),
        Position > 0, Least > 0,
        nth1(N, Streams, stream([], Mark)),
        forever(Mark),
        forall(member(by(Counts, _), Backlog), nth1(N, Counts, 0))
    ->  Firsts = [], Items = Items1
    ;   foldl(unpacked_before, Backlog, [Firsts1|Items1], [Firsts|Items])
    ).

unpacked_before(by(_, Packed), Later, All) :-
    fast_term_serialized(Earlier, Packed),
    maplist(append, Earlier, Later, All).
