:- module(tcon_outlook,
          [ worth_pruning/1,            % +Sequence
            pruned/5                    % +Sequence, +Firsts0, +Streams0, -Firsts, -Streams
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(tables).
:- use_module(resumption).

/** <module> Striking off the candidates from which no match can be completed

One pass from the last step to the first, and from late items to early ones, finds
how soon a match through each item could end. It heeds only the gaps and the
longest length, so it keeps every item that the search could use.

A _way_ on from an item is `end`, or way(Low-High, Table, Outlook) into a step. For
each index of Table, Outlook has Start-Soonest: the first start among the items
kept from there on, and the soonest end through any of them.
*/

%!  worth_pruning(+Sequence) is semidet.
%
%   The search might meet one failure many times: for each deadline, for each
%   number of repetitions, or for each choice among items that start together.

worth_pruning(sequence(Steps, _-Longest, _, Reuse, _, _)) :-
    member(step(_, Low-_, Least, Most, Again-_), Steps),
    (   Least > 2
    ;   Most > 2, \+ forever(Most)
    ;   Most > 1, \+ limits([open, open], _, Longest)
    ;   Reuse \== none, limits([open, open], Open, _), ( Low == Open ; Again == Open )
    ),
    !.

%!  pruned(+Sequence, +Firsts0, +Streams0, -Firsts, -Streams) is det.
%
%   Streams has the candidates of each step.

pruned(sequence(Steps, _-Longest, _, _, _, _), Firsts0, Streams0, Firsts, Streams) :-
    pruned_steps(Steps, Streams0, Longest, Streams, Ways, _),
    (   is_resumed(Firsts0)
    ->  Firsts0 = [Resumed|Others], Firsts = [Resumed|Kept]
    ;   Others = Firsts0, Firsts = Kept
    ),
    include(has_outlook(Ways, Longest), Others, Kept).

has_outlook(Ways, Longest, Item) :-
    soonest_end(Item, Ways, Longest, _).

% Onward are the ways on from an item of the first of Steps, and Inward those from the step before.
pruned_steps([], [], _, [], [], [end]).
pruned_steps([Step|Steps], [stream(All, Mark)|Streams0], Longest, [stream(Kept, Mark)|Streams], Onward, Inward) :-
    pruned_steps(Steps, Streams0, Longest, Streams, _, Later),
    Step = step(_, Gap, Least, Most, Again),
    (   forever(Mark),
        \+ ( member(Item, All), has_outlook(Later, Longest, Item) )
    ->  Items = []
    ;   Items = All
    ),
    items_table(Items, Mark, Table),
    Table = table(Array, Size, _),
    functor(Outlook, outlook, Size),
    ( Most > 1, Later \= [end|_] -> Onward = [way(Again, Table, Outlook)|Later] ; Onward = Later ),
    looked_back(Size, Mark-Mark, Array, Outlook, Onward, Longest, [], Kept),
    (   Least > 0
    ->  Inward = [way(Gap, Table, Outlook)]
    ;   Later = [end|_]
    ->  Inward = [end]
    ;   Inward = [way(Gap, Table, Outlook)|Later]
    ).

looked_back(Index, Best0, Array, Outlook, Ways, Longest, Kept0, Kept) :-
    arg(Index, Outlook, Best0),
    (   Index == 1
    ->  Kept = Kept0
    ;   Before is Index-1,
        arg(Before, Array, Item),
        (   soonest_end(Item, Ways, Longest, End)
        ->  Item = i(Start, _, _, _),
            Best0 = _-Soonest0,
            Soonest is min(End, Soonest0),
            looked_back(Before, Start-Soonest, Array, Outlook, Ways, Longest, [Item|Kept0], Kept)
        ;   looked_back(Before, Best0, Array, Outlook, Ways, Longest, Kept0, Kept)
        )
    ).

soonest_end(i(From, To, _, _), Ways, Longest, End) :-
    soonest_way(Ways, From, To, none, Soonest),
    Soonest \== none,
    End is max(To, Soonest),
    End-From =< Longest.

soonest_way([], _, _, Soonest, Soonest).
soonest_way([Way|Ways], From, To, Soonest0, Soonest) :-
    (   way_end(Way, From, To, End),
        ( Soonest0 == none -> true ; End < Soonest0 )
    ->  soonest_way(Ways, From, To, End, Soonest)
    ;   soonest_way(Ways, From, To, Soonest0, Soonest)
    ).

% The outlook is not yet known for a repetition that starts together with the item.
way_end(end, _, To, To).
way_end(way(Low-High, Table, Outlook), From, To, End) :-
    Earliest is max(From, To+Low),
    Earliest =< To+High,
    seek(Table, Earliest, Index),
    arg(Index, Outlook, Best),
    ( var(Best) -> End = To ; Best = Start-End, Start =< To+High ).
