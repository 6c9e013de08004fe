:- module(tcon_reach,
          [ measure_steps/2,            % +Steps, +Streams
            within_reach/4              % +Step, +Count, +Earliest, -Useful
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).

/** <module> How far a limited number of repetitions can carry a match

If the next step's first free item is far ahead, the candidates that are too early to get there
need not be tried. Trying them would cost a failure for each of them and each count.
*/

%!  measure_steps(+Steps, +Streams) is det.
%
%   Keep the length of the longest item, for each step that needs it. Streams are new pieces of the inputs.

measure_steps([], _).
measure_steps([Step|Steps], [stream(Items, _)|Streams]) :-
    step_field(longest, Step, Known),
    ( Known == none -> true ; longest_of(Items, Known, Longest), set_longest(Step, Longest) ),
    measure_steps(Steps, Streams).

longest_of([], Longest, Longest).
longest_of([i(Start, End, _, _)|Items], Longest0, Longest) :-
    Longest1 is max(Longest0, End-Start),
    longest_of(Items, Longest1, Longest).

%!  within_reach(+Step, +Count, +Earliest, -Useful) is semidet.
%
%   No match has an item that starts from Earliest up to the later time Useful as the Count-th of Step.
%   What is still to come to the step's table may be of any length, so it counts as a way on.

within_reach(Step, Count, Earliest, Useful) :-
    step_field(next, Step, Next),
    step_field(table, Next, Ahead),
    seek(Ahead, Earliest, Index),
    next_live(Ahead, Index, Live),
    start_or_mark(Ahead, Live, Target),
    step_field(gap, Next, _-Gap),
    Target-Gap > Earliest,
    step_field(table, Step, Table),
    table_mark(Table, Mark),
    step_field(longest, Step, Longest),
    step_field(again, Step, _-Again),
    step_field(most, Step, Most),
    Useful is min(Target-Gap-Longest, Mark)-(Most-Count)*max(0, Longest+Again),
    Useful > Earliest.
