:- module(tcon_absences,
          [ clear_until/5,              % +References, +From, +Farthest, +Cursor, -Latest
            next_row/6,                 % +OnlyNext, +Chart, +Previous, +Farthest, -Next, -Latest
            leaves_no_row/2,            % +Next, +Interval
            agrees_with_steps/3         % +Tests, +Steps, +Interval
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(lowering).
:- use_module(intervals).
:- use_module(chart).

/** <module> What may not lie between two steps
*/

%!  clear_until(+References, +From, +Farthest, +Cursor, -Latest) is det.
%
%   Latest is the last time up to Farthest such that nothing of References lies between From and it.

clear_until(References, From, Farthest, Cursor, Latest) :-
    foldl(clear_of(From, Cursor), References, Farthest, Latest).

clear_of(From, cursor(Chart, _, _, trail(_, Steps, Near, _)), Reference, Farthest, Latest) :-
    fixed_filters(Reference, Fixed, Tests),
    (   From < Farthest,
        charted(Chart, Fixed, end(From), Farthest, Interval),
        edges(Interval, Start, End),
        ( End > From -> true ; Start =:= From, \+ excused(Chart, Interval, Near) ),
        agrees_with_steps(Tests, Steps, Interval)
    ->  Latest is max(From, Start)
    ;   Latest = Farthest
    ).

% An instant does not break its own absence, nor does one that came before it.
excused(Chart, Instant, Near) :-
    Instant =.. [_, Name, Time, Time|_],
    member(Step, Near),
    ( Own = Step ; descendant(Step, Own) ),
    Own =.. [_, Name, Time, Time|_],
    original(Instant, One),
    original(Own, Other),
    ( One = Other -> true ; precedes(Chart, Name, One, Other) ).

% One comes before Other among the intervals of Base.
precedes(Chart, Base, One, Other) :-
    edges(One, From, _),
    edges(Other, To, _),
    From =< To,
    charted(Chart, ref(Base, []), start(From), To, Met),
    ( Met = One ; Met = Other ),
    !,
    Met \= Other.

%!  next_row(+OnlyNext, +Chart, +Previous, +Farthest, -Next, -Latest) is det.
%!  leaves_no_row(+Next, +Interval) is semidet.
%
%   If OnlyNext, no row may lie between Previous and the next Interval, which therefore starts by Latest.

next_row(false, _, _, Latest, any, Latest).
next_row(true, Chart, Previous, Farthest, after(Whole, Previous, Row), Latest) :-
    whole_chart(Chart, Whole),
    edges(Previous, From, _),
    (   charted(Chart, ref(the(rows), []), start(From), Farthest, Row),
        ( is_row(Previous) -> precedes(Whole, the(rows), Previous, Row) ; beyond(Previous, Row) )
    ->  edges(Row, Latest, _)
    ;   Row = none, Latest = Farthest
    ).

leaves_no_row(any, _).
leaves_no_row(after(Chart, Previous, Row), Interval) :-
    (   is_row(Interval), Interval \= Row
    ->  ( Row == none -> true ; precedes(Chart, the(rows), Interval, Row) ),
        ( is_row(Previous) -> precedes(Chart, the(rows), Previous, Interval) ; true )
    ;   true
    ).

beyond(Match, Row) :-
    edges(Match, _, Reach),
    edges(Row, Start, End),
    Start >= Reach,
    End > Reach.

%!  agrees_with_steps(+Tests, +Steps, +Interval) is semidet.
%
%   A test against a step that has no interval passes.

agrees_with_steps(Tests, Steps, Interval) :-
    forall(( member(earlier(Operator, Name, Step, Key, Factor, Offset), Tests),
             ( Step == previous -> Steps = [_-Earlier|_] ; memberchk(Step-Earlier, Steps) )
           ),
           ( tested_value(Interval, Name, Value),
             tested_value(Earlier, Key, Other),
             rescaled(Factor, Offset, Other, Threshold),
             compared(Operator, Value, Threshold)
           )).
