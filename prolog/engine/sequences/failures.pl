:- module(tcon_failures,
          [ ruled_out/6,                % +Step, +Count, +Index, +Deadline, -Next, -Soonest
            strained_before/2,          % +Step, +Count
            out_of_place/5,             % +Path, +Before, +Try, -Next, -Soonest
            remember_failure/5          % +Path, +Before, +Soonest, +Try, -Next
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).
:- use_module(paths).

/** <module> Remembering why an item led to no match

This is what keeps the search linear. Each failure is kept in the widest form that is true:

  - The item is _gone_ if no later search could do better with it.
  - An upper bound on a match's length makes a failure temporary, because the deadline moves
    on with the first item. The step's own memo then has the soonest end that a match through
    the item could have. It also has the failures that a longer item before might mend.
  - The memo `short` has the highest count at which too few repetitions could follow, and
    `far`, which tcon_outlook writes, the number of them that it takes to get on.
  - A failure that met the limit on repetitions holds for one count, and has a memo of that
    name. A step's _strain_ is the highest count on the path at which that is so.
  - Where failure depends on the items taken before (one of them ends later, or starts at the
    same time and could have been used again), it is noted with those circumstances.

Soonest is `never` if no deadline is late enough.
*/

%!  ruled_out(+Step, +Count, +Index, +Deadline, -Next, -Soonest) is semidet.
%
%   None of the entries from Index up to Next can be the Count-th of Step.
%   A narrower memo learns what a wider one says, so that mixed runs are leapt at once.

ruled_out(Step, Count, Index, Deadline, Next, Soonest) :-
    step_field(table, Step, Table),
    step_field(least, Step, Least),
    step_field(most, Step, Most),
    (   ( Most == 1 -> true ; Most == open, Count >= Least )
    ->  widely_ruled_out(Step, Count, Index, Deadline, Next, Soonest)
    ;   leap(Table, Count, Index, Deadline, Next, Soonest)
    ->  strained_before(Step, Count)
    ;   widely_ruled_out(Step, Count, Index, Deadline, Near, Own),
        (   widely_ruled_out(Step, Count, Near, Deadline, Next, Later)
        ->  lower(Own, Later, Soonest),
            mark(Table, Count, Index, Next, Soonest)
        ;   Next = Near, Soonest = Own,
            ( has_memo(Table, Count, Index) -> mark(Table, Count, Index, Next, Soonest) ; true )
        )
    ).

widely_ruled_out(Step, Count, Index, Deadline, Next, Soonest) :-
    step_field(table, Step, Table),
    step_field(least, Step, Least),
    step_field(most, Step, Most),
    step_field(memo, Step, Memo),
    (   Count < Least,
        Fewer is Count-1,
        leap(Table, short, Index, Fewer, Next, _)
    ->  Soonest = never
    ;   integer(Most), Most > 1,
        Left is Most-Count+1,
        leap(Table, far, Index, Left, Next, _)
    ->  Soonest = never,
        strained_before(Step, Count)
    ;   leap(Table, Memo, Index, Deadline, Next, Soonest)
    ->  true
    ;   next_live(Table, Index, Next),
        Next \== Index,
        Soonest = never,
        ( has_memo(Table, Memo, Index) -> mark(Table, Memo, Index, Next, never) ; true )
    ).

%!  strained_before(+Step, +Count) is det.
%
%   A candidate is passed over that might have served at a lower Count.

strained_before(Step, Count) :-
    step_field(most, Step, Most),
    ( Most == open -> true ; Before is Count-1, set_strain(Step, Before) ).

%!  out_of_place(+Path, +Before, +Try, -Next, -Soonest) is semidet.
%
%   The last item of Path is on Before already, or has failed in the same circumstances.

out_of_place(Path, Before, Try, Next, Soonest) :-
    Path = took(Step, Count, Index, _, _, _, _, _),
    circumstances(Path, Before, Try, Key),
    (   Key == taken
    ->  Soonest = never,
        Next is Index+1
    ;   compound(Key),
        step_field(table, Step, Table),
        noted(Table, Index, Key, Soonest),
        ( Soonest == never -> true ; arg(2, Try, Deadline), Soonest > Deadline ),
        strained_before(Step, Count),
        next_choice(Path, Next)
    ).

% Key is `none` if the outcome from the last item does not depend on the path to it, and `twin`
% if it repeats an item with the same times, whose failure will speak for both.
circumstances(Path, Before, try(_, _, rule(_, _, _, Sensitive, Ties, Parses, _)), Key) :-
    Path = took(Step, Count, Index, Start, End, Reach, _, _),
    Before = took(_, _, Previous, From, To, _, _, _),
    ( Sensitive == true -> Last = Reach ; Last = End ),
    (   ( Start > From -> true ; Ties == false )
    ->  ( Last == End -> Key = none ; failure_key(Path, Last, [], Key) )
    ;   step_field(twins, Step, Twins),
        ( Count > 1, End == To, Index > Previous, Parses == first, Twins \== unlike -> Twin = true ; Twin = false ),
        (   Twin-Twins == true-own
        ->  Key = twin
        ;   tied_ids(Path, Start, [Id|Tied]),
            (   memberchk(Id, Tied)
            ->  Key = taken
            ;   Twin == true
            ->  Key = twin
            ;   msort(Tied, Ids),
                failure_key(Path, Last, Ids, Key)
            )
        )
    ).

failure_key(took(Step, Count, _, _, _, _, _, _), Last, Ids, key(Memo, Counted, Last, Ids)) :-
    step_field(memo, Step, Memo),
    ( step_field(most, Step, open) -> step_field(least, Step, Least), Counted is min(Count, Least) ; Counted = Count ).

%!  remember_failure(+Path, +Before, +Soonest, +Try, -Next) is det.
%
%   All parses through Path have been given, and none ends before Soonest. If there was
%   none in time, remember that. Next is the entry to try in place of its last item.

remember_failure(Path, Before, Soonest, Try, Next) :-
    Path = took(Step, Count, Index, Start, End, _, _, _),
    Try = try(_, Deadline, Rule),
    step_field(table, Step, Table),
    step_field(least, Step, Least),
    step_field(strain, Step, Strain),
    ( Strain >= Count -> strained_before(Step, Count) ; true ),
    (   Soonest \== never, Soonest =< Deadline
    ->  Next is Index+1
    ;   ( has_ties(Table) -> next_choice(Path, Next) ; Next is Index+1 ),
        (   Before == none
        ->  true
        ;   Before = took(_, _, _, From, _, Reach, _, _),
            ( Start =< From -> true ; End < Reach ),
            circumstances(Path, Before, Try, Key),
            Key \== none
        ->  ( Key == twin -> true ; note(Table, Index, Key, Soonest), burn_fuel(Rule) )
        ;   ( Strain >= Count -> true ; Count < Least, Soonest \== never )
        ->  mark(Table, Count, Index, Next, Soonest),
            burn_fuel(Rule)
        ;   Count < Least
        ->  mark(Table, short, Index, Next, Count),
            burn_fuel(Rule)
        ;   Soonest == never, Rule = rule(_, _, _, false, _, _, _)
        ->  strike(Table, Index, Next)
        ;   step_field(memo, Step, Memo),
            mark(Table, Memo, Index, Next, Soonest),
            ( Soonest == never -> true ; burn_fuel(Rule) )
        )
    ).

% A failure that may be met again costs fuel.
burn_fuel(Rule) :-
    arg(7, Rule, Fuel),
    Less is Fuel-1,
    nb_setarg(7, Rule, Less).

% The last item of Path has failed, and so would its twins.
next_choice(took(Step, _, Index, Start, End, _, _, _), Next) :-
    step_field(table, Step, Table),
    Following is Index+1,
    ( step_field(twins, Step, unlike) -> Next = Following ; past_twins(Table, Following, Start, End, Next) ).

past_twins(Table, Index, Start, End, Next) :-
    (   entry(Table, Index, Start, End)
    ->  Following is Index+1,
        past_twins(Table, Following, Start, End, Next)
    ;   Next = Index
    ).
