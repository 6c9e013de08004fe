:- module(tcon_neighbours,
          [ neighbour/7                 % +Module, ?Name, ?Recording, +Box, -Start, -End, -Key
          ]).
:- set_prolog_flag(optimise, true).

/** <module> The kept matches near a time

On first use, the intervals of each name in each recording are numbered by start:

  - '$run'(Name, Recording, First, Last, Longest), their numbers and greatest length
  - '$nth'(Number, Start, End, Key)
*/

%!  neighbour(+Module, ?Name, ?Recording, +Box, -Start, -End, -Key) is nondet.
%
%   An interval of Name lies within Box, which is as relation_box/5 gives it.

neighbour(Module, Name, Recording, box(FirstStart, LastStart, FirstEnd, LastEnd), Start, End, Key) :-
    with_mutex(Module, ( Module:'$run'(_, _, _, _, _) -> true ; number_runs(Module) )),
    Module:'$run'(Name, Recording, First, Last, Longest),
    Earliest is max(FirstStart, FirstEnd-Longest),
    TooLate is min(LastStart, LastEnd)+1,
    Past is Last+1,
    first_from(Module, First, Past, Earliest, Low),
    first_from(Module, Low, Past, TooLate, Stop),
    High is Stop-1,
    between(Low, High, Number),
    Module:'$nth'(Number, Start, End, Key),
    End >= FirstEnd,
    End =< LastEnd.

number_runs(Module) :-
    findall((Name-Recording)-nth(Start, End, Key), Module:'$found'(Name, _, Recording, Start, End, Key), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Runs),
    foldl(number_run(Module), Runs, 0, _).

number_run(Module, (Name-Recording)-Entries, First, Next) :-
    foldl(number_entry(Module), Entries, First-0, Next-Longest),
    Last is Next-1,
    assertz(Module:'$run'(Name, Recording, First, Last, Longest)).

number_entry(Module, nth(Start, End, Key), Number-Longest0, Next-Longest) :-
    assertz(Module:'$nth'(Number, Start, End, Key)),
    Next is Number+1,
    Longest is max(Longest0, End-Start).

% Number is the first from Low on that starts at Time or later, or else High.
first_from(Module, Low, High, Time, Number) :-
    (   Low == High
    ->  Number = Low
    ;   Middle is (Low+High)>>1,
        once(Module:'$nth'(Middle, Start, _, _)),
        (   Start < Time
        ->  Above is Middle+1,
            first_from(Module, Above, High, Time, Number)
        ;   first_from(Module, Low, Middle, Time, Number)
        )
    ).
