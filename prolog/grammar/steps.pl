:- module(tcon_steps,
          [ filled//6,                  % +Gap, +Apart, +Choice, +Options, +Cursor0, -Cursor
            any_later//4,               % ?Choice, ?Interval, +Cursor0, -Cursor
            longest_later//3,           % +Choice, +Cursor0, -Cursor
            keyed//3,                   % ?Keys, +Cursor0, -Cursor
            place//4,                   % +Earliest, +Latest, -From, -To
            past//1,                    % +Intervals
            silent/3,                   % +Choice, +Time, +Cursor
            steps_span/5,               % +Cursor0, -Start, -End, -Parts, -Cursor
            new_cursor/6,               % +Chart, +Used, +From, +To, +Deadline, -Cursor
            taken_as_step/3             % +Interval, +Cursor0, -Cursor
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(lowering).
:- use_module(intervals).
:- use_module(absences).
:- use_module(chart).
:- use_module(keys).
:- use_module(host).
:- use_module(phrases).

/** <module> How a step takes its intervals

The cursor is cursor(Chart, Used, Window, Trail):

  - Chart has what is not in the list: the matches of rules, and what lies behind.
  - Used is used(Set, Memory) while matches are counted, `uncounted` if not, and outside(List) outside
    any rule. Memory is shared(Set) if all steps may share one memory of where they have been, else `own`.
  - Window is window(From, To, Deadline). The next interval starts from From to To, and none after Deadline.
  - Trail is trail(Number, Steps, Near, Begun): the number of the step in hand; Number-Interval for
    all that was taken, the latest first; those of them that reach the start of the latest; and
    begun(Number, Count) for each rule that has begun and not ended.
*/

new_cursor(Chart, Used, From, To, Deadline, cursor(Chart, Used, window(From, To, Deadline), trail(0, [], [], []))).

%!  filled(+Gap, +Apart, +Choice, +Options, +Cursor0, -Cursor)// is nondet.
%
%   Fill one step. Apart is the gap between its repetitions, unless Options has another.

filled(Gap, Apart0, Choice, Options, Cursor0, Cursor) -->
    { maplist(step_option, Options),
      option_or(times(Least, Most), Options, times(1, 1)),
      option_or(apart(Apart), Options, apart(Apart0)),
      ( memberchk(without(Forbidden), Options) -> references(Forbidden, Without) ; Without = [] ),
      ( nonvar(Choice), Choice = phrase(_) -> Sources = Choice ; sources(Choice, Cursor0, Sources) ),
      next_step(Cursor0, Cursor1)
    },
    repetitions(Gap, 0, step_form(Sources, Least, Most, Apart, Without), _Seen, Options, Taken, Cursor1, Cursor),
    { ( memberchk(times(_, _), Options) -> As = Taken ; Taken = [As] ),
      option_or(as(As), Options, as(_))
    }.

option_or(Option, Options, Default) :-
    functor(Option, Name, Arity),
    functor(Given, Name, Arity),
    ( memberchk(Given, Options) -> Option = Given ; Option = Default ).

% A step tries to take one more interval before it lets the next step try.
repetitions(Gap, Count0, Step, Seen, Options, [Interval|Taken], Cursor0, Cursor) -->
    { Step = step_form(Sources, _, Most, Apart, Without),
      ( Most == open -> true ; Count0 < Most ),
      Count is Count0+1,
      ( Most == 1 -> Own = Sources ; copy_term(Sources, Own) )
    },
    after_gap(Gap, Own, Without, Interval, Cursor0, Cursor1),
    { unexplored(Step, Options, Count, Cursor1, Seen) },
    repetitions(Apart, Count, Step, Seen, Options, Taken, Cursor1, Cursor).
repetitions(_, Count, step_form(_, Least, _, _, _), _, _, [], Cursor, Cursor) -->
    { Count >= Least }.

% Only the first parse counts, so a step need not go on twice from one place. This keeps a repeat
% from trying every subset. In a clause of one's own, a later goal may tell the ways to a place apart:
% there each repeat has a memory of its own, and none if as/1 shows what it took.
unexplored(Step, Options, Count, cursor(_, Used, _, Trail), Own) :-
    (   Used = used(_, shared(Seen))
    ->  is_new_place(Seen, Step, Count, Trail)
    ;   Used = used(_, _), \+ Step = step_form(_, _, 1, _, _), \+ memberchk(as(_), Options)
    ->  is_new_place(Own, Step, Count, Trail)
    ;   true
    ).

is_new_place(Seen, step_form(_, Least, Most, _, _), Count, trail(Number, _, [Last|Near], _)) :-
    ( var(Seen) -> new_set(Seen) ; true ),
    ( Most == open -> Counted is min(Count, Least) ; Counted = Count ),
    edges(Last, Start, _),
    findall(Other, still_matters(Near, Start, Other), Others),
    sort(Others, Set),
    reach([Last|Near], Reach),
    \+ in_set(Seen, Start, seen(Number, Counted, Last, Set, Reach)),
    add_to_set(Seen, Start, seen(Number, Counted, Last, Set, Reach)).

still_matters(Near, Time, Interval) :-
    member(Step, Near),
    (   Interval = Step, edges(Step, Time, _)
    ;   descendant(Step, Interval), edges(Interval, Instant, Instant), Instant >= Time
    ).

after_gap(Gap, Sources, Without, Interval, Cursor0, Cursor) -->
    { gap_window(Gap, Without, Cursor0, Earliest, Latest, Next) },
    place(Earliest, Latest, From, To),
    (   { Sources = phrase(Body) }
    ->  own_body(Body, From, To, Interval, Cursor0, Cursor)
    ;   candidate(Sources, shortest, From, To, Cursor0, _-Interval),
        { leaves_no_row(Next, Interval), taken(Interval, Cursor0, Cursor) }
    ).

% The next interval must start from Earliest to Latest. The first one has no gap to keep.
gap_window(Gap, Without, Cursor, Earliest, Latest, Next) :-
    Cursor = cursor(Chart, _, window(From, To, _), trail(_, Steps, _, _)),
    (   Steps = [_-Previous|_]
    ->  chart_tolerance(Chart, Tolerance),
        gap_limits(Gap, Tolerance, gap(Edge, Low, High, OnlyNext)),
        edges(Previous, Start, End),
        ( Edge == end -> Origin = End ; Origin = Start ),
        Earliest is max(From, Origin+Low),
        Farthest is min(To, Origin+High),
        next_row(OnlyNext, Chart, Previous, Farthest, Next, Nearer),
        clear_until(Without, End, Nearer, Cursor, Latest)
    ;   Earliest = From, Latest = To, Next = any
    ).

%!  place(+Earliest, +Latest, -From, -To)// is nondet.
%
%   Pass over ever more of the list. From to To is the part of the time from Earliest to Latest
%   that lies after the last interval passed, up to the start of the next.

place(Earliest, Latest, From, To) -->
    next_start(Start),
    (   { Start >= Earliest-1, From = Earliest, To is min(Start, Latest) }
    ;   { Start =< Latest, Later is max(Earliest, Start+1) },
        [_],
        place(Later, Latest, From, To)
    ).

next_start(Start, Rows, Rows) :-
    ( Rows = [Row|_] -> arg(2, Row, Seconds), seconds_micros(Seconds, Start) ; far(Far), Start is 2*Far ).

% For each alternative, source(Rank, Where, Reference, Tests). Its intervals are in the `list` or the `chart`.
sources(Choice, cursor(Chart, _, _, _), Sources) :-
    references(Choice, References),
    findall(source(Rank, Where, Fixed, Tests),
            (   nth1(Rank, References, Reference),
                fixed_filters(Reference, Fixed, Tests),
                ( is_listed(Chart, Fixed) -> Where = list ; Where = chart )
            ),
            Sources).

% Consume an interval that starts from From to To, and is free.
candidate(Sources, Order, From, To, Cursor, Rank-Interval, Rows, Rest) :-
    From =< To,
    \+ \+ offer(Sources, Order, From, To, Cursor, Rows, _),
    findall(Offer, offer(Sources, Order, From, To, Cursor, Rows, Offer), Offers),
    keysort(Offers, InTurn),
    member(_-(Rank-Interval), InTurn),
    \+ ( member(_-(Other-Interval), InTurn), Other < Rank ),
    without_row(Rows, Interval, Rest).

offer(Sources, Order, From, To, Cursor, Rows, turn(X, Y)-(Rank-Interval)) :-
    Cursor = cursor(Chart, Used, _, trail(_, Steps, Near, _)),
    member(source(Rank, Where, Reference, Tests), Sources),
    (   Where == list
    ->  leading(Rows, To, Interval), accepts(Chart, Reference, Interval)
    ;   charted(Chart, Reference, start(From), To, Interval)
    ),
    edges(Interval, Start, End),
    Start >= From,
    \+ memberchk(Interval, Near),
    \+ ( Order == shortest, Used = used(Set, _), in_set(Set, Start, Interval) ),
    agrees_with_steps(Tests, Steps, Interval),
    X is float(Start),
    ( Order == longest -> Y is float(-End) ; Y is float(End) ).

without_row(Rows, Interval, Rest) :-
    edges(Interval, Start, _),
    ( leading(Rows, Start, Row), Row = Interval -> selectchk(Interval, Rows, Rest) ; Rest = Rows ).

own_body(Body, From, To, Interval, cursor(Chart, Used, window(_, _, Deadline), Trail), Cursor) -->
    { Trail = trail(Number, Before, Near, Begun) },
    suspend(cursor(Chart, Used, window(From, To, Deadline), trail(Number, [], Near, []))),
    in_chart_module(Chart, Body),
    resume(cursor(_, _, Window, trail(_, Steps, Reaching, _))),
    { Steps = [_-Interval|_], last(Steps, _-First), edges(First, Start, _), Start =< To,
      findall(Number-Part, member(_-Part, Steps), Own),
      append(Own, Before, All),
      Cursor = cursor(Chart, Used, Window, trail(Number, All, Reaching, Begun))
    }.

next_step(cursor(Chart, Used, Window, trail(Number0, Steps, Near, Begun)),
          cursor(Chart, Used, Window, trail(Number, Steps, Near, Begun))) :-
    Number is Number0+1.

taken(Interval, cursor(Chart, Used, window(_, _, Deadline), trail(Number, Steps, Near0, Begun)),
      cursor(Chart, Used, window(Start, Deadline, Deadline), Trail)) :-
    Trail = trail(Number, [Number-Interval|Steps], [Interval|Near], Begun),
    edges(Interval, Start, _),
    include(reaches_to(Start), Near0, Near).

reaches_to(Time, Interval) :-
    edges(Interval, _, End),
    End >= Time.

reach(Intervals, Reach) :-
    findall(End, ( member(Interval, Intervals), edges(Interval, _, End) ), Ends),
    max_list(Ends, Reach).

%!  taken_as_step(+Interval, +Cursor0, -Cursor) is det.

taken_as_step(Interval, Cursor0, Cursor) :-
    next_step(Cursor0, Cursor1),
    taken(Interval, Cursor1, Cursor).

%!  any_later(?Choice, ?Interval, +Cursor0, -Cursor)// is nondet.
%!  longest_later(+Choice, +Cursor0, -Cursor)// is nondet.
%
%   Steps that keep no gap. An unbound Choice becomes the name of any row.

any_later(Choice, Interval, Cursor0, Cursor) -->
    { var(Choice) -> Sought = the(rows) ; Sought = Choice },
    filled([open, open], meeting, Sought, [as(Interval)], Cursor0, Cursor),
    { var(Choice) -> arg(1, Interval, Choice) ; true }.

longest_later(Choice, Cursor0, Cursor) -->
    { Cursor0 = cursor(Chart, Used, Window, trail(Number0, Steps, Near, Begun)), Window = window(Earliest, Latest, _),
      sources(Choice, Cursor0, Sources)
    },
    place(Earliest, Latest, From, To),
    candidate(Sources, longest, From, To, Cursor0, Rank-Interval),
    { Number is Number0+Rank,
      taken(Interval, cursor(Chart, Used, Window, trail(Number, Steps, Near, Begun)), Cursor)
    }.

%!  keyed(?Keys, +Cursor0, -Cursor)// is nondet.

keyed(Keys, cursor(Chart0, Used, Window, Trail), cursor(Chart, Used, Window, Trail), Rows0, Rows) :-
    (   chart_binding(Chart0, Binding), Binding \== []
    ->  Keys = Binding, Chart = Chart0, Rows = Rows0
    ;   bound_chart(Chart0, Keys, as_given, Chart),
        include(agrees(Keys), Rows0, Rows)
    ).

%!  past(+Intervals)// is det.
%
%   Consume the rows that Intervals are made of, and pass over those that start before them.

past(Intervals, Rows0, Rows) :-
    findall(Input, ( member(Interval, Intervals), input_of(Interval, Input) ), Inputs),
    foldl(past_row, Inputs, Rows0, Rows).

past_row(Input, Rows0, Rows) :-
    edges(Input, Start, _),
    (   Rows0 = [Row|Later], edges(Row, Before, _), Before < Start
    ->  past_row(Input, Later, Rows)
    ;   without_row(Rows0, Input, Rows)
    ).

%!  silent(+Choice, +Time, +Cursor) is semidet.

silent(Choice, Time, Cursor) :-
    Cursor = cursor(Chart, _, _, trail(_, _, Near, _)),
    reach(Near, End),
    (   Time = full(Window)
    ->  micros(Window, Micros), recording_edges(Chart, _, Last), End+Micros =< Last
    ;   micros(Time, Micros)
    ),
    Until is End+Micros,
    references(Choice, References),
    clear_until(References, End, Until, Cursor, Until).

%!  steps_span(+Cursor0, -Start, -End, -Parts, -Cursor) is semidet.
%
%   Parts are the intervals taken since the latest rule began.

steps_span(Cursor, Start, End, Parts, Cursor) :-
    Cursor = cursor(_, _, _, trail(_, Steps, _, Begun)),
    ( Begun = [begun(Before, _)|_] -> true ; Before = 0 ),
    findall(Part, ( member(Number-Part, Steps), Number > Before ), Backwards),
    reverse(Backwards, Parts),
    Parts = [First|_],
    edges(First, Start, _),
    reach(Parts, End).
