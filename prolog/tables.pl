:- module(tcon_tables,
          [ items_table/3,              % +Items, +Mark, -Table
            seek/3,                     % +Table, +Time, -Index
            items_from/3,               % +Table, +Time, -Items
            barrier_table/3,            % +Stream, +Blocks, -Table
            clear_until/4               % +Barrier, +Time, -Until, -Certain
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> Items in an array, found by time

A table is table(Array, Size, Finger). Its last entry is i(Forever, Mark, more, 0),
which stands for all that has not yet come. A search starts where the last one
ended, so it costs the logarithm of the distance between the two.
*/

%!  items_table(+Items, +Mark, -Table) is det.

items_table(Items, Mark, table(Array, Size, 1)) :-
    forever(Forever),
    append(Items, [i(Forever, Mark, more, 0)], Entries),
    compound_name_arguments(Array, items, Entries),
    functor(Array, _, Size).

%!  seek(+Table, +Time, -Index) is det.
%
%   Index is that of the first entry that starts at Time or later.

seek(Table, Time, Index) :-
    Table = table(Array, Size, Finger),
    arg(Finger, Array, Entry),
    Entry = i(Start, _, _, _),
    (   Start < Time
    ->  Next is Finger+1,
        arg(Next, Array, Following),
        Following = i(Later, _, _, _),
        ( Later >= Time -> Index = Next ; gallop_up(Next, 1, Array, Size, Time, Index) )
    ;   gallop_down(Finger, 1, Array, Time, Index)
    ),
    nb_setarg(3, Table, Index).

gallop_up(Low, Stride, Array, Size, Time, Index) :-
    High is min(Size, Low+Stride),
    arg(High, Array, Entry),
    Entry = i(Start, _, _, _),
    (   Start < Time
    ->  Twice is Stride+Stride,
        gallop_up(High, Twice, Array, Size, Time, Index)
    ;   bisect(Low, High, Array, Time, Index)
    ).

gallop_down(High, Stride, Array, Time, Index) :-
    Low is High-Stride,
    (   Low < 1
    ->  bisect(0, High, Array, Time, Index)
    ;   arg(Low, Array, Entry),
        Entry = i(Start, _, _, _),
        Start >= Time
    ->  Twice is Stride+Stride,
        gallop_down(Low, Twice, Array, Time, Index)
    ;   bisect(Low, High, Array, Time, Index)
    ).

% The entry at Low starts before Time, and that at High does not.
bisect(Low, High, Array, Time, Index) :-
    Middle is (Low+High)>>1,
    (   Middle == Low
    ->  Index = High
    ;   arg(Middle, Array, Entry),
        Entry = i(Start, _, _, _),
        Start < Time
    ->  bisect(Middle, High, Array, Time, Index)
    ;   bisect(Low, Middle, Array, Time, Index)
    ).

%!  items_from(+Table, +Time, -Items) is det.
%
%   Items are those that start at Time or later and are not taken.

items_from(Table, Time, Items) :-
    seek(Table, Time, Index),
    arg(1, Table, Array),
    untaken(Index, Array, Items).

untaken(Index, Array, Items) :-
    arg(Index, Array, Item),
    Item = i(_, _, Taken, _),
    (   Taken == more
    ->  Items = []
    ;   ( var(Taken) -> Items = [Item|More] ; Items = More ),
        Next is Index+1,
        untaken(Next, Array, More)
    ).

%!  barrier_table(+Stream, +Blocks0, -Table) is det.
%
%   Table holds the intervals that an absence forbids, as i(Last, Start, _, 0):
%   found by their last microsecond, and without those inside an earlier one.

barrier_table(stream(Items, Mark), Blocks0, Table) :-
    ( last(Blocks0, i(Reach, _, _, _)) -> true ; forever(Forever), Reach is -Forever ),
    blocks(Items, Reach, New),
    append(Blocks0, New, Blocks),
    items_table(Blocks, Mark, Table).

blocks([], _, []).
blocks([i(Start, End, _, _)|Items], Reach, Blocks) :-
    Last is max(Start, End-1),
    (   Last > Reach
    ->  Blocks = [i(Last, Start, _, 0)|More],
        blocks(Items, Last, More)
    ;   blocks(Items, Reach, Blocks)
    ).

%!  clear_until(+Barrier, +Time, -Until, -Certain) is det.
%
%   Nothing of Barrier lies between Time and Until. Certain is `true` if
%   something lies just beyond, and `false` if the input has not come that far.

clear_until(Barrier, Time, Until, Certain) :-
    seek(Barrier, Time, Index),
    arg(1, Barrier, Array),
    arg(Index, Array, Block),
    Block = i(_, Start, Taken, _),
    Until is max(Time, Start),
    ( Taken == more -> Certain = false ; Certain = true ).
