% ---- Runtime: events, sequences and temporal patterns ------------------------------------------------
% Each nonterminal yields a description of itself, so a grammar rule yields the list of what it asks for.

while(Alternatives) --> [while(Alternatives)].
synchronous(Time) --> [synchronous(Time)].
interrupted(Time) --> [interrupted(Time)].
first(Alternatives) --> followed_by(Alternatives).
first(Alternatives, Options) --> followed_by(Alternatives, Options).
followed_by(Alternatives) --> followed_by(Alternatives, []).
followed_by(Alternatives, Options) --> followed_after(bare, Alternatives, Options).
followed_after(Gap, Alternatives) --> followed_after(Gap, Alternatives, []).
followed_after(Gap, Alternatives, Options) --> [step(Gap, Alternatives, Options)].
then_no(Alternatives, Time) --> [then_no(Alternatives, Time)].
one_of(Alternatives) --> [one_of(Alternatives)].
span(Start, End) --> span(Start, End, [open, open]).
span(_, _, Bounds) --> [lasting(Bounds)].

:- dynamic(tcon_done/1).        % a name that has been matched in the recording in hand
:- dynamic(tcon_used/1).        % a span that serves a match of the rule in hand
:- dynamic(tcon_tried/2).       % the last span of an attempt, and all else that its future depends on

tcon_rule(Name, event, Items) :- event(Name, _, _, Items, []).
tcon_rule(Name, sequence, Items) :- sequence(Name, _, _, Items, []).
tcon_rule(Name, pattern, Items) :- temporal_pattern(Name, _, _, Items, []).

tcon_ready(Name) :-
    (   \+ tcon_done(Name), tcon_rule(Name, Level, Items)
    ->  assertz(tcon_done(Name)),
        once(tcon_member(lasting(Bounds), Items)),
        tcon_bounds(Bounds, Low, High),
        tcon_each(tcon_match(Level, Items, Low, High, Start, End, Parts),
                  ( tcon_new(Level, Name, Start, End, Parts, Id), assertz(tcon_named(Name, Id, Start, End)) )),
        retractall(tcon_used(_)),
        retractall(tcon_tried(_, _))
    ;   true
    ).

tcon_use(Ids) :- tcon_each(tcon_member(Id, Ids), assertz(tcon_used(Id))).

% The matches of one rule, in order.
tcon_match(event, Items, Low, High, Start, End, Parts) :-
    findall(Part, ( tcon_member(while(Names), Items), tcon_shortlist(Names, part, Part) ), Shortlists),
    tcon_lean(Stretches, tcon_stretches(Items, Shortlists, Stretches)),
    tcon_member(Start-End, Stretches),
    End - Start >= Low, End - Start =< High,
    findall(Id, ( tcon_member(Part, Shortlists), tcon_overlapping(Part, Start, End, Id) ), Parts).
tcon_match(sequence, Items, Low, High, Start, End, Parts) :-
    findall(Step, ( tcon_member(Item, Items), tcon_step(Item, Step) ), Steps),
    tcon_option(then_no(Names, Time), Items, then_no(none(_), sec(0))),
    tcon_shortlist(Names, Forbidden),
    tcon_micros(Time, Silence),
    Steps = [step(From-To, _, _, _, _, _)|_],
    tcon_between(From, To, Place),
    tcon_slot(Place, First, Start, Reach, _),
    \+ tcon_used(First),
    once((  tcon_search(Steps, 1, 1, last(Start, Reach, [First]), Start-High, Reach, End, Rest),
            End - Start >= Low,
            Until is End + Silence,
            \+ tcon_any_in(Forbidden, End, Until)
        )),
    Parts = [First|Rest],
    tcon_use(Parts).
tcon_match(pattern, Items, Low, High, Start, End, [Id]) :-
    once(tcon_member(one_of(Names), Items)),
    tcon_lean(Sorted, tcon_longest_first(Names, Sorted)),
    tcon_member(span(Start, _, _, Id), Sorted),
    tcon_span(Id, _, _, _, End, _),
    End - Start >= Low, End - Start =< High,
    tcon_steps_of(Id, Steps),
    \+ ( tcon_member(Step, Steps), tcon_used(Step) ),
    tcon_use(Steps).

tcon_stretches(Items, [Part|Parts], Stretches) :-
    tcon_holding(Part, First),
    tcon_all_holding(Parts, First, Together),
    ( tcon_member(synchronous(Time), Items) -> tcon_micros(Time, Slack) ; tcon_forever(Slack) ),
    findall(Start-End,
            ( tcon_member(s(Start, End, Early, Late), Together), Start - Early =< Slack, Late - End =< Slack ),
            Kept),
    tcon_option(interrupted(Break), Items, interrupted(sec(0))),
    tcon_micros(Break, Reach),
    tcon_join(Kept, Reach, Stretches).

% A stretch is s(Start, End, the earliest start of its parts, their latest end).
tcon_holding(From-To, Stretches) :-
    findall(s(Start, End, Start, End),
            (   findall(A-B, ( tcon_between(From, To, Place), tcon_slot(Place, _, A, B, _) ), Spans),
                tcon_join(Spans, 0, Joined),
                tcon_member(Start-End, Joined)
            ),
            Stretches).

