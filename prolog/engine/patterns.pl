:- module(tcon_patterns,
          [ pattern_matches/5           % +Pattern, +Streams, +State0, -Stream, -State
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> Temporal patterns: the matches of any alternative, without sharing a step
*/

%!  pattern_matches(+Pattern, +Streams, +State0, -Stream, -State) is det.
%
%   Pattern is pattern(Shortest, Longest, Every), and Streams has one stream
%   an alternative. The state is Held-Used: the items that wait for a slower
%   alternative, and the steps that a later match might share. Those are in blocks of
%   32 ids, used(Block, Bits, Start), with the latest start in each.

pattern_matches(pattern(Shortest, Longest, Every), Streams, Held0-Used0, stream(Matches, Mark), Held-Used) :-
    earliest_mark(Streams, Mark),
    maplist(released(Mark), Streams, Held0, Lists, Held),
    offers(Lists, 0, Offers),
    kept(Offers, tests(Shortest, Longest, []), Fitting),
    sort(2, @>=, Fitting, LongestFirst),
    sort(1, @=<, LongestFirst, InTurn),
    setup_call_cleanup(
        ( trie_new(Taken), trie_new(Starts) ),
        (   forall(member(used(Block, Bits, Start), Used0),
                   ( trie_insert(Taken, Block, Bits), trie_insert(Starts, Block, Start) )),
            chosen_offers(InTurn, Every, Taken-Starts, Mark, Chosen),
            findall(used(Block, Bits, Start),
                    ( trie_gen(Starts, Block, Start), Start >= Mark, trie_lookup(Taken, Block, Bits) ),
                    Used)
        ),
        ( trie_destroy(Taken), trie_destroy(Starts) )),
    by_time(Chosen, Matches).

offers([], _, []).
offers([Items|Lists], Position, Offers) :-
    foldl(offer(Position), Items, Offers, More),
    Next is Position+1,
    offers(Lists, Next, More).

offer(Position, Item, [i(Start, End, _, about(_, _, [], choice([Position-Item])))|Offers], Offers) :-
    Item = i(Start, End, _, _).

chosen_offers([], _, _, _, []).
chosen_offers([Offer|Offers], Every, Taken, Mark, Chosen) :-
    ( Offers = [i(Next, _, _, _)|_] -> true ; Next = Mark ),
    ( takes(Every, Taken, Next, Offer) -> Chosen = [Offer|More] ; Chosen = More ),
    chosen_offers(Offers, Every, Taken, Mark, More).

% No later offer has a step that starts before Next.
takes(Every, Taken-Starts, Next, Offer) :-
    \+ ( own_step(Every, Offer, Step), is_taken(Step, Taken) ),
    (   arg(2, Offer, End), End < Next
    ->  true
    ;   forall(( own_step(Every, Offer, Step), arg(1, Step, Start), Start >= Next ), take_step(Step, Taken, Starts))
    ).

% With every parse wanted, only a second offer of the very same item is passed over.
own_step(Every, i(_, _, _, about(_, _, _, choice([_-Item]))), Step) :-
    (   Every == false, Item = i(_, _, _, about(_, _, _, steps(_)))
    ->  item_part(Item, _-Step)
    ;   Every == false, Item = i(_, _, _, about(_, _, _, choice(_)))
    ->  own_step(Every, Item, Step)
    ;   Step = Item
    ).

is_taken(Step, Taken) :-
    identity(Step, Id),
    Block is Id>>5,
    trie_lookup(Taken, Block, Bits),
    Bits>>(Id/\31)/\1 =:= 1.

take_step(Step, Taken, Starts) :-
    Step = i(Start, _, _, _),
    identity(Step, Id),
    Block is Id>>5,
    ( trie_lookup(Taken, Block, Old) -> trie_lookup(Starts, Block, Before) ; Old = 0, Before = Start ),
    Bits is Old\/(1<<(Id/\31)),
    Latest is max(Before, Start),
    trie_update(Taken, Block, Bits),
    trie_update(Starts, Block, Latest).
