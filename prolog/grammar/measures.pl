:- module(tcon_measures,
          [ far/1,                      % -Micros
            micros/2,                   % +Time, -Micros
            limits/3,                   % +Bounds, -Low, -High
            lasts/3,                    % +Start, +End, +Bounds
            seconds_micros/2,           % ?Seconds, ?Micros
            satisfied/2,                % +Condition, :ValueOf
            compared/3,                 % +Operator, +Value, +Threshold
            margin/2,                   % +Threshold, -Margin
            rescaled/4,                 % +Factor, +Offset, +Value, -Scaled
            degree/3,                   % +Shape, +Value, -Degree
            relation_box/5              % ?Kind, +Start, +End, +Tolerance, -Box
          ]).
:- set_prolog_flag(optimise, true).

/** <module> How times and values compare, for the grammar and the engine alike

Times compare as whole microseconds.
*/

:- meta_predicate satisfied(+, 2).

%!  far(-Micros) is det.
%
%   Longer than any time, with room to add times to it.

far(500000000000000000).

%!  micros(+Time, -Micros) is det.
%
%   Time is ms(N), sec(N), min(N), hours(N) or days(N).

micros(Time, Micros) :-
    (   nonvar(Time), unit_size(Time, Count, Size)
    ->  far(Far),
        ( abs(Count) >= Far/Size -> Micros is truncate(sign(Count))*Far ; multiple(Count, Size, Micros) )
    ;   type_error(time, Time)
    ).

unit_size(ms(Count), Count, 1000).
unit_size(sec(Count), Count, 1000000).
unit_size(min(Count), Count, 60000000).
unit_size(hours(Count), Count, 3600000000).
unit_size(days(Count), Count, 86400000000).

multiple(Count, Size, Micros) :-
    (   integer(Count)
    ->  Micros is Count*Size
    ;   Whole is truncate(Count),
        Micros is Whole*Size+round((Count-Whole)*Size)
    ).

%!  limits(+Bounds, -Low, -High) is det.
%!  lasts(+Start, +End, +Bounds) is semidet.
%
%   Bounds is [Time, Time]. An end that is `open` is far.

limits(Bounds, Low, High) :-
    ( Bounds = [From, To] -> far(Far) ; type_error(bounds, Bounds) ),
    ( From == open -> Low is -Far ; micros(From, Low) ),
    ( To == open -> High = Far ; micros(To, High) ).

lasts(Start, End, Bounds) :-
    limits(Bounds, Shortest, Longest),
    End-Start >= Shortest,
    End-Start =< Longest.

%!  seconds_micros(?Seconds, ?Micros) is semidet.
%
%   One of the two is bound. Whole seconds come back as integers.

seconds_micros(Seconds, Micros) :-
    (   number(Seconds)
    ->  multiple(Seconds, 1000000, Micros)
    ;   nonvar(Seconds)
    ->  type_error(number, Seconds)
    ;   Micros mod 1000000 =:= 0
    ->  Seconds is Micros//1000000
    ;   Seconds is Micros/1000000.0
    ).

%!  satisfied(+Condition, :ValueOf) is semidet.
%
%   call(ValueOf, Name, Value) gives what value(Name) stands for, and fails if that is absent.

satisfied(within(Subject, Low, High), ValueOf) :-
    !,
    satisfied(Subject >= Low, ValueOf),
    satisfied(Subject =< High, ValueOf).
satisfied(Condition, ValueOf) :-
    ( Condition =.. [Operator, Left, Right] -> true ; domain_error(condition, Condition) ),
    operand(Left, ValueOf, Value),
    operand(Right, ValueOf, Other),
    ( number(Value), ( Right == inf ; Right == -inf ) -> Threshold is Right ; Threshold = Other ),
    compared(Operator, Value, Threshold).

operand(Operand, ValueOf, Value) :-
    ( Operand = value(Name) -> call(ValueOf, Name, Value) ; Value = Operand ).

%!  compared(+Operator, +Value, +Threshold) is semidet.
%
%   Text is only equal or unequal to text. A number very near the threshold equals it, so that
%   1.4 - 1.1 is at least 0.3, as it is in decimals.

