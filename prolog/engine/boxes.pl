:- module(tcon_boxes,
          [ box_tree/3,                 % +Order, +Items, -Tree
            any_in_box/6                % +Tree, +First, +Last, +FirstEnd, +LastEnd, +Id
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> Whether any item starts in one range and ends in another

A tree is an item, or span(First, Last, FirstEnd, LastEnd, Left, Right) with the
extremes of the starts and ends below it. A search takes logarithmic time if the
items are ordered by one of the two, and the other is limited on one side only.
*/

%!  box_tree(+Order, +Items, -Tree) is det.
%
%   Items are sorted by start, and there is at least one. Order is `start`, `end`,
%   or columns(Width) for ranges of starts that are Width wide: such a range
%   limits each column that it touches on one side only.

box_tree(Order, Items, Tree) :-
    box_order(Order, Items, Sorted),
    paired_up(Sorted, Tree).

box_order(start, Items, Items).
box_order(end, Items, Sorted) :-
    sort(2, @=<, Items, Sorted).
box_order(columns(Width), Items, Sorted) :-
    map_list_to_pairs(column_and_end(Width), Items, Pairs),
    keysort(Pairs, InOrder),
    pairs_values(InOrder, Sorted).

column_and_end(Width, i(Start, End, _, _), Column-End) :-
    Column is Start div Width.

paired_up(Trees, Tree) :-
    ( Trees = [Only] -> Tree = Only ; in_pairs(Trees, Fewer), paired_up(Fewer, Tree) ).

in_pairs(Trees, Pairs) :-
    (   Trees = [Left, Right|Others]
    ->  extremes(Left, A1, B1, C1, D1),
        extremes(Right, A2, B2, C2, D2),
        A is min(A1, A2), B is max(B1, B2), C is min(C1, C2), D is max(D1, D2),
        Pairs = [span(A, B, C, D, Left, Right)|More],
        in_pairs(Others, More)
    ;   Pairs = Trees
    ).

extremes(i(Start, End, _, _), Start, Start, End, End).
extremes(span(First, Last, FirstEnd, LastEnd, _, _), First, Last, FirstEnd, LastEnd).

%!  any_in_box(+Tree, +First, +Last, +FirstEnd, +LastEnd, +Id) is nondet.
%
%   An item other than Id starts from First to Last, and ends from FirstEnd to LastEnd.

any_in_box(i(Start, End, _, About), First, Last, FirstEnd, LastEnd, Id) :-
    Start >= First, Start =< Last, End >= FirstEnd, End =< LastEnd,
    \+ identity(i(Start, End, _, About), Id).
any_in_box(span(A, B, C, D, Left, Right), First, Last, FirstEnd, LastEnd, Id) :-
    B >= First, A =< Last, D >= FirstEnd, C =< LastEnd,
    (   A >= First, B =< Last, C >= FirstEnd, D =< LastEnd
    ->  true                            % of two items, one is not Id
    ;   any_in_box(Left, First, Last, FirstEnd, LastEnd, Id)
    ;   any_in_box(Right, First, Last, FirstEnd, LastEnd, Id)
    ).
