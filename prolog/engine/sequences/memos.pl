:- module(tcon_memos,
          [ strike/3,                   % +Table, +Index, +Next
            next_live/3,                % +Table, +Index, -Live
            live_items/2,               % +Table, -Items
            mark/5,                     % +Table, +Name, +Index, +Next, +Level
            leap/6,                     % +Table, +Name, +Index, +Threshold, -Next, -Level
            has_memo/3,                 % +Table, +Name, +Index
            note/4,                     % +Table, +Index, +Key, +Value
            noted/4,                    % +Table, +Index, +Key, -Value
            lower/3                     % +Level, +Other, -Lower
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module(library(assoc)).
:- use_module(tables).

/** <module> What a table remembers about its entries

An entry is _gone_ once a match has used it, or if it can never be in one. Other
knowledge holds only for a while or for some searches. It is kept as _marks_, in
memos with a name: a mark has a level, a number or `never`, and is in force while
that is above the searcher's threshold.

Either kind points to a later entry and speaks for all up to there. Pointers are
shortened whenever they are followed, as in a union-find structure, so a run of any
length is passed in nearly constant time. It all lies in the pages, and goes with them.
*/

%!  lower(+Level, +Other, -Lower) is det.

lower(Level, Other, Lower) :-
    ( Other == never -> Lower = Level ; Level == never -> Lower = Other ; Lower is min(Level, Other) ).

%!  strike(+Table, +Index, +Next) is det.
%
%   The entries from Index up to Next are gone.

strike(Table, Index, Next) :-
    page_of(Table, Index, page(_, _, _, Gone, _), Offset),
    nb_setarg(Offset, Gone, Next).

%!  next_live(+Table, +Index, -Live) is det.
%
%   Live is the first entry from Index on that is not gone, or else the size.

next_live(Table, Index, Live) :-
    page_of(Table, Index, Page, Offset),
    Page = page(_, _, _, Gone, _),
    arg(Offset, Gone, Next),
    (   var(Next)
    ->  Live = Index
    ;   page_of(Table, Next, Later, Place),
        Later = page(_, _, _, AlsoGone, _),
        arg(Place, AlsoGone, Further),
        (   var(Further)
        ->  Live = Next
        ;   nb_setarg(Offset, Gone, Further),
            next_live(Table, Further, Live)
        )
    ).

%!  live_items(+Table, -Items) is det.
%
%   Items are the entries that are not gone.

live_items(Table, Items) :-
    table_range(Table, First, _),
    items_from(First, Table, Items).

items_from(Index, Table, Items) :-
    next_live(Table, Index, Live),
    (   entry(Table, Live, Start, End)
    ->  entry_about(Table, Live, About),
        Items = [i(Start, End, _, About)|More],
        Next is Live+1,
        items_from(Next, Table, More)
    ;   Items = []
    ).

%!  mark(+Table, +Name, +Index, +Next, +Level) is det.
%
%   Mark the entries from Index up to Next in the memo Name, an atom or a number.

mark(Table, Name, Index, Next, Level) :-
    page_of(Table, Index, Page, Offset),
    Page = page(Starts, _, _, _, Memos),
    (   Memos \== none, get_dict(Name, Memos, Memo)
    ->  Memo = memo(Nexts, Levels)
    ;   functor(Starts, Column, Length),
        functor(Nexts, Column, Length),
        functor(Levels, Column, Length),
        put_on_page(Page, Name, memo(Nexts, Levels))
    ),
    nb_setarg(Offset, Nexts, Next),
    nb_setarg(Offset, Levels, Level).

put_on_page(Page, Name, Value) :-
    arg(5, Page, Known),
    ( Known == none -> dict_pairs(Memos, memos, [Name-Value]) ; put_dict(Name, Known, Value, Memos) ),
    setarg(5, Page, Memos).

%!  has_memo(+Table, +Name, +Index) is semidet.
%
%   Some entry near Index has a mark in the memo Name.

has_memo(Table, Name, Index) :-
    on_page(Table, Name, Index, _, _).

on_page(Table, Name, Index, Value, Offset) :-
    page_of(Table, Index, page(_, _, _, _, Memos), Offset),
    Memos \== none,
    get_dict(Name, Memos, Value).

%!  leap(+Table, +Name, +Index, +Threshold, -Next, -Level) is semidet.
%
%   The entries from Index up to Next have marks in force, none below Level.

leap(Table, Name, Index, Threshold, Next, Level) :-
    in_force(Table, Name, Index, Threshold, Near, Own, Cell),
    leapt_on(Cell, Near, Own, never, Table, Name, Threshold, Next, Level).

% The mark in Cell points to Near and has the level Own. It takes in the mark after it.
leapt_on(Cell, Near, Own, Level0, Table, Name, Threshold, Next, Level) :-
    (   in_force(Table, Name, Near, Threshold, Far, Later, _)
    ->  lower(Own, Later, Both),
        Cell = cell(Offset, Nexts, Levels),
        nb_setarg(Offset, Nexts, Far),
        nb_setarg(Offset, Levels, Both),
        lower(Level0, Both, Level1),
        (   in_force(Table, Name, Far, Threshold, Further, Its, There)
        ->  leapt_on(There, Further, Its, Level1, Table, Name, Threshold, Next, Level)
        ;   Next = Far, Level = Level1
        )
    ;   Next = Near,
        lower(Level0, Own, Level)
    ).

in_force(Table, Name, Index, Threshold, Next, Level, cell(Offset, Nexts, Levels)) :-
    on_page(Table, Name, Index, memo(Nexts, Levels), Offset),
    arg(Offset, Nexts, Pointer),
    nonvar(Pointer),
    arg(Offset, Levels, Own),
    ( Own == never -> true ; Own > Threshold ),
    Next = Pointer, Level = Own.

%!  note(+Table, +Index, +Key, +Value) is det.
%!  noted(+Table, +Index, +Key, -Value) is semidet.
%
%   The entry at Index has Value under Key, which is any ground term.

note(Table, Index, Key, Value) :-
    ( on_page(Table, notes, Index, Notes0, _) -> true ; empty_assoc(Notes0) ),
    put_assoc(Index-Key, Notes0, Value, Notes),
    page_of(Table, Index, Page, _),
    put_on_page(Page, notes, Notes).

noted(Table, Index, Key, Value) :-
    on_page(Table, notes, Index, Notes, _),
    get_assoc(Index-Key, Notes, Value).
