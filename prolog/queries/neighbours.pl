:- module(tcon_neighbours,
          [ neighbour/7                 % +Module, ?Name, ?Recording, +Box, -Start, -End, -Key
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../engine/streams').

/** <module> The kept matches near a time

On first use, the intervals of each name in each recording are numbered by start. They form
a search tree, in which the middle of any range of numbers speaks for that range.

  - '$numbered'(Name, Past), the latest first
  - '$run'(Name, Recording, First, Past), the range of them all
  - '$nth'(Number, Start, End, Key, Soonest, Latest), with the extremes of the ends in its range
*/

%!  neighbour(+Module, ?Name, ?Recording, +Box, -Start, -End, -Key) is nondet.
%
%   An interval of Name lies within Box, which is as relation_box/5 gives it. They come by start.

neighbour(Module, Name, Recording, Box, Start, End, Key) :-
    ( var(Name) -> Module:'$level'(Name, _) ; true ),
    ( Module:'$numbered'(Name, _) -> true ; with_mutex(Module, number_runs(Module, Name)) ),
    Module:'$run'(Name, Recording, First, Past),
    in_range(First, Past, Module, Box, Start, End, Key).

in_range(First, Past, Module, Box, Start, End, Key) :-
    First < Past,
    Middle is (First+Past)>>1,
    once(Module:'$nth'(Middle, From, To, Own, Soonest, Latest)),
    Box = box(FirstStart, LastStart, FirstEnd, LastEnd),
    Latest >= FirstEnd,
    Soonest =< LastEnd,
    (   From >= FirstStart,
        in_range(First, Middle, Module, Box, Start, End, Key)
    ;   From >= FirstStart, From =< LastStart, To >= FirstEnd, To =< LastEnd,
        Start = From, End = To, Key = Own
    ;   From =< LastStart,
        Next is Middle+1,
        in_range(Next, Past, Module, Box, Start, End, Key)
    ).

number_runs(Module, Name) :-
    Module:'$numbered'(Name, _),
    !.
number_runs(Module, Name) :-
    findall(Recording-nth(Start, End, Key), Module:'$found'(Name, _, Recording, Start, End, Key), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Runs),
    ( Module:'$numbered'(_, First) -> true ; First = 0 ),
    foldl(number_run(Module, Name), Runs, First, Past),
    asserta(Module:'$numbered'(Name, Past)).

number_run(Module, Name, Recording-Entries, First, Past) :-
    length(Entries, Count),
    Past is First+Count,
    number_range(First, Past, Module, Entries, [], _, _),
    assertz(Module:'$run'(Name, Recording, First, Past)).

number_range(First, Past, Module, Entries, Rest, Soonest, Latest) :-
    (   First == Past
    ->  Rest = Entries, forever(Soonest), the_beginning(Latest)
    ;   Middle is (First+Past)>>1,
        number_range(First, Middle, Module, Entries, [nth(Start, End, Key)|Later], Soonest0, Latest0),
        Next is Middle+1,
        number_range(Next, Past, Module, Later, Rest, Soonest1, Latest1),
        Soonest is min(End, min(Soonest0, Soonest1)),
        Latest is max(End, max(Latest0, Latest1)),
        assertz(Module:'$nth'(Middle, Start, End, Key, Soonest, Latest))
    ).
