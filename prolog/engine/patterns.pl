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
%   alternative, and the steps that a later match might share. Those are Id-Start.

pattern_matches(pattern(Shortest, Longest, Every), Streams, Held0-Used0, stream(Matches, Mark), Held-Used) :-
    earliest_mark(Streams, Mark),
    maplist(released(Mark), Streams, Held0, Lists, Held),
    offers(Lists, 0, Offers),
    kept(Offers, tests(Shortest, Longest, []), Fitting),
    sort(2, @>=, Fitting, LongestFirst),
    sort(1, @=<, LongestFirst, InTurn),
    setup_call_cleanup(
        trie_new(Taken),
        (   forall(member(Id-Start, Used0), trie_insert(Taken, Id, Start)),
            chosen_offers(InTurn, Every, Taken, Mark, Chosen),
            findall(Id-Start, ( trie_gen(Taken, Id, Start), Start >= Mark ), Used)
        ),
        trie_destroy(Taken)),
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
takes(Every, Taken, Next, Offer) :-
    \+ ( own_step(Every, Offer, Step), identity(Step, Id), trie_lookup(Taken, Id, _) ),
    (   arg(2, Offer, End), End < Next
    ->  true
    ;   forall(( own_step(Every, Offer, Step), arg(1, Step, Start), Start >= Next ),
               ( identity(Step, Id), trie_update(Taken, Id, Start) ))
    ).

% With every parse wanted, only a second offer of the very same item is passed over.
own_step(Every, i(_, _, _, about(_, _, _, choice([_-Item]))), Step) :-
    (   Every == false, Item = i(_, _, _, about(_, _, _, steps(_)))
    ->  item_part(Item, _-Step)
    ;   Every == false, Item = i(_, _, _, about(_, _, _, choice(_)))
    ->  own_step(Every, Item, Step)
    ;   Step = Item
    ).
