:- module(tcon_outlook,
          [ review/2                    % +Steps, +Rule
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).

/** <module> Striking off the candidates from which no match can be completed

The search may meet one failure many times: for each deadline, or for each number of
repetitions. One pass from the last step to the first, and from late items to early ones,
finds how soon a match through each item could end, and how many repetitions that takes.
It heeds only gaps, absences and upper bounds, so it keeps every item that the search could use.

A _way_ on from an item is end(Absence), or way(Low-High, Barrier, Table, Outlook) into a step.
For each entry of Table, Outlook has the soonest end through any that is kept from there on.
*/

%!  review(+Steps, +Rule) is det.
%
%   Steps are searchable, and Rule is as in tcon_search.

review(Steps, rule(_, Longest, Absence, _, _, _, _)) :-
    ( never_overlap(Steps) -> End = end(Absence) ; End = end(none) ),
    reviewed(Steps, End, Longest, _).

% Inward are the ways on from the step before Steps.
reviewed([], End, _, [End]).
reviewed([Step|Steps], End, Longest, Inward) :-
    reviewed(Steps, End, Longest, Exits),
    step_field(barrier, Step, Barrier),
    step_field(table, Step, Table),
    step_field(most, Step, Most),
    table_range(Table, First, Size),
    table_mark(Table, Mark),
    Cells is Size-First+1,
    functor(Outlook, outlook, Cells),
    (   ( Most == 1 ; Exits = [end(none)|_] )
    ->  Again = none
    ;   step_field(again, Step, Apart),
        Again = way(Apart, Barrier, Table, Outlook)
    ),
    looked_back(Size, Mark, [Mark-1], view(Table, Outlook, Exits, Again, Most, Longest)),
    step_field(gap, Step, Gap),
    (   \+ step_field(least, Step, 0)
    ->  Inward = [way(Gap, Barrier, Table, Outlook)]
    ;   Exits = [end(none)|_]
    ->  Inward = Exits
    ;   Inward = [way(Gap, Barrier, Table, Outlook)|Exits]
    ).

% Soonest is the outlook from Later on. Stairs has Start-Need for the entries from there on
% that need fewer repetitions than all before them.
looked_back(Later, Soonest0, Stairs0, View) :-
    View = view(Table, Outlook, _, _, Most, _),
    table_range(Table, First, _),
    Cell is Later-First+1,
    nb_setarg(Cell, Outlook, Soonest0),
    (   Later == First
    ->  true
    ;   Index is Later-1,
        (   has_ties(Table), shut_in(Index, View, Earliest)
        ->  forall(between(Earliest, Index, Member), strike(Table, Member, Later))
        ;   true
        ),
        next_live(Table, Index, Live),
        (   Live \== Index
        ->  Soonest = Soonest0, Stairs = Stairs0
        ;   prospect(Index, View, Stairs0, Start, End, Need),
            ( Most == open -> true ; Need =< Most )
        ->  Soonest is min(End, Soonest0),
            ( Need > 1 -> mark(Table, far, Index, Later, Need) ; true ),
            stepped_down(Stairs0, Start-Need, Stairs)
        ;   strike(Table, Index, Later),
            Soonest = Soonest0, Stairs = Stairs0
        ),
        looked_back(Index, Soonest, Stairs, View)
    ).

% Items that start together may repeat each other in any order. They lie from First to
% Index, and none leads on to the next step or to a later item.
shut_in(Index, View, First) :-
    View = view(Table, _, _, Again, _, _),
    Again \== none,
    entry(Table, Index, Start, _),
    Later is Index+1,
    \+ entry(Table, Later, Start, _),
    seek(Table, Start, First),
    First < Index,
    \+ ( between(First, Index, Member), leads_out(Member, Later, View) ).

leads_out(Index, Later, view(Table, _, Exits, Again, _, _)) :-
    entry(Table, Index, From, To),
    (   soonest_exit(Exits, From, To, never, Exit), Exit \== never
    ->  true
    ;   first_in_gap(Again, From, To, Nearest),
        Next is max(Nearest, Later),
        end_through(Again, Next, To, _)
    ).

% A match through the entry at Index ends no sooner than End, and has Need items of its step from it on.
prospect(Index, view(Table, _, Exits, Again, Most, Longest), Stairs, From, End, Need) :-
    entry(Table, Index, From, To),
    soonest_exit(Exits, From, To, never, Exit),
    (   Again \== none,
        first_in_gap(Again, From, To, Nearest),
        Following is Index+1,
        ( Nearest =< Index, are_twins(Table, Nearest, Index) -> Next = Following ; Next = Nearest ),
        end_through(Again, Next, To, Repeated)
    ->  lower(Exit, Repeated, Soonest),
        (   ( Exit \== never ; Most == open ; Next =< Index )
        ->  Need = 1
        ;   Again = way(_-High, _, _, _),
            Latest is To+High,
            fewest(Stairs, Latest, 0, Fewest),
            Need is Fewest+1
        )
    ;   Exit \== never,
        Soonest = Exit, Need = 1
    ),
    End is max(To, Soonest),
    End-From =< Longest.

soonest_exit([], _, _, Soonest, Soonest).
soonest_exit([Way|Ways], From, To, Soonest0, Soonest) :-
    (   Way = end(Absence)
    ->  ( Absence = absence(Barrier, Window), Quiet is To+Window, barred(Barrier, To, Quiet, true) -> End = never ; End = To )
    ;   first_in_gap(Way, From, To, Index),
        end_through(Way, Index, To, End)
    ->  true
    ;   End = never
    ),
    lower(Soonest0, End, Sooner),
    soonest_exit(Ways, From, To, Sooner, Soonest).

first_in_gap(way(Low-High, _, Table, _), From, To, Index) :-
    Earliest is max(From, To+Low),
    Earliest =< To+High,
    seek(Table, Earliest, Index).

% The outlook is not yet known for a repetition that starts together with the item.
end_through(way(Low-High, Barrier, Table, Outlook), Index, To, End) :-
    next_live(Table, Index, Live),
    start_or_mark(Table, Live, Start),
    Start =< To+High,
    \+ barred(Barrier, To, Start, true),
    table_range(Table, First, _),
    Cell is Index-First+1,
    arg(Cell, Outlook, Soonest),
    ( var(Soonest) -> End = To ; End is max(Soonest, To+Low) ).

fewest(Stairs, Latest, Fewest0, Fewest) :-
    ( Stairs = [Start-Need|Lower], Start =< Latest -> fewest(Lower, Latest, Need, Fewest) ; Fewest = Fewest0 ).

stepped_down(Stairs0, Start-Need, Stairs) :-
    (   Stairs0 = [_-Higher|Lower], Higher >= Need
    ->  stepped_down(Lower, Start-Need, Stairs)
    ;   Stairs = [Start-Need|Stairs0]
    ).
