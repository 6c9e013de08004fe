:- module(tcon_chains,
          [ is_chain/1,                 % +Sequence
            chain_matches/6             % +Sequence, +Streams0, -Found, ?Tail, -Streams, -Awaited
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').

/** <module> The quick way through a plain sequence

In a _chain_, each step is filled once and nothing is forbidden. Whether an item can
be followed then depends on that item alone, so one that has been tried is struck
off its step's list, and the lists are walked once. Only the bounds on the whole
match can call for a second look.

The walk waits where the input does not yet decide. It gives up once it has looked
twice too often, or where a match might take one item twice.

A chain is compiled once a thread, with its bounds as constants, into a predicate
for each step. Their last arguments are the lists of the later steps, before and
after. An outcome is the match's end; or `never` if nothing follows the item taken
last; or `unfit` if only the bounds on the match fail.
*/

:- thread_local compiled_chain/3.       % Hash, Chain, Name

%!  is_chain(+Sequence) is semidet.

is_chain(sequence(Steps, _, none, first, _, _)) :-
    forall(member(Step, Steps), Step = step(_, 1, 1, _, none, _, _, _)).

%!  chain_matches(+Sequence, +Streams0, -Found, ?Tail, -Streams, -Awaited) is det.
%
%   Streams0 has the candidates of each step, and Streams those that may be needed after
%   the matches Found. Awaited lists the inputs that the walk waits for: none if it gave up.

chain_matches(Sequence, Streams0, Found, Tail, Streams, Awaited) :-
    Sequence = sequence(Steps, _, _, _, _, _),
    findall(Input, nth1(Input, Steps, step(_, _, _, _, _, _, [_|_], _)), Rivals),
    (   Rivals == []
    ->  walked(Sequence, none, Streams0, Found, Tail, Lists, Awaited)
    ;   walked_in_step(Sequence, Rivals, Streams0, Found, Tail, Lists, Awaited)
    ),
    ( Lists = [[i(Next, _, _, _)|_]|_] -> true ; Streams0 = [stream(_, Next)|_] ),
    maplist(still_needed(Next), Steps, Lists, Streams0, Streams).

still_needed(Next, step(_, _, _, _, _, Offset, _, _), List, stream(_, Mark), stream(Items, Mark)) :-
    Earliest is Next+Offset,
    starting_from(Earliest, List, Items).

% An item that several steps can take must have reached them all. It is then made one
% term in all, within a findall/3 that frees it again for other rules.
walked_in_step(Sequence, Rivals, Streams0, Found, Tail, Lists, Awaited) :-
    maplist(nth_of(Streams0), Rivals, Shared),
    earliest_mark(Shared, Known),
    foldl(in_step(Rivals, Known), Streams0, Streams, Early, 1, _),
    findall(walk(Found, Tail, Free, Wanted),
            (   maplist(nth_of(Streams), Rivals, Arrived),
                made_one(Arrived),
                walked(Sequence, some, Streams, Found, Tail, Left, Wanted),
                maplist(untaken, Left, Free)
            ),
            [walk(Found, Tail, Free, Wanted)]),
    maplist(joined, Free, Early, Lists),
    (   Wanted = [Input], memberchk(Input, Rivals)
    ->  findall(Rival, ( member(Rival, Rivals), nth1(Rival, Streams0, stream(_, Known)) ), Awaited)
    ;   Awaited = Wanted
    ).

nth_of(List, Number, Element) :-
    nth1(Number, List, Element).

in_step(Rivals, Known, Stream0, Stream, Early, Input, Next) :-
    (   memberchk(Input, Rivals)
    ->  released(Known, Stream0, [], Arrived, Early),
        Stream = stream(Arrived, Known)
    ;   Stream = Stream0, Early = []
    ),
    Next is Input+1.

made_one(Streams) :-
    maplist(arg(1), Streams, Lists),
    append(Lists, Items),
    sort(4, @=<, Items, ById),
    ( ById = [First|Others] -> made_one(Others, First) ; true ).

made_one([], _).
made_one([Item|Items], Previous) :-
    ( Item = Previous -> true ; true ),
    made_one(Items, Item).

untaken([], []).
untaken([Item|Items], Free) :-
    Item = i(_, _, Taken, _),
    ( var(Taken) -> Free = [Item|More] ; Free = More ),
    untaken(Items, More).

% Patience is patience(Looks, Mark, ...), with the mark of each later step. If the walk
% must wait, it leaves the input's number, negated, in place of Looks.
walked(sequence([_|Steps], Bounds, _, _, Detail, _), Reuse, [stream(Firsts, _)|Streams], Found, Tail,
       [Left|Unused], Awaited) :-
    links(Steps, Streams, 2, Links, Lists, Marks),
    chain_name(chain(Links, Bounds, Reuse, Detail), Name),
    length(Firsts, Count),
    Looks is 8*Count,
    Patience =.. [patience, Looks|Marks],
    same_length(Lists, Unused),
    chain_goal(Name, [Firsts, Patience, Found, Tail, Left], Lists, Unused, Walk),
    once(Walk),
    arg(1, Patience, Spare),
    ( Left == [] -> Awaited = [1] ; Spare < 0 -> Input is -Spare, Awaited = [Input] ; Awaited = [] ).

links([], [], _, [], [], []).
links([step(Low-High, _, _, _, _, Offset, _, _)|Steps], [stream(Items, Mark)|Streams], Input,
      [link(Low, High, Offset, Input)|Links], [Items|Lists], [Mark|Marks]) :-
    Next is Input+1,
    links(Steps, Streams, Next, Links, Lists, Marks).

chain_name(Chain, Name) :-
    term_hash(Chain, Hash),
    (   compiled_chain(Hash, Chain, Known)
    ->  Name = Known
    ;   ( predicate_property(compiled_chain(_, _, _), number_of_clauses(Number)) -> true ; Number = 0 ),
        atom_concat('$chain', Number, Name),
        Chain = chain(Links, Bounds, Reuse, Detail),
        phrase(walk_clauses(Links, form(Name, Bounds, Reuse), Detail), Clauses),
        sig_atomic(( local_clauses(Clauses, _), asserta(compiled_chain(Hash, Chain, Name)) ))
    ).

chain_goal(Name, Arguments, Before, After, Goal) :-
    append([Arguments, Before, After], All),
    Goal =.. [Name|All].

walk_clauses(Links, Form, Detail) -->
    { Form = form(Name, _, Reuse),
      maplist(same_length(Links), [Before, Between, After]),
      chain_goal(Name, [[], _, Tail, Tail, []], Before, Before, Ended),
      chain_goal(Name, [[Item|Items], Patience, Found, Tail, Left], Before, After, Head),
      chain_goal(Name, [Items, Patience, Found, Tail, Left], Before, After, Pass),
      chain_goal(Name, [Items, Patience, More, Tail, Left], Between, After, Again),
      continuation(Links, Form, Start-Stop, Stop, Start, Patience, End, Parts, Before, Between, Continue),
      taking(Reuse, Taken, IsTaken, Take),
      (   memberchk(Detail, [all, ids])
      ->  Build = ( foldl(in_position, [Item|Parts], Steps, 0, _),
                    Found = [i(Start, End, _, about(_, _, [], steps(Steps)))|More]
                  )
      ;   Detail == named
      ->  Build = ( Found = [i(Start, End, _, about(_, _, [], none))|More] )
      ;   Build = ( Found = [i(Start, End, _, 0)|More] )
      )
    },
    [ Ended,
      ( Head :-
            Item = i(Start, Stop, Taken, _),
            (   IsTaken
            ->  Pass
            ;   Continue
            ->  ( atom(End) -> Found = More ; Take, Build ),
                Again
            ;   Found = Tail, Left = [Item|Items], After = Before
            )
      )
    ],
    tried_clauses(Links, Form).

% Only an item that several steps can take is marked.
taking(Reuse, Taken, IsTaken, Take) :-
    ( Reuse == none -> IsTaken = fail, Take = true ; IsTaken = nonvar(Taken), Take = (Taken = chained) ).

% Goal goes on from an item that runs From-To, in a match from First to Reach so far.
continuation([], form(_, Shortest-Longest, _), _, Reach, First, _, End, [], [], [], Goal) :-
    (   limits([open, open], Shortest, Longest)
    ->  Goal = ( End = Reach )
    ;   Goal = ( Reach-First >= Shortest, Reach-First =< Longest -> End = Reach ; End = unfit )
    ).
continuation([link(Low, High, _, _)|_], form(Name, _, Reuse), From-To, Reach, First, Patience, End, Parts,
             [Items0|Before], [Items|After], (Earliest is Soonest, Apart, Latest is To+High, Try)) :-
    ( Low == 0 -> Soonest = To ; Low > 0 -> Soonest = To+Low ; Soonest = max(From, To+Low) ),
    ( Reuse == none -> Apart = true ; Apart = (Earliest > From) ),
    tried_goal(Name, Items0, [Earliest, Latest, Reach, First, Patience], [Items, End, Parts], Before, After, Try).

% No item of a step is needed again that starts less than Offset after a match does.
tried_clauses([], _) -->
    [].
tried_clauses([link(_, _, Offset, Input)|Links], Form) -->
    { Form = form(Name, _-Longest, Reuse),
      ( limits([open, open], _, Longest) -> TooLate = fail ; TooLate = (Start-First > Longest) ),
      maplist(same_length(Links), [Before, Between, After]),
      Awaits is -Input,
      Given = [Earliest, Latest, Reach0, First, Patience],
      tried_goal(Name, [], Given, [[], End, _], Before, Before, Ended),
      tried_goal(Name, [Item|Others], Given, [Items, End, Parts], Before, After, Head),
      tried_goal(Name, Others, Given, [Later, End, Parts], Before, After, Pass),
      tried_goal(Name, Others, Given, [Items, End, Parts], Before, After, Drop),
      tried_goal(Name, Others, Given, [Items, End, Parts], Between, After, Strike),
      tried_goal(Name, Others, Given, [Later, Other, Parts], Between, After, Keep),
      continuation(Links, Form, Start-Stop, Reach, First, Patience, Outcome, More, Before, Between, Continue),
      taking(Reuse, Taken, IsTaken, Take),
      foldl(equal_too, After, Before, true, Unchanged),
      foldl(equal_too, After, Between, true, Changed)
    },
    [ ( Ended :-
            arg(Input, Patience, Mark),
            (   max(Mark, Earliest) > Latest
            ->  End = never
            ;   max(max(Mark, Earliest), Reach0)-First > Longest
            ->  End = unfit
            ;   nb_setarg(1, Patience, Awaits),
                fail
            )
      ),
      ( Head :-
            Item = i(Start, Stop, Taken, _),
            (   Start > Latest
            ->  Items = [Item|Others], End = never, Unchanged
            ;   IsTaken
            ->  Drop
            ;   Start < Earliest
            ->  ( Start-First < Offset -> Items = Later ; look_twice(Patience), Items = [Item|Later] ),
                Pass
            ;   TooLate
            ->  Items = [Item|Others], End = unfit, Unchanged
            ;   ( Stop > Reach0 -> Reach = Stop ; Reach = Reach0 ),
                Continue,
                (   integer(Outcome)
                ->  Take, Items = Others, End = Outcome, Parts = [Item|More], Changed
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
    tried_clauses(Links, Form).

tried_goal(Name, Items, Given, Results, Before, After, Goal) :-
    atom_concat(Name, ' tried', Tried),
    append([Items|Given], Results, Arguments),
    chain_goal(Tried, Arguments, Before, After, Goal).

equal_too(X, Y, Goal, (X = Y, Goal)).

in_position(Item, Position-Item, Position, Next) :-
    Next is Position+1.

look_twice(Patience) :-
    arg(1, Patience, Left),
    Left > 0,
    Less is Left-1,
    nb_setarg(1, Patience, Less).
