:- module(tcon_states,
          [ holding/3,                  % +Choice, +Cursor0, -Cursor
            switched_on/3,              % +Choice, +Cursor0, -Cursor
            switched_off/3,             % +Choice, +Cursor0, -Cursor
            with_synchrony/3,           % +Time, +Cursor0, -Cursor
            with_breaks/3,              % +Time, +Cursor0, -Cursor
            is_event/1,                 % +Cursor
            event_span/5                % +Cursor0, -Start, -End, -Parts, -Cursor
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(lowering).
:- use_module(intervals).
:- use_module(operators).
:- use_module(chart).
:- use_module(host).

/** <module> The stretches in which an event holds

An event is about all time at once, so its nonterminals narrow a list of stretches, and span//2
picks one. Meanwhile the cursor's trail is state(Stretches, Parts, Synchrony, Break, Trail), with
a reference for each part. A stretch is stretch(Start, End, Early, Late, Switches). Early and Late are
the extremes of the parts' own stretches around it, and Switches are what turned it on and off.
*/

is_event(cursor(_, _, _, state(_, _, _, _, _))).

holding(Choice, cursor(Chart, Used, Window, Before), cursor(Chart, Used, Window, After)) :-
    part_references(Choice, References),
    Part = ref(any(References), []),
    only_result(Own, own_stretches(Chart, Part, Own)),
    (   Before = state(Stretches0, Parts0, Synchrony, Break, Trail)
    ->  only_result(Stretches, intersected(Stretches0, Own, Stretches)),
        append(Parts0, [Part], Parts),
        After = state(Stretches, Parts, Synchrony, Break, Trail)
    ;   far(Far), After = state(Own, [Part], Far, 0, Before)
    ).

own_stretches(Chart, Part, Stretches) :-
    intervals_of(Chart, Part, Intervals),
    covered(Intervals, Spans),
    findall(stretch(Start, End, Start, End, []), member(Start-End, Spans), Stretches).

intersected([X|Xs], [Y|Ys], Both) :-
    !,
    X = stretch(A, B, EarlyX, LateX, Switches),
    Y = stretch(C, D, EarlyY, LateY, _),
    (   Start is max(A, C), End is min(B, D), Start < End
    ->  Early is min(EarlyX, EarlyY), Late is max(LateX, LateY),
        Both = [stretch(Start, End, Early, Late, Switches)|More]
    ;   Both = More
    ),
    ( B < D -> intersected(Xs, [Y|Ys], More) ; intersected([X|Xs], Ys, More) ).
intersected(_, _, []).

switched_on(Choice, cursor(Chart, Used, Window, Trail), cursor(Chart, Used, Window, switches(Ons, Trail))) :-
    switches_of(Chart, Choice, Ons).

switched_off(Choice, cursor(Chart, Used, Window, Before),
             cursor(Chart, Used, Window, state(Stretches, [], Far, 0, Trail))) :-
    ( Before = switches(Ons, Trail) -> far(Far) ; existence_error(nonterminal_before_until, from/1) ),
    switches_of(Chart, Choice, Offs),
    recording_edges(Chart, _, Last),
    only_result(Stretches, while_off(Ons, Offs, Last, Stretches)).

% Time-Interval for the first interval that starts at each time.
switches_of(Chart, Choice, Switches) :-
    references(Choice, References),
    intervals_of(Chart, ref(any(References), []), Intervals),
    findall(Start-Interval,
            (   append(_, [Earlier, Interval|_], [none|Intervals]),
                edges(Interval, Start, _),
                \+ ( Earlier \== none, edges(Earlier, Start, _) )
            ),
            Switches).

while_off(Ons0, Offs0, Last, Stretches) :-
    (   next_alone(Ons0, Offs0, Start-On, Ons1, Offs1)
    ->  (   next_alone(Offs1, Ons1, End-Off, Offs, Ons)
        ->  Stretches = [stretch(Start, End, Start, End, [1-On, 2-Off])|More],
            while_off(Ons, Offs, Last, More)
        ;   End is max(Start, Last),
            Stretches = [stretch(Start, End, Start, End, [1-On])]
        )
    ;   Stretches = []
    ).

% The first of some switches at a time that the opposite ones lack.
next_alone([Time-Interval|Own0], Opposite0, Switch, Own, Opposite) :-
    (   Opposite0 = [Other-_|Later], Other =< Time
    ->  ( Other < Time -> Left = [Time-Interval|Own0] ; Left = Own0 ),
        next_alone(Left, Later, Switch, Own, Opposite)
    ;   Switch = Time-Interval, Own = Own0, Opposite = Opposite0
    ).

with_synchrony(Time, cursor(Chart, Used, Window, state(Stretches, Parts, _, Break, Trail)),
               cursor(Chart, Used, Window, state(Stretches, Parts, Synchrony, Break, Trail))) :-
    micros(Time, Synchrony).

with_breaks(Time, cursor(Chart, Used, Window, state(Stretches, Parts, Synchrony, _, Trail)),
            cursor(Chart, Used, Window, state(Stretches, Parts, Synchrony, Break, Trail))) :-
    micros(Time, Break).

%!  event_span(+Cursor0, -Start, -End, -Parts, -Cursor) is nondet.

event_span(cursor(Chart, Used, window(From, To, Deadline), state(Stretches, Choices, Synchrony, Break, Trail0)),
           Start, End, Parts, cursor(Chart, Used, window(Start, Deadline, Deadline), Trail)) :-
    findall(Stretch, ( member(Stretch, Stretches), is_synchronous(Synchrony, Stretch) ), Kept),
    bridged_stretch(Kept, Break, Start, End, Switches),
    Start >= From, Start =< To,
    findall(Number-Part, overlapping_part(Chart, Choices, Start, End, Number, Part), Overlapping),
    append(Switches, Overlapping, Found),
    keysort(Found, Numbered),
    pairs_values(Numbered, Parts),
    Trail0 = trail(Step, Steps0, Near, Begun),
    reverse(Numbered, Backwards),
    append(Backwards, Steps0, Steps),
    Trail = trail(Step, Steps, Near, [begun(Step, none)|Begun]).

is_synchronous(Synchrony, stretch(Start, End, Early, Late, _)) :-
    Start-Early =< Synchrony,
    Late-End =< Synchrony.

bridged_stretch([stretch(First, Reach, _, _, Own)|Stretches], Break, Start, End, Switches) :-
    joined_on(Stretches, Break, Reach, Last, More, Later),
    (   Start = First, End = Last, append(Own, More, Switches)
    ;   bridged_stretch(Later, Break, Start, End, Switches)
    ).

joined_on(Stretches, Break, Reach, Last, Switches, Later) :-
    (   Stretches = [stretch(Start, End, _, _, Own)|Others], Start-Reach =< Break
    ->  append(Own, More, Switches),
        joined_on(Others, Break, End, Last, More, Later)
    ;   Last = Reach, Switches = [], Later = Stretches
    ).

overlapping_part(Chart, Choices, Start, End, Number, Part) :-
    nth1(Number, Choices, Choice),
    After is Start+1,
    Before is End-1,
    charted(Chart, Choice, end(After), Before, Part),
    edges(Part, From, To),
    To > max(From, Start).
