:- module(tcon_steps,
          [ sequence_inputs/6,          % +Body, +Tolerance, -Steps, -Absence, -Choices, -Forbidden
            search_steps/3,             % +Steps, +Tables, -Searchable
            never_overlap/1,            % +Searchable
            ending_step/2,              % +Step, -Ending
            step_field/3,               % +Name, +Step, -Value
            set_strain/2,               % +Step, +Count
            set_longest/2               % +Step, +Length
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').

/** <module> The steps of a sequence, as planned and as searched

A sequence's inputs are numbered from 1: the candidates of each step, and then what its
absences forbid. As planned, a step is

    step(Gap, Least, Most, Again, Barrier, Offset, Rivals, Twins)

  - Gap and Again are Low-High: the gap before it, and that between its repetitions.
  - Least and Most say how often it is filled. Most may be `open`.
  - Barrier is the input that must be absent from those gaps, or `none`.
  - Offset is the least time from the start of a match to that of the step.
  - Rivals are the inputs of other steps that may hold the same items.
  - Twins says whether items with equal times can stand in for each other: `own` if there
    are no rivals, `alike` if all rivals have the same candidates, and else `unlike`.

For the search it has tables in place of inputs, and more; step_field/3 reads it.
*/

%!  sequence_inputs(+Body, +Tolerance, -Steps, -Absence, -Choices, -Forbidden) is semidet.
%
%   Body, a list of demands from tcon_grammar, is a sequence. Choices and then Forbidden
%   are what its inputs hold. Absence is `none`, or absence(Input, Window) after the end.

sequence_inputs(Body, Tolerance, Steps, Absence, Choices, Forbidden) :-
    ( append(Demands, [then_no(Afterwards, Time)], Body) -> true ; Demands = Body, Afterwards = [] ),
    maplist(candidates, Demands, Choices),
    length(Choices, Count),
    Count > 0,
    foldl(planned(Tolerance, Choices), Demands, Steps, so_far(1, 0, Count, Forbidden), so_far(_, _, Last, Rest)),
    (   Afterwards == []
    ->  Absence = none, Rest = []
    ;   Input is Last+1,
        micros(Time, Window),
        Absence = absence(Input, Window), Rest = [any(Afterwards)]
    ).

candidates(step(_, References, _, _), any(References)).

planned(Tolerance, Choices, step(Bounds, References, Options, Without),
        step(Low-High, Least, Most, Again, Barrier, Offset, Rivals, Twins),
        so_far(Input, Passed0, Last0, Forbidden0), so_far(Next, Passed, Last, Forbidden)) :-
    gap(Bounds, Tolerance, Low-High),
    ( memberchk(apart(Apart), Options) -> gap(Apart, Tolerance, Again) ; Again = Low-High ),
    ( memberchk(times(Least, Most), Options) -> true ; Least = 1, Most = 1 ),
    (   Without == []
    ->  Barrier = none, Last = Last0, Forbidden0 = Forbidden
    ;   Barrier is Last0+1, Last = Barrier, Forbidden0 = [any(Without)|Forbidden]
    ),
    ( Input == 1 -> Offset = 0 ; Offset is Passed0+max(0, Low) ),
    ( Least > 0 -> Passed = Offset ; Passed = Passed0 ),
    findall(Rival, ( nth1(Rival, Choices, any(Others)), Rival \== Input, share_a_name(References, Others) ), Rivals),
    (   Rivals == []
    ->  Twins = own
    ;   forall(member(Rival, Rivals), nth1(Rival, Choices, any(References)))
    ->  Twins = alike
    ;   Twins = unlike
    ),
    Next is Input+1.

gap(Bounds, Tolerance, Low-High) :-
    ( Bounds == meeting -> Low is -Tolerance, High = Tolerance ; limits(Bounds, Low, High) ).

share_a_name(References, Others) :-
    member(filtered(Base, _), References),
    memberchk(filtered(Base, _), Others),
    !.

%!  search_steps(+Steps, +Tables, -Searchable) is det.
%
%   Tables has one for each input.

search_steps(Steps, Tables, Searchable) :-
    search_steps(Steps, Tables, Tables, Searchable).

search_steps([], _, _, []).
search_steps([step(Gap, Least, Most, Again, Forbidden, Offset, Inputs, Twins)|Steps], [Table|Later], Tables,
             [searchable(Table, Gap, Least, Most, Again, Barrier, Offset, Rivals, Twins, Next, failed, 0, Longest)|More]) :-
    ( Forbidden == none -> Barrier = none ; nth1(Forbidden, Tables, Barrier) ),
    maplist(table_of(Tables), Inputs, Rivals),
    search_steps(Steps, Later, Tables, More),
    ( More = [Next|_] -> true ; Next = last ),
    ( integer(Most), Most > 1, Next \== last, \+ step_field(least, Next, 0) -> Longest = 0 ; Longest = none ).

table_of(Tables, Input, Table) :-
    nth1(Input, Tables, Table).

%!  never_overlap(+Searchable) is semidet.
%
%   Each item of a match starts when the one before has ended, so the last one ends the match.

never_overlap([First|Later]) :-
    forall(member(Step, Later), ( step_field(gap, Step, Low-_), Low >= 0 )),
    forall(member(Step, [First|Later]), ( step_field(most, Step, 1) ; step_field(again, Step, Low-_), Low >= 0 )).

%!  ending_step(+Step, -Ending) is det.
%
%   Ending takes any one later item of Step, and ends the match with it.

ending_step(searchable(Table, _, _, _, _, _, Offset, Rivals, Twins, _, _, _, _),
            searchable(Table, Gap, 1, 1, Gap, none, Offset, Rivals, Twins, last, ending, 0, none)) :-
    limits([sec(0), open], Low, High),
    Gap = Low-High.

%!  step_field(+Name, +Step, -Value) is det.
%
%   Besides what was planned, a searchable step has the `next` one or `last`; the name
%   of the `memo` for its failures; its `strain`, of which tcon_failures tells; and the length
%   of its `longest` item, or `none` if tcon_reach has no use for that.

step_field(table,   searchable(X, _, _, _, _, _, _, _, _, _, _, _, _), X).
step_field(gap,     searchable(_, X, _, _, _, _, _, _, _, _, _, _, _), X).
step_field(least,   searchable(_, _, X, _, _, _, _, _, _, _, _, _, _), X).
step_field(most,    searchable(_, _, _, X, _, _, _, _, _, _, _, _, _), X).
step_field(again,   searchable(_, _, _, _, X, _, _, _, _, _, _, _, _), X).
step_field(barrier, searchable(_, _, _, _, _, X, _, _, _, _, _, _, _), X).
step_field(offset,  searchable(_, _, _, _, _, _, X, _, _, _, _, _, _), X).
step_field(rivals,  searchable(_, _, _, _, _, _, _, X, _, _, _, _, _), X).
step_field(twins,   searchable(_, _, _, _, _, _, _, _, X, _, _, _, _), X).
step_field(next,    searchable(_, _, _, _, _, _, _, _, _, X, _, _, _), X).
step_field(memo,    searchable(_, _, _, _, _, _, _, _, _, _, X, _, _), X).
step_field(strain,  searchable(_, _, _, _, _, _, _, _, _, _, _, X, _), X).
step_field(longest, searchable(_, _, _, _, _, _, _, _, _, _, _, _, X), X).

%!  set_strain(+Step, +Count) is det.
%!  set_longest(+Step, +Length) is det.

set_strain(Step, Count) :-
    nb_setarg(12, Step, Count).

set_longest(Step, Length) :-
    nb_setarg(13, Step, Length).
