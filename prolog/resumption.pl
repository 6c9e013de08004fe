:- module(tcon_resumption,
          [ is_resumed/1,               % +Items
            shortened/7,                % +Item, +Number, +Step, +Rule, +Repeats, +Detail, -Resumed
            with_settled_parts/2,       % +Matches0, -Matches
            path_parts/3                % +Path, +Later, -Parts
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(search).

/** <module> Settling the beginning of a match whose end has not come

A repeat without a limit may run as long as the stream. The search waits for input
on one path; if a complete parse shares the beginning of that path, so will the match.
That beginning is then taken for good, and in place of its first item stands

    i(Start, Reach, _, resumed(Position, Last, Earlier))

from which the search goes on: Last has just filled the repeat at Position. Earlier
has the parts before it, if they are asked for, as packed lists from the latest.
*/

%!  is_resumed(+Items) is semidet.
%
%   The first of Items stands for the beginning of a match.

is_resumed([i(_, _, _, resumed(_, _, _))|_]).

%!  shortened(+Item, +Number, +Step, +Rule, +Repeats, +Detail, -Resumed) is semidet.
%
%   The parse of Item is undecided, and Resumed stands for as much as is certain.
%   Repeats has Position-Least for each repeat without a limit. This spoils the
%   memos of Step for further searches.

shortened(Item, Number, Step, Rule0, Repeats, Detail, i(Start, Reach, _, resumed(Position, Last, Earlier))) :-
    Rule0 = rule(Shortest, Longest, Absence, Sensitive, Reuse, Trie, first),
    Probe = probe(_),
    once(parse(Item, Number, Step, rule(Shortest, Longest, Absence, Sensitive, Reuse, Trie, Probe), _, Path)),
    Probe = probe(Waiting),
    nonvar(Waiting),
    path_parts(Path, [], Parts),
    path_parts(Waiting, [], Awaited),
    shared_beginning(Parts, Awaited, [], Shared, Rest),
    maplist(given_back, Rest),
    back_to_repeat(Shared, Repeats, took(Last, Position, Before)),
    Item = i(Start, Reach0, _, About),
    path_parts(Before, [], Settled),
    foldl(later_end, [Position-Last|Settled], Reach0, Reach),
    (   Detail == true
    ->  ( About = resumed(_, _, Earlier0) -> true ; Earlier0 = [] ),
        fast_term_serialized(Settled, Packed),
        Earlier = [Packed|Earlier0]
    ;   Earlier = []
    ).

shared_beginning(Parts, Others, Path0, Path, Rest) :-
    (   Parts = [Position-Item|Later],
        Others = [Position-Other|More],
        identity(Item, Id),
        identity(Other, Id)
    ->  shared_beginning(Later, More, took(Item, Position, Path0), Path, Rest)
    ;   Path = Path0, Rest = Parts
    ).

given_back(_-Item) :-
    setarg(3, Item, _).

back_to_repeat(Path0, Repeats, Path) :-
    Path0 = took(Item, Position, Before),
    Before \== [],
    (   memberchk(Position-Least, Repeats),
        ends_in_run(Least, Position, Path0)
    ->  Path = Path0
    ;   given_back(Position-Item),
        back_to_repeat(Before, Repeats, Path)
    ).

ends_in_run(Count, Position, Path) :-
    (   Count =< 0
    ->  true
    ;   Path = took(_, Position, Before),
        Less is Count-1,
        ends_in_run(Less, Position, Before)
    ).

later_end(_-i(_, End, _, _), Reach0, Reach) :-
    Reach is max(Reach0, End).

%!  with_settled_parts(+Matches0, -Matches) is det.
%
%   The first match may have been resumed, and have settled(Earlier, Later) for its
%   parts. They are unpacked only now, after the search has copied its matches.

with_settled_parts(Matches0, Matches) :-
    (   Matches0 = [i(Start, End, _, about(_, _, Own, steps(settled(Earlier, Later))))|Others]
    ->  settled_parts(Earlier, Later, Parts),
        Matches = [i(Start, End, _, about(_, _, Own, steps(Parts)))|Others]
    ;   Matches = Matches0
    ).

settled_parts([], Parts, Parts).
settled_parts([Packed|Earlier], Later, Parts) :-
    fast_term_serialized(Settled, Packed),
    append(Settled, Later, More),
    settled_parts(Earlier, More, Parts).

%!  path_parts(+Path, +Later, -Parts) is det.
%
%   Parts has Position-Item for each item on Path, from the first, and then Later.

path_parts([], Parts, Parts).
path_parts(took(Item, Position, Earlier), Later, Parts) :-
    path_parts(Earlier, [Position-Item|Later], Parts).
