:- module(tcon_switches,
          [ switched/5                  % +Switch, +Streams, +State0, -Stream, -State
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> States that one interval switches on and another off
*/

%!  switched(+Switch, +Streams, +State0, -Stream, -State) is det.
%
%   Switch is switch(Break, Shortest, Longest, Detail). Streams has what switches on, what switches
%   off, and the recording's end. The state is switches(Ons, Offs, End, Phase), with the items that
%   wait for the other stream. Phase is `off`, on(Start, Parts), or paused(Start, End, Parts) while a
%   break may still be bridged.

switched(switch(Break, Shortest, Longest, Detail), [OnStream, OffStream, stream(Ends, EndMark)],
         switches(HeldOns0, HeldOffs0, Last0, Phase0), stream(Matches, Mark),
         switches(HeldOns, HeldOffs, Last, Phase)) :-
    earliest_mark([OnStream, OffStream], Known),
    released(Known, OnStream, HeldOns0, Ons, HeldOns),
    released(Known, OffStream, HeldOffs0, Offs, HeldOffs),
    ( Ends = [i(Last, _, _, _)] -> true ; Last = Last0 ),
    flipped(Ons, Offs, Break-Detail, Phase0, Phase1, Stretches, Tail),
    (   Phase1 = on(Start, Parts), forever(Known), forever(EndMark)
    ->  End is max(Start, Last), Tail = [Match], stretch_item(Start, End, Parts, Match), Phase = off
    ;   Phase1 = paused(Start, End, Parts), Known-End > Break
    ->  Tail = [Match], stretch_item(Start, End, Parts, Match), Phase = off
    ;   Tail = [], Phase = Phase1
    ),
    ( Phase == off -> Mark = Known ; arg(1, Phase, Mark) ),
    kept(Stretches, tests(Shortest, Longest, []), Matches).

% At a time with both, the state stays as it was.
flipped(Ons, Offs, How, Phase0, Phase, Stretches, Tail) :-
    (   Ons = [On|LaterOns], On = i(Time, _, _, _), \+ ( Offs = [i(Other, _, _, _)|_], Other < Time )
    ->  Next is Time+1,
        (   Offs = [i(Time, _, _, _)|_]
        ->  starting_from(Next, Ons, LeftOns), starting_from(Next, Offs, LeftOffs),
            flipped(LeftOns, LeftOffs, How, Phase0, Phase, Stretches, Tail)
        ;   turned_on(Phase0, Time, On, How, Phase1, Stretches, More),
            flipped(LaterOns, Offs, How, Phase1, Phase, More, Tail)
        )
    ;   Offs = [Off|LaterOffs]
    ->  (   Phase0 = on(Start, Parts0)
        ->  Off = i(Time, _, _, _), with_switch(How, 1-Off, Parts0, Parts), Phase1 = paused(Start, Time, Parts)
        ;   Phase1 = Phase0
        ),
        flipped(Ons, LaterOffs, How, Phase1, Phase, Stretches, Tail)
    ;   Phase = Phase0, Stretches = Tail
    ).

turned_on(on(Start, Parts), _, _, _, on(Start, Parts), Tail, Tail).
turned_on(off, Time, On, How, on(Time, Parts), Tail, Tail) :-
    with_switch(How, 0-On, [], Parts).
turned_on(paused(Start, End, Parts0), Time, On, How, Phase, Stretches, Tail) :-
    (   How = Break-_, Time-End =< Break
    ->  with_switch(How, 0-On, Parts0, Parts), Phase = on(Start, Parts), Stretches = Tail
    ;   stretch_item(Start, End, Parts0, Match), Stretches = [Match|Tail],
        turned_on(off, Time, On, How, Phase, _, _)
    ).

with_switch(_-Detail, Part, Parts0, Parts) :-
    ( Detail == true -> Parts = [Part|Parts0] ; Parts = [] ).

stretch_item(Start, End, Backwards, i(Start, End, _, about(_, _, [], Made))) :-
    ( Backwards == [] -> Made = none ; reverse(Backwards, InTurn), keysort(InTurn, Parts), Made = overlaps(Parts) ).
