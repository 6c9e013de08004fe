:- module(tcon_search,
          [ search/3                    % +Goal, +Try, -Outcome
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).
:- use_module(paths).
:- use_module(failures).
:- use_module(reach).

/** <module> The parses of a sequence that begin with one item

The search is depth first, in the order that the rules prescribe. It does not backtrack:
its way back is the path, a plain term of tcon_paths. So it can stop where the input does
not yet decide and go on when more has come, and a match may be as long as the stream.

The terms that are passed along:

  - rule(Shortest, Longest, Absence, Sensitive, Ties, Parses, Fuel). Sensitive says that an
    end may be too early for a match, and Ties that an item may be a candidate twice. Parses
    is `first` or all(Name). Fuel is burnt by tcon_failures; without it the search reports back.
  - try(Start, Deadline, Rule), for one first item.
  - Hope, the soonest end of a match through the path as far as it has been searched, or `never`.
*/

%!  search(+Goal, +Try, -Outcome) is det.
%
%   Goal is taken(Path), entering(Step, Path, Hope), leaving(Path, Hope), or one that an
%   Outcome gave. That is one of:
%
%     - matched(Path, Hope)
%     - exhausted(Next): there is no further parse, and Next is the next first entry to try.
%     - waiting(Tables, Goal): the next parse depends on what is still to come to Tables.
%     - spent(Goal): the fuel has run out.

search(taken(Path), Try, Outcome) :-
    go_on(Path, Try, Outcome).
search(entering(Step, Path, Hope), Try, Outcome) :-
    enter(Step, Path, Hope, Try, Outcome).
search(taking(From, Step, Count, Path, Hope), Try, Outcome) :-
    take(From, Step, Count, Path, Hope, Try, Outcome).
search(leaving(Path, Hope), Try, Outcome) :-
    leave(Path, Hope, Try, Outcome).

go_on(Path, Try, Outcome) :-
    Path = took(Step, Count, _, _, _, _, _, _),
    step_field(most, Step, Most),
    (   Count == Most
    ->  ( Most == 1 -> true ; set_strain(Step, Most) ),
        step_field(next, Step, Next),
        enter(Next, Path, never, Try, Outcome)
    ;   More is Count+1,
        take(0, Step, More, Path, never, Try, Outcome)
    ).

enter(Step, Path, Hope, Try, Outcome) :-
    ( Step == last -> finish(Path, Hope, Try, Outcome) ; take(0, Step, 1, Path, Hope, Try, Outcome) ).

finish(Path, Hope, Try, Outcome) :-
    Path = took(_, _, _, _, _, End, _, _),
    Try = try(Start, Deadline, rule(Shortest, _, Absence, _, _, _, _)),
    (   Absence = absence(Barrier, Window),
        Quiet is End+Window,
        barred(Barrier, End, Quiet, Certain)
    ->  ( Certain == true -> Silence = broken ; Silence = unknown )
    ;   Silence = kept
    ),
    (   ( Silence == broken -> true ; End-Start < Shortest )
    ->  leave(Path, Hope, Try, Outcome)
    ;   End > Deadline
    ->  lower(Hope, End, Soonest),
        leave(Path, Soonest, Try, Outcome)
    ;   Silence == unknown
    ->  Outcome = waiting([Barrier], entering(last, Path, Hope))
    ;   Outcome = matched(Path, Hope)
    ).

% The Count-th item of Step must start from Earliest to Latest.
window(Step, Count, took(_, _, _, From, To, _, _, _), Earliest, Latest) :-
    ( Count == 1 -> step_field(gap, Step, Low-High) ; step_field(again, Step, Low-High) ),
    Earliest is max(From, To+Low),
    Latest is To+High.

% Look for the Count-th item of Step, not before the entry From.
take(From, Step, Count, Path, Hope, Try, Outcome) :-
    window(Step, Count, Path, Allowed, Latest),
    step_field(longest, Step, Longest),
    (   Longest \== none, within_reach(Step, Count, Allowed, Earliest)
    ->  strained_before(Step, Count)
    ;   Earliest = Allowed
    ),
    (   Earliest =< Latest
    ->  step_field(table, Step, Table),
        seek(Table, Earliest, First),
        % Twins are taken in turn, so those before the last one taken are of no use.
        (   Count > 1, Path = took(_, _, Own, _, _, _, _, _), First =< Own,
            \+ step_field(twins, Step, unlike),
            Try = try(_, _, rule(_, _, _, _, _, first, _)),
            are_twins(Table, First, Own)
        ->  Index is max(From, Own+1)
        ;   Index is max(From, First)
        ),
        scan(Index, Latest, Step, Count, Path, Hope, Try, Outcome)
    ;   no_more(Step, Count, Path, Hope, Try, Outcome)
    ).

% Try the candidates from Index on that start by Latest.
scan(Index, Latest, Step, Count, Path, Hope, Try, Outcome) :-
    step_field(table, Step, Table),
    page_of(Table, Index, Page, Offset),
    Page = page(Starts, Ends, _, Gone, Memos),
    arg(Offset, Starts, Start),
    arg(Offset, Ends, End),
    arg(Offset, Gone, Skip),
    Path = took(_, _, _, _, _, Reach, _, _),
    Try = try(_, Deadline, Rule),
    (   var(Start)
    ->  none_yet(Index, Step, Count, Path, Hope, Try, Outcome)
    ;   Start > Latest
    ->  no_more(Step, Count, Path, Hope, Try, Outcome)
    ;   ( Start > Deadline -> true ; Reach > Deadline ),
        ( End < Reach -> true ; Start > Deadline, \+ could_improve(Step, Start, Hope) )
    ->  too_late(Start, Step, Count, Path, Hope, Try, Outcome)
    ;   Memos \== none,
        ( Start >= Reach -> true ; arg(4, Rule, false) ),
        ruled_out(Step, Count, Index, Deadline, Next, Soonest)
    ->  lower(Hope, Soonest, Lower),
        scan(Next, Latest, Step, Count, Path, Lower, Try, Outcome)
    ;   nonvar(Skip)
    ->  next_live(Table, Index, Next),
        scan(Next, Latest, Step, Count, Path, Hope, Try, Outcome)
    ;   step_field(barrier, Step, Barrier),
        Barrier \== none,
        Path = took(_, _, _, _, To, _, _, _),
        barred(Barrier, To, Start, Certain)
    ->  (   Certain == true
        ->  no_more(Step, Count, Path, Hope, Try, Outcome)
        ;   wait_for([Barrier], Start, Index, Step, Count, Path, Hope, Try, Outcome)
        )
    ;   Path = took(_, _, _, From, _, _, _, _),
        Further is max(Reach, End),
        ( Count > 8 -> folded(Path, Below) ; Below = Path ),
        Longer = took(Step, Count, Index, Start, End, Further, Hope, Below),
        (   ( Start =< From -> true ; End < Reach ),
            out_of_place(Longer, Path, Try, Next, Soonest)
        ->  lower(Hope, Soonest, Lower),
            scan(Next, Latest, Step, Count, Path, Lower, Try, Outcome)
        ;   go_on(Longer, Try, Outcome)
        )
    ).

% Past the deadline the search goes on only to learn how long its failure will
% hold. That does not pay in a step that may keep a memo for each repetition.
could_improve(Step, Start, Hope) :-
    step_field(most, Step, Most),
    ( Most == 1 -> true ; Most == open ),
    ( Hope == never -> true ; Start < Hope ).

% The table has run out, but what is still to come might be in time.
none_yet(Index, Step, Count, Path, Hope, Try, Outcome) :-
    window(Step, Count, Path, Earliest, Latest),
    step_field(table, Step, Table),
    step_field(barrier, Step, Barrier),
    table_mark(Table, Mark),
    Time is max(Mark, Earliest),
    Path = took(_, _, _, _, To, _, _, _),
    ( barred(Barrier, To, Time, Certain) -> Tables = [Table, Barrier] ; Tables = [Table] ),
    (   ( Time > Latest ; Certain == true )
    ->  no_more(Step, Count, Path, Hope, Try, Outcome)
    ;   wait_for(Tables, Time, Index, Step, Count, Path, Hope, Try, Outcome)
    ).

wait_for(Tables, Time, Index, Step, Count, Path, Hope, Try, Outcome) :-
    Path = took(_, _, _, _, _, Reach, _, _),
    Try = try(_, Deadline, _),
    (   max(Time, Reach) > Deadline
    ->  too_late(Time, Step, Count, Path, Hope, Try, Outcome)
    ;   Outcome = waiting(Tables, taking(Index, Step, Count, Path, Hope))
    ).

% The remaining candidates start at Time or later, and no match through them meets the deadline.
too_late(Time, Step, Count, Path, Hope, Try, Outcome) :-
    Path = took(_, _, _, _, _, Reach, _, _),
    End is max(Time, Reach),
    lower(Hope, End, Soonest),
    no_more(Step, Count, Path, Soonest, Try, Outcome).

% Step gets no Count-th item.
no_more(Step, Count, Path, Hope, Try, Outcome) :-
    step_field(least, Step, Least),
    (   Count > Least
    ->  step_field(next, Step, Next),
        enter(Next, Path, Hope, Try, Outcome)
    ;   leave(Path, Hope, Try, Outcome)
    ).

% Give up the last item of Path, and try the next in its place.
leave(Path, Soonest, Try, Outcome) :-
    Try = try(_, _, rule(_, _, _, _, _, _, Fuel)),
    (   Fuel > 0
    ->  path_before(Path, Before),
        remember_failure(Path, Before, Soonest, Try, Next),
        (   Before == none
        ->  Outcome = exhausted(Next)
        ;   Path = took(Step, Count, _, _, _, _, Hope, _),
            lower(Hope, Soonest, Lower),
            window(Step, Count, Before, _, Latest),
            scan(Next, Latest, Step, Count, Before, Lower, Try, Outcome)
        )
    ;   Outcome = spent(leaving(Path, Soonest))
    ).
