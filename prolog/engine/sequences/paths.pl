:- module(tcon_paths,
          [ folded/2,                   % +Path, -Below
            path_before/2,              % +Path, -Earlier
            tied_ids/3,                 % +Path, +Start, -Ids
            use_up/1,                   % +Path
            path_parts/2                % +Path, -Parts
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module('../streams').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).

/** <module> The items that a search has taken so far

A path is its last item,

    took(Step, Count, Index, Start, End, Reach, Hope, Below)

which is the Count-th of Step and has Index in that step's table. Reach is the latest
end on the path. Hope is what the search had found for the item before when it took
this one. Below is the rest of the path, or `none`. In a long repeat it is _folded_
to what the table cannot tell: run(First, Last, Below) for neighbouring entries that have
their own end as Reach and no Hope, and else fold(Index, Reach, Hope, Below).
*/

%!  folded(+Path, -Below) is det.
%
%   Below stands for Path, below a further repetition of its step.

folded(took(_, _, Index, _, End, Reach, Hope, Below), Folded) :-
    (   Reach == End, Hope == never
    ->  (   Below = run(First, Last, Rest), Index =:= Last+1
        ->  Folded = run(First, Index, Rest)
        ;   Folded = run(Index, Index, Below)
        )
    ;   Folded = fold(Index, Reach, Hope, Below)
    ).

%!  path_before(+Path, -Earlier) is det.
%
%   Earlier is Path without its last item, or `none`.

path_before(took(Step, Count, _, _, _, _, _, Below), Earlier) :-
    (   Below = run(First, Index, Under)
    ->  ( First == Index -> Rest = Under ; Last is Index-1, Rest = run(First, Last, Under) ),
        unfolded(Step, Count, Index, End, End, never, Rest, Earlier)
    ;   Below = fold(Index, Reach, Hope, Rest)
    ->  unfolded(Step, Count, Index, _, Reach, Hope, Rest, Earlier)
    ;   Earlier = Below
    ).

unfolded(Step, Later, Index, End, Reach, Hope, Below, took(Step, Count, Index, Start, End, Reach, Hope, Below)) :-
    Count is Later-1,
    step_field(table, Step, Table),
    entry(Table, Index, Start, End).

%!  tied_ids(+Path, +Start, -Ids) is det.
%
%   Ids are those of the items on Path that start at Start, when its last one does.

tied_ids(Path, Start, Ids) :-
    (   Path = took(Step, _, Index, Start, _, _, _, _)
    ->  step_field(table, Step, Table),
        entry_id(Table, Index, Id),
        Ids = [Id|More],
        path_before(Path, Earlier),
        tied_ids(Earlier, Start, More)
    ;   Ids = []
    ).

%!  use_up(+Path) is det.
%
%   The items on Path are gone, for their own steps and for those steps' rivals.

use_up(Path) :-
    (   Path = took(Step, _, Index, Start, _, _, _, _)
    ->  step_field(table, Step, Table),
        Next is Index+1,
        strike(Table, Index, Next),
        step_field(rivals, Step, Rivals),
        ( Rivals == [] -> true ; entry_id(Table, Index, Id), maplist(strike_same(Start, Id), Rivals) ),
        path_before(Path, Earlier),
        use_up(Earlier)
    ;   true
    ).

strike_same(Start, Id, Table) :-
    seek(Table, Start, Index),
    strike_same(Index, Start, Id, Table).

strike_same(From, Start, Id, Table) :-
    next_live(Table, From, Index),
    Next is Index+1,
    (   entry(Table, Index, Start, _)
    ->  ( entry_id(Table, Index, Id) -> strike(Table, Index, Next) ; strike_same(Next, Start, Id, Table) )
    ;   true
    ).

%!  path_parts(+Path, -Parts) is det.
%
%   Parts has Position-Item for each item on Path, from the first. Those of a long
%   path are packed, as tcon_streams describes.

path_parts(Path, Parts) :-
    path_parts(Path, [], Parts).

path_parts(Path, Later, Parts) :-
    last_parts(Path, 1024, [], Own, Earlier),
    (   Earlier == none
    ->  append(Own, Later, Parts)
    ;   packed(Own, Packed),
        path_parts(Earlier, [packed(Packed)|Later], Parts)
    ).

last_parts(Path, Room, Later, Parts, Rest) :-
    (   Room > 0,
        Path = took(Step, _, Index, Start, End, _, _, _)
    ->  step_field(table, Step, Table),
        table_input(Table, Input),
        Position is Input-1,
        entry_about(Table, Index, About),
        path_before(Path, Earlier),
        Less is Room-1,
        last_parts(Earlier, Less, [Position-i(Start, End, _, About)|Later], Parts, Rest)
    ;   Parts = Later, Rest = Path
    ).
