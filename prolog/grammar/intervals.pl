:- module(tcon_intervals,
          [ value_of/3,                 % +Interval, +Name, -Value
            part_of/3,                  % +Match, ?Number, ?Part
            holds/2,                    % +Subject, +Condition
            new_interval/5,             % +Name, +Start, +End, +Attributes, -Interval
            edges/3,                    % +Interval, -Start, -End
            attributes_of/2,            % +Interval, -Attributes
            tested_value/3,             % +Interval, +Name, -Value
            descendant/2,               % +Match, -Part
            input_of/2,                 % +Interval, -Row
            is_row/1,                   % +Interval
            original/2,                 % +Interval, -Original
            in_time_order/2             % +Intervals, -Sorted
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(host).

/** <module> Intervals as the grammar sees them

An interval is interval(Name, Start, End) or interval(Name, Start, End, Attributes), with times
in seconds. Attributes has Name=Value, or Name=no(value) for a fuzzy variable that has none, and may have:

  - parts(Kind, Parts): what it is made of, as Number-Interval. Kind is the level of the rule
    that matched, `moved` for a derived interval, or made(How) for one that has no parts.
  - copy(Number): it repeats an earlier row. So no two intervals are the same term.
*/

%!  value_of(+Interval, +Name, -Value) is semidet.
%
%   Name is `duration`, `channel`, or an attribute of Interval or of its first part that has it.

value_of(Interval, Name, Value) :-
    (   Name == duration
    ->  edges(Interval, Start, End), Length is End-Start, seconds_micros(Found, Length)
    ;   attributes_of(Interval, Attributes), memberchk(Name=Own, Attributes)
    ->  Own \== no(value), Found = Own
    ;   Name \== channel, part_of(Interval, _, Part), value_of(Part, Name, Found)
    ->  true
    ),
    Value = Found.

%!  tested_value(+Interval, +Name, -Value) is semidet.
%
%   To a condition, a row's channel is no attribute.

tested_value(Interval, Name, Value) :-
    \+ ( Name == channel, is_row(Interval) ),
    value_of(Interval, Name, Value).

%!  part_of(+Match, ?Number, ?Part) is nondet.
%!  descendant(+Match, -Part) is nondet.
%!  input_of(+Interval, -Row) is nondet.
%
%   Part fills the step, or is the part or alternative, of that Number, from 1. Descendants
%   come depth first, and inputs are those that have no parts.

part_of(interval(_, _, _, Attributes), Number, Part) :-
    memberchk(parts(_, Parts), Attributes),
    member(Number-Part, Parts).

descendant(Match, Descendant) :-
    part_of(Match, _, Part),
    ( Descendant = Part ; descendant(Part, Descendant) ).

input_of(Interval, Input) :-
    ( Input = Interval ; descendant(Interval, Input) ),
    \+ ( attributes_of(Input, Attributes), memberchk(parts(_, _), Attributes) ).

is_row(Interval) :-
    \+ arg(1, Interval, tacets),
    \+ ( attributes_of(Interval, Attributes), memberchk(parts(_, _), Attributes) ).

%!  original(+Interval, -Original) is det.
%
%   Interval is Original, or was moved or cut from it.

original(Interval, Original) :-
    ( Interval = interval(_, _, _, [parts(moved, [_-Root])]) -> Original = Root ; Original = Interval ).

%!  holds(+Subject, +Condition) is semidet.
%
%   Subject is an interval, or a sample: a dict, or a list of Feature=Value or Feature-Value.

holds(Subject, Condition) :-
    (   compound(Subject), functor(Subject, interval, _)
    ->  satisfied(Condition, tested_value(Subject))
    ;   sample_pairs(Subject, Pairs),
        satisfied(Condition, paired_value(Pairs))
    ).

paired_value(Pairs, Name, Value) :-
    memberchk(Name=Value, Pairs).

%!  new_interval(+Name, +Start, +End, +Attributes, -Interval) is det.
%!  edges(+Interval, -Start, -End) is det.
%!  attributes_of(+Interval, -Attributes) is det.
%
%   Start and End are microseconds.

new_interval(Name, From, To, Attributes, Interval) :-
    seconds_micros(Start, From),
    seconds_micros(End, To),
    ( Attributes == [] -> Interval = interval(Name, Start, End) ; Interval = interval(Name, Start, End, Attributes) ).

edges(Interval, From, To) :-
    arg(2, Interval, Start), seconds_micros(Start, From),
    arg(3, Interval, End), seconds_micros(End, To).

attributes_of(interval(_, _, _), []).
attributes_of(interval(_, _, _, Attributes), Attributes).

%!  in_time_order(+Intervals, -Sorted) is det.
%
%   Sort by start, then end. Ties keep their order.

in_time_order(Intervals, Sorted) :-
    maplist(time_key, Intervals, Pairs),
    keysort(Pairs, InOrder),
    pairs_values(InOrder, Sorted).

% GNU Prolog 1.4 misorders integers that lie far apart, but not floats.
time_key(Interval, (From-To)-Interval) :-
    arg(2, Interval, Start), From is float(Start),
    arg(3, Interval, End), To is float(End).
