:- module(tcon_sequences,
          [ sequence_state/2,           % +Inputs, -State
            sequence_matches/6          % +Sequence, +Streams, +State0, -Stream, -State, -Awaited
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').
:- use_module(chains).
:- use_module(parsers).

/** <module> Sequences: by the quick walk where it serves, and else by the search

A sequence is sequence(Steps, Shortest-Longest, Absence, Parses, Detail, Pace):

  - Steps, Absence and the inputs are as in tcon_steps.
  - Parses is `first` or all(Name), and Pace is `prompt` or `paced`.
  - Detail says what its matches carry: `all` about their parts, only the parts' `ids`,
    only an id of their own if `named`, or nothing if `false`.

The walk of tcon_chains starts afresh with each piece, so it serves while it holds no more
than a few pieces, and no step has run out for good. A parser of tcon_parsers goes on
where it stopped, however much it holds.
*/

%!  sequence_state(+Inputs:list, -State) is det.
%
%   State is parsing(Mode, Tied, Grain) before any input. Mode is listed(Streams), a parser,
%   or `over`. Tied are the matches that start together with an undecided first item, and
%   Grain is the most items that have come at once.

sequence_state(Inputs, parsing(listed(Streams), [], 1)) :-
    the_beginning(Mark),
    findall(stream([], Mark), member(_, Inputs), Streams).

%!  sequence_matches(+Sequence, +Streams, +State0, -Stream, -State, -Awaited) is det.
%
%   Awaited is as in tcon_network.

sequence_matches(Sequence, Streams, parsing(Mode0, Tied0, Grain0), stream(Matches, Mark),
                 parsing(Mode, Tied, Grain), Awaited) :-
    item_count(Streams, Count),
    Grain is max(Grain0, Count),
    append(Tied0, Found, All),
    went_on(Mode0, Sequence, Streams, Grain, Found, Mark, Awaited, Mode1),
    by_time(All, Sorted),
    (   forever(Mark)
    ->  Matches = Sorted, Tied = [], Mode = over
    ;   Mode = Mode1,
        (   last(Sorted, i(Start, _, _, _)), Start < Mark
        ->  Matches = Sorted, Tied = []
        ;   split_at(Sorted, Mark, Matches, Tied)
        )
    ).

went_on(over, _, _, _, [], Mark, [], over) :-
    forever(Mark).
went_on(listed(Old), Sequence, New, Grain, Found, Mark, Awaited, Mode) :-
    maplist(continued, Old, New, Streams0),
    (   is_chain(Sequence),
        \+ ( forever(End), memberchk(stream([], End), Streams0) )
    ->  chain_matches(Sequence, Streams0, Found, Tail, Streams, Wanted)
    ;   Found = Tail, Streams = Streams0, Wanted = []
    ),
    (   Wanted \== [],
        item_count(Streams, Held),
        Held =< 8*Grain
    ->  Tail = [], Awaited = Wanted, Mode = listed(Streams),
        Streams = [stream(Firsts, Known)|_],
        ( Firsts = [i(Mark, _, _, _)|_] -> true ; Mark = Known )
    ;   length(Streams, Count),
        new_parser(Sequence, Count, Parser),
        went_on(Parser, Sequence, Streams, Grain, Tail, Mark, Awaited, Mode)
    ).
went_on(parser(Setup, Cursor), Sequence, Streams, Grain, Found, Mark, Awaited, Mode) :-
    parsed(parser(Setup, Cursor), Streams, Found, [], Mark, Awaited, Parser),
    (   is_chain(Sequence),
        parser_size(Parser, Held),
        Held =< 2*Grain
    ->  parser_streams(Parser, Left),
        Mode = listed(Left)
    ;   Mode = Parser
    ).

item_count([], 0).
item_count([stream(Items, _)|Streams], Count) :-
    length(Items, Own),
    item_count(Streams, Others),
    Count is Own+Others.
