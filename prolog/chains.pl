:- module(tcon_chains,
          [ chain_matches/7             % +Sequence, +Streams, +Firsts, -Found, ?Tail, -Left, -Unused
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> The quick way through a plain sequence

In a _chain_, each step is filled once, by items that no other step can take, and
nothing is forbidden. Whether an item can be followed then depends on that item
alone, so one that has been tried is struck off its step's list, and the lists
are walked once. Only the bounds on the whole match can call for a second look.

The walk stops where the input does not yet decide, or once it has looked twice
too often. tcon_search goes on from there.

A chain is compiled, with its bounds as constants, into walk/N for the first step
and a tried/N for each other. Their last arguments are the lists of the later
steps, before and after. An outcome is the match's end; or `never` if nothing
follows the item taken last; or `unfit` if only the bounds on the match fail.
*/

%!  chain_matches(+Sequence, +Streams, +Firsts, -Found, ?Tail, -Left, -Unused) is det.
%
%   Found are the matches of the leading Firsts, and Left the Firsts after those.
%   Streams has the candidates of each step but the first, and Unused those that
%   may still be needed.

chain_matches(sequence([_|Steps], Bounds, _, _, _, Detail), Streams, Firsts, Found, Tail, Left, Unused) :-
    maplist(link, Steps, Streams, Links, Lists),
    phrase(walk_clauses(Links, Bounds, Detail), Clauses),
    length(Firsts, Count),
    Patience is 8*Count,
    same_length(Lists, Unused),
    chain_goal(walk, [Firsts, patience(Patience), Found, Tail, Left], Lists, Unused, Walk),
    with_clauses(Clauses, Walk).

link(step(_, Low-High, _, _, _), stream(Items, Mark), link(Low, High, Mark), Items).

chain_goal(Name, Arguments, Before, After, Goal) :-
    append([Arguments, Before, After], All),
    Goal =.. [Name|All].

walk_clauses(Links, Bounds, Detail) -->
    { maplist(same_length(Links), [Before, Between, After]),
      chain_goal(walk, [[], _, Tail, Tail, []], Before, Before, Ended),
      chain_goal(walk, [[Item|Items], Patience, Found, Tail, Left], Before, After, Head),
      chain_goal(walk, [Items, Patience, More, Tail, Left], Between, After, Again),
      continuation(Links, Bounds, Start-Stop, Stop, Start, Patience, End, Parts, Before, Between, Continue),
      (   Detail == true
      ->  Build = ( foldl(in_position, [Item|Parts], Steps, 0, _),
                    Found = [i(Start, End, _, about(_, _, [], steps(Steps)))|More]
                  )
      ;   Build = ( Found = [i(Start, End, _, 0)|More] )
      )
    },
    [ Ended,
      ( Head :-
            Item = i(Start, Stop, _, _),
            (   Continue
            ->  ( atom(End) -> Found = More ; Build ),
                Again
            ;   Found = Tail, Left = [Item|Items], After = Before
            )
      )
    ],
    tried_clauses(Links, Bounds, 0).

% Goal goes on from an item that runs From-To, in a match from First to Reach so far.
continuation([], Shortest-Longest, _, Reach, First, _, End, [], [], [], Goal) :-
    (   limits([open, open], Shortest, Longest)
    ->  Goal = ( End = Reach )
    ;   Goal = ( Reach-First >= Shortest, Reach-First =< Longest -> End = Reach ; End = unfit )
    ).
continuation([link(Low, High, _)|_], _, From-To, Reach, First, Patience, End, Parts,
             [Items0|Before], [Items|After], (Earliest is Soonest, Latest is To+High, Try)) :-
    ( Low == 0 -> Soonest = To ; Low > 0 -> Soonest = To+Low ; Soonest = max(From, To+Low) ),
    chain_goal(tried, [Items0, Earliest, Latest, Reach, First, Patience, Items, End, Parts], Before, After, Try).

% No item of a step is needed again that starts less than Offset after a match does.
tried_clauses([], _, _) -->
    [].
tried_clauses([link(Low, _, Mark)|Links], Bounds, Offset0) -->
    { Offset is Offset0+max(0, Low),
      Bounds = _-Longest,
      ( limits([open, open], _, Longest) -> TooLate = fail ; TooLate = (Start-First > Longest) ),
      maplist(same_length(Links), [Before, Between, After]),
      Given = [Earliest, Latest, Reach0, First, Patience],
      chain_goal(tried, [[], _, Latest, _, _, _, [], never, _], Before, Before, Ended),
      tried_goal([Item|Others], Given, [Items, End, Parts], Before, After, Head),
      tried_goal(Others, Given, [Later, End, Parts], Before, After, Pass),
      tried_goal(Others, Given, [Items, End, Parts], Between, After, Strike),
      tried_goal(Others, Given, [Later, Other, Parts], Between, After, Keep),
      continuation(Links, Bounds, Start-Stop, Reach, First, Patience, Outcome, More, Before, Between, Continue),
      foldl(equal_too, After, Before, true, Unchanged),
      foldl(equal_too, After, Between, true, Changed)
    },
    [ ( Ended :- Mark > Latest ),
      ( Head :-
            Item = i(Start, Stop, _, _),
            (   Start > Latest
            ->  Items = [Item|Others], End = never, Unchanged
            ;   Start < Earliest
            ->  ( Start-First < Offset -> Items = Later ; look_twice(Patience), Items = [Item|Later] ),
                Pass
            ;   TooLate
            ->  Items = [Item|Others], End = unfit, Unchanged
            ;   ( Stop > Reach0 -> Reach = Stop ; Reach = Reach0 ),
                Continue,
                (   integer(Outcome)
                ->  Items = Others, End = Outcome, Parts = [Item|More], Changed
                ;   Outcome == never
                ->  Strike
                ;   look_twice(Patience),
                    Items = [Item|Later],
                    Keep,
                    ( Other == never -> End = unfit ; End = Other )
                )
            )
      )
    ],
    tried_clauses(Links, Bounds, Offset).

tried_goal(Items, Given, Results, Before, After, Goal) :-
    append([Items|Given], Results, Arguments),
    chain_goal(tried, Arguments, Before, After, Goal).

equal_too(X, Y, Goal, (X = Y, Goal)).

in_position(Item, Position-Item, Position, Next) :-
    Next is Position+1.

look_twice(Patience) :-
    Patience = patience(Left),
    Left > 0,
    Less is Left-1,
    nb_setarg(1, Patience, Less).
