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
%   alternative, and as Start-Id the steps that a later match might share.

pattern_matches(pattern(Shortest, Longest, Every), Streams, Held0-Used0, stream(Matches, Mark), Held-Used) :-
    earliest_mark(Streams, Mark),
    maplist(released(Mark), Streams, Held0, Lists, Held),
    offers(Lists, 0, Offers),
    kept(Offers, tests(Shortest, Longest, []), Fitting),
    sort(2, @>=, Fitting, LongestFirst),
    sort(1, @=<, LongestFirst, InTurn),
    setup_call_cleanup(
        trie_new(Taken),
        (   forall(member(Start-Id, Used0), trie_insert(Taken, Id, Start)),
            chosen_offers(InTurn, Every, Taken, Mark, Chosen),
            findall(Start-Id, (trie_gen(Taken, Id, Start), Start >= Mark), Used)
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

% With every parse wanted, only a second offer of the very same item is passed over.
takes(Every, Taken, Next, i(_, _, _, about(_, _, _, choice(Chosen)))) :-
    ( Every == true -> Steps = Chosen ; own_steps(Chosen, Steps) ),
    none_taken(Steps, Taken),
    take_all(Steps, Next, Taken).

own_steps(Chosen, Steps) :-
    Chosen = [_-i(_, _, _, About)],
    (   About = about(_, _, _, steps(Own))
    ->  Steps = Own
    ;   About = about(_, _, _, choice(Inner))
    ->  own_steps(Inner, Steps)
    ;   Steps = Chosen
    ).

none_taken([], _).
none_taken([_-Item|Steps], Taken) :-
    identity(Item, Id),
    \+ trie_lookup(Taken, Id, _),
    none_taken(Steps, Taken).

% No later offer has a step that starts before Next.
take_all([], _, _).
take_all([_-Item|Steps], Next, Taken) :-
    arg(1, Item, Start),
    ( Start < Next -> true ; identity(Item, Id), trie_insert(Taken, Id, Start) ),
    take_all(Steps, Next, Taken).