tcon_join([], _, []).
tcon_join([Start-End|Spans], Reach, Joined) :-
    (   Spans = [Next-Until|Rest], Next - End =< Reach
    ->  Latest is max(End, Until), tcon_join([Start-Latest|Rest], Reach, Joined)
    ;   Joined = [Start-End|More], tcon_join(Spans, Reach, More)
    ).

tcon_all_holding([], Stretches, Stretches).
tcon_all_holding([Part|Parts], These, Stretches) :-
    tcon_lean(Both, ( tcon_holding(Part, Those), tcon_intersect(These, Those, Both) )),
    tcon_all_holding(Parts, Both, Stretches).

tcon_intersect([X|Xs], [Y|Ys], Both) :- !,
    X = s(A, B, EarlyX, LateX),
    Y = s(C, D, EarlyY, LateY),
    (   Start is max(A, C), End is min(B, D), Start < End
    ->  Early is min(EarlyX, EarlyY), Late is max(LateX, LateY), Both = [s(Start, End, Early, Late)|More]
    ;   Both = More
    ),
    ( B < D -> tcon_intersect(Xs, [Y|Ys], More) ; tcon_intersect([X|Xs], Ys, More) ).
tcon_intersect(_, _, []).

tcon_overlapping(Part, Start, End, Id) :-
    tcon_forever(Forever),
    findall(Found, ( tcon_reaching(Part, -Forever, End, Start, Found, Until), Until > Start ), Backwards),
    tcon_reverse(Backwards, [], Ids),
    tcon_member(Id, Ids).

tcon_reverse([], Reversed, Reversed).
tcon_reverse([X|Xs], Before, Reversed) :- tcon_reverse(Xs, [X|Before], Reversed).

tcon_step(step(Stated, Names, Options), step(Candidates, Gap, Apart, Least, Most, Forbidden)) :-
    tcon_shortlist(Names, Candidates),
    tcon_gap(Stated, Gap),
    tcon_option(apart(Bounds), Options, apart(Stated)),
    tcon_gap(Bounds, Apart),
    tcon_option(times(Least, Most), Options, times(1, 1)),
    tcon_option(without(Absent), Options, without(none(_))),
    tcon_shortlist(Absent, Forbidden).

tcon_gap(bare, Low-High) :- !, ( tolerance(Time) -> tcon_micros(Time, High) ; High = 0 ), Low is -High.
tcon_gap(Bounds, Low-High) :- tcon_bounds(Bounds, Low, High).

% Step Number, the first of Steps, has been taken Count times. Last is last(Start, End, Ties), where Ties
% are the spans taken that start with the last one: only these could be taken again by mistake.
tcon_search(Steps, Number, Count, Last, Start-Longest, Reach, End, Parts) :-
    \+ \+ ( Reach - Start =< Longest, tcon_untried(Number, Count, Last, Start-Longest, Reach) ),
    (   Steps = [Step|Later]
    ->  (   tcon_take(Step, Count, Last, Start + Longest, Taken, More),
            Taken = last(_, Until, [Id|_]),
            Latest is max(Reach, Until),
            Parts = [Id|Rest],
            tcon_search(Steps, Number, More, Taken, Start-Longest, Latest, End, Rest)
        ;   Step = step(_, _, _, Least, _, _),
            Count >= Least,
            Next is Number + 1,
            tcon_search(Later, Next, 0, Last, Start-Longest, Reach, End, Parts)
        )
    ;   End = Reach, Parts = []
    ).

% An attempt that was made before has failed, or its last span is used, so it need not be made again.
tcon_untried(Number, Count, last(_, _, [Id|Ties]), Start-Longest, Reach) :-
    sort(Ties, Set),
    ( tcon_forever(Longest) -> Since = any ; Since = Start ),
    Key = attempt(Number, Count, Set, Since, Reach),
    \+ tcon_tried(Id, Key),
    assertz(tcon_tried(Id, Key)).

tcon_take(step(From-To, Gap, Apart, Least, Most, Forbidden), Count, last(Since, After, Ties), Limit, Taken, More) :-
    ( Most == open -> More is min(Count + 1, max(Least, 1)) ; Count < Most, More is Count + 1 ),
    ( Count =:= 0 -> Gap = Low-High ; Apart = Low-High ),
    Earliest is max(Since, After + Low),
    tcon_seek(From-To, Earliest, First),
    tcon_between(First, To, Place),
    tcon_slot(Place, Id, Start, End, _),
    ( ( Start - After > High ; Start > Limit ; tcon_any_in(Forbidden, After, Start) ) -> !, fail ; true ),
    \+ tcon_used(Id),
    (   Start =:= Since
    ->  \+ tcon_member(Id, Ties), Taken = last(Start, End, [Id|Ties])
    ;   Taken = last(Start, End, [Id])
    ).

tcon_longest_first(Names, Sorted) :-
    tcon_accepted(Names, any, Spans),
    tcon_by_time(span(Start, Back, Rank, Id),
                 ( tcon_member(span(Start, End, Rank, Id), Spans), Back is -End ),
                 Sorted).

tcon_steps_of(Id, Steps) :-
    tcon_span(Id, Level, _, _, _, Parts),
    (   Level == pattern -> Parts = [Part], tcon_steps_of(Part, Steps)
    ;   Level == sequence -> Steps = Parts
    ;   Steps = [Id]
    ).