compared(Operator, Value, Threshold) :-
    (   number(Value)
    ->  number(Threshold),
        margin(Threshold, Margin),
        (   abs(Threshold) > 1.0e300
        ->  Low = Threshold, High = Threshold
        ;   Low is Threshold-Margin, High is Threshold+Margin
        ),
        ( Value < Low -> Order = (<) ; Value > High -> Order = (>) ; Order = (=) ),
        allows(Operator, Order)
    ;   atom(Threshold),
        ( Value == Threshold -> Operator == (=) ; Operator == (\=) )
    ).

margin(Threshold, Margin) :-
    ( abs(Threshold) < 100 -> Margin is abs(Threshold)*1.0e-9 ; Margin = 1.0e-7 ).

allows(<, <).
allows(=<, Order) :- Order \== (>).
allows(=, =).
allows(\=, Order) :- Order \== (=).
allows(>=, Order) :- Order \== (<).
allows(>, >).

%!  rescaled(+Factor, +Offset, +Value, -Scaled) is semidet.
%
%   Fails if it would have to change text.

rescaled(Factor, Offset, Value, Scaled) :-
    ( Factor =:= 1, Offset =:= 0 -> Scaled = Value ; number(Value), Scaled is Factor*Value+Offset ).

%!  relation_box(?Kind, +Start, +End, +Tolerance, -Box) is nondet.
%
%   Each of Allen's relations confines the other interval's start to one range and its end to
%   another: box(FirstStart, LastStart, FirstEnd, LastEnd). The limits are inclusive, and are
%   arithmetic expressions.

relation_box(Kind, A, B, T, Box) :-
    far(Far),
    allen_box(Kind, A, B, T, Far, Box).

allen_box(before,        _, B, T, Far, box(B+T+1, Far,   -Far,  Far)).
allen_box(meets,         _, B, T, Far, box(B-T,   B+T,   -Far,  Far)).
allen_box(overlaps,      A, B, T, Far, box(A+T+1, B-T-1, B+T+1, Far)).
allen_box(starts,        A, B, T, Far, box(A-T,   A+T,   B+T+1, Far)).
allen_box(during,        A, B, T, Far, box(-Far,  A-T-1, B+T+1, Far)).
allen_box(finishes,      A, B, T, Far, box(-Far,  A-T-1, B-T,   B+T)).
allen_box(equals,        A, B, T, _,   box(A-T,   A+T,   B-T,   B+T)).
allen_box(after,         A, _, T, Far, box(-Far,  A-T-1, -Far,  A-T-1)).
allen_box(met_by,        A, _, T, Far, box(-Far,  A+T,   A-T,   A+T)).
allen_box(overlapped_by, A, B, T, Far, box(-Far,  A-T-1, A+T+1, B-T-1)).
allen_box(started_by,    A, B, T, Far, box(A-T,   A+T,   -Far,  B-T-1)).
allen_box(contains,      A, B, T, Far, box(A+T+1, B-T-1, -Far,  B-T-1)).
allen_box(finished_by,   A, B, T, _,   box(A+T+1, B+T,   B-T,   B+T)).
allen_box(inside,        A, B, T, Far, box(-Far,  A+T,   B-T,   Far)).
allen_box(intersects,    A, B, T, Far, box(-Far,  B-T-1, A+T+1, Far)).

%!  degree(+Shape, +Value, -Degree) is det.
%
%   How far Value belongs to a fuzzy set.

degree(rising(A, B), X, Degree) :-
    ( X >= B -> Degree = 1.0 ; X =< A -> Degree = 0.0 ; Degree is float(X-A)/(B-A) ).
degree(falling(A, B), X, Degree) :-
    ( X =< A -> Degree = 1.0 ; X >= B -> Degree = 0.0 ; Degree is float(B-X)/(B-A) ).
degree(triangle(A, B, C), X, Degree) :-
    ( X < B -> degree(rising(A, B), X, Degree) ; degree(falling(B, C), X, Degree) ).
degree(trapezoid(A, B, C, D), X, Degree) :-
    ( X < B -> degree(rising(A, B), X, Degree) ; degree(falling(C, D), X, Degree) ).
degree(sigmoid(Centre, Slope), X, Degree) :-
    Z is Slope*(max(-1.0e150, min(1.0e150, X))-Centre),
    ( Z > -709 -> Degree is 1.0/(1.0+exp(-Z)) ; Degree = 0.0 ).
degree(bump(Centre1, Slope1, Centre2, Slope2), X, Degree) :-
    degree(sigmoid(Centre1, Slope1), X, First),
    degree(sigmoid(Centre2, Slope2), X, Second),
    Degree is First*Second.
