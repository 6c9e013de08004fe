:- module(tcon_grammar,
          [ match//2,
            first//1, first//2, followed_by//1, followed_by//2, followed_after//2, followed_after//3,
            then_no//2, one_of//1, for_each//1,
            while//1, from//1, until//1, synchronous//1, interrupted//1,
            span//2, span//3
          ]).
:- use_module(measures).
:- use_module(steps).
:- use_module(states).
:- use_module(phrases).

/** <module> The nonterminals that rules are made of

They parse a list of interval(Name, Start, End) and interval(Name, Start, End, Attributes)
from left to right. A step passes over what it does not need, consumes one interval, and
leaves the rest. Backtracking gives every parse; tcon_counting chooses among them.

    deepening(A, B) -->
        match(dip, A), match(dip, B),
        { value_of(A, drop, X), value_of(B, drop, Y), Y > X }.

A step also needs to know the one before it. So each nonterminal takes up a _cursor_ with
resume//1, and puts it down with suspend//1. In between it is an ordinary argument.

A _Choice_ is a name, where(Name, Filters), a derived term such as start_of(Choice), or a list
of those. _Bounds_ are [Low, High], each a time such as sec(10), or `open`.
*/

% The rules are those of the caller's module.
:- module_transparent
    match//2, first//1, first//2, followed_by//1, followed_by//2, followed_after//2, followed_after//3,
    then_no//2, one_of//1, for_each//1, while//1, from//1, until//1, synchronous//1, interrupted//1,
    span//2, span//3.

%!  match(?Choice, ?Interval)// is nondet.
%
%   Interval is a later one of Choice. A rule's match consumes the intervals that it is made of.

match(Choice, Interval) -->
    resume(Cursor0),
    any_later(Choice, Interval, Cursor0, Cursor),
    past([Interval]),
    suspend(Cursor).

%!  first(+Choice, +Options)// is nondet.
%!  followed_by(+Choice, +Options)// is nondet.
%!  followed_after(+Gap, +Choice, +Options)// is nondet.
%
%   The steps of a sequence. Choice may be phrase(Body), for nonterminals and terminals of your
%   own. Gap is Bounds, from_start(Bounds) or next(Gap). Options may be left out, and are:
%
%     - times(Least, Most): how often the step is filled; Most may be `open`.
%     - apart(Gap): the gap between repetitions.
%     - without(Choice): what must not lie in the gaps.
%     - as(Taken): the step's interval, or the list of them if it has `times`.

first(Choice) -->
    first(Choice, []).
first(Choice, Options) -->
    resume(Cursor0),
    begun(sequence, Cursor0, Cursor1),
    filled([open, open], meeting, Choice, Options, Cursor1, Cursor),
    suspend(Cursor).

followed_by(Choice) -->
    followed_by(Choice, []).
followed_by(Choice, Options) -->
    followed_after(meeting, Choice, Options).

followed_after(Gap, Choice) -->
    followed_after(Gap, Choice, []).
followed_after(Gap, Choice, Options) -->
    resume(Cursor0),
    under_way(Cursor0, Cursor1),
    filled(Gap, Gap, Choice, Options, Cursor1, Cursor),
    suspend(Cursor).

%!  then_no(+Choice, +Time)// is semidet.
%
%   Nothing of Choice lies within Time after the steps so far. With full(Time), the recording
%   must last that long.

then_no(Choice, Time) -->
    resume(Cursor),
    { silent(Choice, Time, Cursor) },
    suspend(Cursor).

%!  one_of(+Choice)// is nondet.
%
%   The one step of a temporal pattern. Of intervals that start together, the longest comes first.

one_of(Choice) -->
    resume(Cursor0),
    begun(pattern, Cursor0, Cursor1),
    longest_later(Choice, Cursor1, Cursor),
    suspend(Cursor).

%!  for_each(?Keys:list)// is nondet.
%
%   Keys are Attribute=Value. What follows sees only the intervals that agree with them.

for_each(Keys) -->
    resume(Cursor0),
    keyed(Keys, Cursor0, Cursor),
    suspend(Cursor).

%!  while(+Choice)// is det.
%!  from(+Choice)// is det.
%!  until(+Choice)// is det.
%!  synchronous(+Time)// is det.
%!  interrupted(+Time)// is det.
%
%   An event holds while all its parts do, or from one choice until another. Its parts may
%   have to start and end within a time of each other, and short breaks may be bridged.

while(Choice) -->
    resume(Cursor0), { holding(Choice, Cursor0, Cursor) }, suspend(Cursor).

from(Choice) -->
    resume(Cursor0), { switched_on(Choice, Cursor0, Cursor) }, suspend(Cursor).

until(Choice) -->
    resume(Cursor0), { switched_off(Choice, Cursor0, Cursor) }, suspend(Cursor).

synchronous(Time) -->
    resume(Cursor0), { with_synchrony(Time, Cursor0, Cursor) }, suspend(Cursor).

interrupted(Time) -->
    resume(Cursor0), { with_breaks(Time, Cursor0, Cursor) }, suspend(Cursor).

%!  span(?Start, ?End)// is nondet.
%!  span(?Start, ?End, +Bounds)// is nondet.
%
%   Ends a rule, which runs from Start to End, in seconds, and lasts within Bounds.

span(Start, End) -->
    span(Start, End, [open, open]).
span(Start, End, Bounds) -->
    resume(Cursor0),
    { (   is_event(Cursor0)
      ->  event_span(Cursor0, From, To, Parts, Cursor1)
      ;   steps_span(Cursor0, From, To, Parts, Cursor1)
      ),
      lasts(From, To, Bounds),
      ended(Parts, Cursor1, Cursor),
      seconds_micros(Start, From),
      seconds_micros(End, To)
    },
    finished(Parts, Cursor).
