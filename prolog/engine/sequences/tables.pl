:- module(tcon_tables,
          [ new_table/3,                % +Input, +Keeps, -Table
            extend/2,                   % +Table, +Stream
            forget_before/2,            % +Table, +Time
            table_input/2,              % +Table, -Input
            table_mark/2,               % +Table, -Mark
            table_range/3,              % +Table, -First, -Size
            has_ties/1,                 % +Table
            page_of/4,                  % +Table, +Index, -Page, -Offset
            entry/4,                    % +Table, +Index, -Start, -End
            entry_about/3,              % +Table, +Index, -About
            entry_id/3,                 % +Table, +Index, -Id
            start_or_mark/3,            % +Table, +Index, -Time
            are_twins/3,                % +Table, +Index, +Other
            seek/3,                     % +Table, +Time, -Index
            barred/4                    % +Barrier, +From, +To, ?Certain
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module('../streams').

/** <module> The items of a stream in columns, found by time

A table grows at its end and forgets its beginning, in place. Its entries are numbered
from 0 and lie in pages of 64, at three or four words each:

    table(Pages, Base, First, Size, Mark, Finger, Pen, Input, Keeps, Ties, Opened)
    page(Starts, Ends, Abouts, Gone, Memos)

The page of an entry is argument Index//64+Base of Pages. The entries from First up to Size are
there, and the cells of entry Size are unbound. Pen has the cells still to be filled.
A search looks first on the page of Finger, where the last one ended. Gone and Memos belong to tcon_memos.
In a large table that keeps all about its items, the Abouts of a full page are packed. Opened is
Bytes-Abouts for the page that was read last.
*/

%!  new_table(+Input, +Keeps, -Table) is det.
%
%   Table is for a node's input with that number. It keeps the `times` of its items,
%   their `ids` too, or `all` about them. One that keeps `blocks` is a barrier.

new_table(Input, Keeps, table(pages(Page), 1, 0, 0, Mark, 0, Pen, Input, Keeps, false, none)) :-
    the_beginning(Mark),
    new_page(Keeps, Page, Pen).

new_page(Keeps, page(Starts, Ends, Abouts, Gone, none), pen(StartCells, EndCells, AboutCells)) :-
    column(Starts, StartCells),
    column(Ends, EndCells),
    ( memberchk(Keeps, [ids, all]) -> column(Abouts, AboutCells) ; Abouts = none ),
    functor(Gone, column, 64).

column(Column, Cells) :-
    functor(Column, column, 64),
    compound_name_arguments(Column, _, Cells).

%!  table_input(+Table, -Input) is det.
%!  table_mark(+Table, -Mark) is det.
%!  table_range(+Table, -First, -Size) is det.

table_input(table(_, _, _, _, _, _, _, Input, _, _, _), Input).

table_mark(table(_, _, _, _, Mark, _, _, _, _, _, _), Mark).

table_range(table(_, _, First, Size, _, _, _, _, _, _, _), First, Size).

%!  has_ties(+Table) is semidet.
%
%   Two entries of Table may start together.

has_ties(table(_, _, _, _, _, _, _, _, _, true, _)).

%!  page_of(+Table, +Index, -Page, -Offset) is det.
%
%   The entry at Index has the argument Offset in the columns of Page.

page_of(table(Pages, Base, _, _, _, _, _, _, _, _, _), Index, Page, Offset) :-
    Number is (Index>>6)+Base,
    arg(Number, Pages, Found),
    Page = Found,
    Cell is Index/\63,
    Offset is Cell+1.

%!  entry(+Table, +Index, ?Start, ?End) is semidet.
%
%   Fails at the end of the table.

entry(Table, Index, Start, End) :-
    page_of(Table, Index, page(Starts, Ends, _, _, _), Offset),
    arg(Offset, Starts, From),
    nonvar(From),
    arg(Offset, Ends, To),
    Start = From, End = To.

%!  extend(+Table, +Stream) is det.

extend(Table, stream(Items, Mark)) :-
    Table = table(_, _, First, Size, _, _, Pen, _, Keeps, _, _),
    (   Keeps == blocks
    ->  Latest is Size-1,
        ( Latest >= First -> entry(Table, Latest, Reach, _) ; the_beginning(Reach) ),
        blocks(Items, Reach, Entries)
    ;   Entries = Items
    ),
    length(Entries, Count),
    ( sort(1, @<, Entries, OnePerStart), length(OnePerStart, Count) -> true ; nb_setarg(10, Table, true) ),
    Page is Size>>6,
    written(Entries, Pen, Page, Keeps, Table),
    Grown is Size+Count,
    nb_setarg(4, Table, Grown),
    setarg(5, Table, Mark).

% A barrier's entries are found by their last microsecond, and none lies inside an earlier one.
blocks([], _, []).
blocks([i(Start, End, _, _)|Items], Reach, Blocks) :-
    Last is max(Start, End-1),
    (   Last > Reach
    ->  Blocks = [i(Last, Start, _, 0)|More],
        blocks(Items, Last, More)
    ;   blocks(Items, Reach, Blocks)
    ).

written(Items, pen(Starts, Ends, Abouts), Number, Keeps, Table) :-
    filled(Starts, Ends, Abouts, Items, Keeps, Pen, Rest),
    (   Pen == full
    ->  ( Keeps == all -> pack_abouts(Table, Number) ; true ),
        Next is Number+1,
        new_page(Keeps, Page, Fresh),
        add_page(Table, Next, Page),
        written(Rest, Fresh, Next, Keeps, Table)
    ;   setarg(7, Table, Pen)
    ).

filled([], _, _, Items, _, full, Items).
filled([Start|Starts], Ends0, Abouts0, Items0, Keeps, Pen, Rest) :-
    (   Items0 = [i(Start, End, _, About)|Items]
    ->  Ends0 = [End|Ends],
        (   var(Abouts0)
        ->  true
        ;   Keeps == ids, About = about(Id, _, _, _)
        ->  Abouts0 = [Id|Abouts]
        ;   Abouts0 = [About|Abouts]
        ),
        filled(Starts, Ends, Abouts, Items, Keeps, Pen, Rest)
    ;   Pen = pen([Start|Starts], Ends0, Abouts0), Rest = []
    ).

pack_abouts(Table, Number) :-
    table_range(Table, First, _),
    Index is Number<<6,
    (   Index-First > 100000
    ->  page_of(Table, Index, Page, _),
        arg(3, Page, Abouts),
        packed(Abouts, Bytes),
        setarg(3, Page, Bytes)
    ;   true
    ).

add_page(Table, Number, Page) :-
    Table = table(Pages, Base, First, _, _, _, _, _, _, _, _),
    Place is Number+Base,
    (   arg(Place, Pages, Page)
    ->  true
    ;   compound_name_arguments(Pages, _, Old),
        exclude(==(forgotten), Old, Kept),
        same_length(Kept, Room),
        append(Kept, [Page|Room], New),
        compound_name_arguments(Wider, pages, New),
        setarg(1, Table, Wider),
        Shift is 1-(First>>6),
        nb_setarg(2, Table, Shift)
    ).

%!  forget_before(+Table, +Time) is det.
%
%   Give up the entries that start before Time.

forget_before(Table, Time) :-
    seek(Table, Time, Index),
    Table = table(Pages, Base, First, _, _, _, _, _, _, _, _),
    From is (First>>6)+Base,
    To is (Index>>6)+Base-1,
    forall(between(From, To, Place), nb_setarg(Place, Pages, forgotten)),
    nb_setarg(3, Table, Index).

%!  entry_about(+Table, +Index, -About) is det.
%!  entry_id(+Table, +Index, -Id) is det.
%
%   A table that keeps only times makes up ids, which no other table has.

entry_about(Table, Index, About) :-
    page_of(Table, Index, Page, Offset),
    Page = page(_, _, Abouts, _, _),
    (   Abouts == none
    ->  table_input(Table, Input), About = Input-Index
    ;   compound(Abouts)
    ->  arg(Offset, Abouts, About)
    ;   ( arg(11, Table, Abouts-Column) -> true ; packed(Column, Abouts), setarg(11, Table, Abouts-Column) ),
        arg(Offset, Column, About)
    ).

entry_id(Table, Index, Id) :-
    entry_about(Table, Index, About),
    identity(i(_, _, _, About), Id).

%!  start_or_mark(+Table, +Index, -Time) is det.
%
%   Nothing from Index on starts before Time.

start_or_mark(Table, Index, Time) :-
    ( entry(Table, Index, Start, _) -> Time = Start ; table_mark(Table, Time) ).

%!  are_twins(+Table, +Index, +Other) is semidet.
%
%   The two entries have the same start and end.

are_twins(Table, Index, Other) :-
    has_ties(Table),
    entry(Table, Index, Start, End),
    entry(Table, Other, Start, End).

%!  seek(+Table, +Time, -Index) is det.
%
%   Index is that of the first entry that starts at Time or later, or else the size.

seek(Table, Time, Index) :-
    Table = table(_, _, First, _, _, Finger, _, _, _, _, _),
    page_of(Table, Finger, page(Starts, _, _, _, _), Offset),
    arg(Offset, Starts, Start),
    (   (   nonvar(Start), Start < Time
        ->  walked_up(Finger, Offset, Starts, Time, Near)
        ;   walked_down(Finger, Offset, First, Starts, Time, Near)
        )
    ->  Index = Near
    ;   far_index(Table, Time, Far),
        Index is max(First, Far)
    ),
    ( Index == Finger -> true ; nb_setarg(6, Table, Index) ).

% These fail at the edge of the page.
walked_up(Low, Cell, Starts, Time, Index) :-
    Next is Low+1,
    Offset is Cell+1,
    arg(Offset, Starts, Start),
    ( nonvar(Start), Start < Time -> walked_up(Next, Offset, Starts, Time, Index) ; Index = Next ).

walked_down(High, Cell, First, Starts, Time, Index) :-
    (   High == First
    ->  Index = High
    ;   Offset is Cell-1,
        arg(Offset, Starts, Start),
        ( Start < Time -> Index = High ; Next is High-1, walked_down(Next, Offset, First, Starts, Time, Index) )
    ).

% Find the last page that begins before Time, and then the cell.
far_index(table(Pages, Base, First, Size, _, _, _, _, _, _, _), Time, Index) :-
    Lowest is (First>>6)+Base,
    Past is (Size>>6)+Base+1,
    last_page_before(Lowest, Past, Pages, Time, Number),
    arg(Number, Pages, page(Starts, _, _, _, _)),
    cells_before(0, 65, Starts, Time, Count),
    Index is (Number-Base)<<6+Count.

last_page_before(Low, High, Pages, Time, Number) :-
    Middle is (Low+High)>>1,
    (   Middle == Low
    ->  Number = Low
    ;   arg(Middle, Pages, Page),
        Page = page(Starts, _, _, _, _),
        arg(1, Starts, Start),
        nonvar(Start), Start < Time
    ->  last_page_before(Middle, High, Pages, Time, Number)
    ;   last_page_before(Low, Middle, Pages, Time, Number)
    ).

cells_before(Low, High, Starts, Time, Count) :-
    Middle is (Low+High)>>1,
    (   Middle == Low
    ->  Count = Low
    ;   arg(Middle, Starts, Start),
        nonvar(Start), Start < Time
    ->  cells_before(Middle, High, Starts, Time, Count)
    ;   cells_before(Low, Middle, Starts, Time, Count)
    ).

%!  barred(+Barrier, +From, +To, ?Certain) is semidet.
%
%   The time from From up to To is not known to be clear of Barrier, which may be `none`. Certain
%   is `true` if something lies in it, and `false` if the input has not come that far.

barred(Barrier, From, To, Certain) :-
    Barrier \== none,
    seek(Barrier, From, Index),
    ( entry(Barrier, Index, _, Start) -> Certain = true ; table_mark(Barrier, Start), Certain = false ),
    max(From, Start) < To.
