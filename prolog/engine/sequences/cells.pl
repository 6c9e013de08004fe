:- module(tcon_cells,
          [ new_walk/2,                 % -Ends, -Walk
            extended/3,                 % +Stream, +End0, -End
            await/4,                    % +Cell, +Mark, +Input, +First
            head_from/5,                % +Walk, +Input, +Edge, +Time, -Head
            cell_from/4,                % +Cell, +Edge, +Time, -From
            cell_within/6,              % +Walk, +Input, +Edge, +First, +Time, -Cell
            live_after/2,               % +Cell, -Live
            item_cell/5,                % +Cell, +Input, +First, +Item, -Own
            path_parts/3                % +Path, +Later, -Parts
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').

/** <module> The inputs of a walk

An input is a chain of cells, c(Start, End, Gone, Next, Item, Notes). Gone is bound once the item
is used, or known to lead nowhere. Notes says in which contexts it has led nowhere. The last cell
of a piece has no item: its Start is the piece's mark, and its Next is bound by the next piece.

A walk is walk(Head, ..., found(Start, Tail), Parses): the first cell of each input that may still be
needed; the start of the latest match, and the open end of the list of matches; and the number of
parses of the first item in hand. All these change in place.

A _path_ has took(Step, Item, Reach) for the items taken so far, the latest first. Reach is the
latest end up to there. First is the start of the match in hand.
*/

new_walk(Ends, Walk) :-
    maplist(no_cells, Ends),
    append(Ends, [[], 0], Arguments),
    Walk =.. [walk|Arguments].

no_cells(c(Mark, Mark, gone, _, none, _)) :-
    the_beginning(Mark).

%!  extended(+Stream, +End0, -End) is det.

extended(stream(Items, Mark), End0, End) :-
    (   Items == []
    ->  nb_setarg(1, End0, Mark), End = End0
    ;   End = c(Mark, Mark, gone, _, none, _),
        arg(4, End0, Cells),
        cells_of(Items, Cells, End)
    ).

% Four at a time take half as long.
cells_of([], End, End).
cells_of([A, B, C, D|Items], Cell, End) :-
    !,
    A = i(S1, E1, _, _), B = i(S2, E2, _, _), C = i(S3, E3, _, _), D = i(S4, E4, _, _),
    Cell = c(S1, E1, _, c(S2, E2, _, c(S3, E3, _, c(S4, E4, _, Next, D, _), C, _), B, _), A, _),
    cells_of(Items, Next, End).
cells_of([Item|Items], Cell, End) :-
    Item = i(Start, Stop, _, _),
    Cell = c(Start, Stop, _, Next, Item, _),
    cells_of(Items, Next, End).

%!  await(+Cell, +Mark, +Input, +First) is det.
%
%   Wait for the next piece, if Cell still ends its Input at Mark.

await(c(Now, _, _, Next, _, _), Mark, Input, First) :-
    ( var(Next), Now =:= Mark -> shift(waiting(Input, First)) ; true ).

%!  head_from(+Walk, +Input, +Edge, +Time, -Head) is det.
%
%   Let go of the cells that are gone, or whose Edge, `start` or `end`, is before Time.

head_from(Walk, Input, Edge, Time, Head) :-
    arg(Input, Walk, Head0),
    cell_from(Head0, Edge, Time, Head),
    ( same_term(Head, Head0) -> true ; nb_linkarg(Input, Walk, Head) ).

cell_from(Cell, Edge, Time, From) :-
    Cell = c(Start, End, Gone, Next, _, _),
    (   ( nonvar(Gone) -> nonvar(Next) ; Edge == start -> Start < Time ; End < Time )
    ->  cell_from(Next, Edge, Time, From)
    ;   From = Cell
    ).

%!  cell_within(+Walk, +Input, +Edge, +First, +Time, -Cell) is det.
%
%   The same for a later Time within the match, which lets go of nothing. The head notes where
%   that led, so a long match is not read again and again.

cell_within(Walk, Input, Edge, First, Time, Cell) :-
    head_from(Walk, Input, Edge, First, Head),
    arg(6, Head, Note),
    ( nonvar(Note), Note = Since-Finger, Since =< Time -> true ; Finger = Head ),
    cell_from(Finger, Edge, Time, Cell),
    ( same_term(Cell, Finger) -> true ; nb_linkarg(6, Head, Time-Cell) ).

%!  live_after(+Cell, -Live) is det.
%
%   Live is the next cell that is not gone, or the last. Those on the way then lead straight to it.

live_after(Cell, Live) :-
    arg(4, Cell, Next),
    Next = c(_, _, Gone, Following, _, _),
    ( nonvar(Gone), nonvar(Following) -> live_after(Next, Live), nb_linkarg(4, Cell, Live) ; Live = Next ).

%!  item_cell(+Cell, +Input, +First, +Item, -Own) is det.
%
%   Own is the cell of Item, from Cell on, or `none` if Input lacks it.
item_cell(Cell, Input, First, Item, Own) :-
    Cell = c(Start, _, Gone, Next, Row, _),
    Item = i(Time, _, _, _),
    (   Start > Time
    ->  Own = none
    ;   var(Next)
    ->  shift(waiting(Input, First)), item_cell(Cell, Input, First, Item, Own)
    ;   var(Gone), identity(Row, Id), identity(Item, Id)
    ->  Own = Cell
    ;   item_cell(Next, Input, First, Item, Own)
    ).

path_parts([], Parts, Parts).
path_parts([took(Step, Item, _)|Path], Later, Parts) :-
    Position is Step-1,
    path_parts(Path, [Position-Item|Later], Parts).
