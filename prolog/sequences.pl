:- module(tcon_sequences,
          [ sequence_state/2,           % +Sequence, -State
            working_state/2,            % +State, -Working
            sequence_matches/5          % +Sequence, +Streams, +State0, -Stream, -State
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(tables).
:- use_module(search).
:- use_module(chains).
:- use_module(outlook).
:- use_module(resumption).
:- use_module(backlog).

/** <module> Sequences: each first item in turn, as far as the input decides

A sequence is sequence(Steps, Bounds, Window, Reuse, Parses, Detail):

  - Steps are step(Position, Low-High, Least, Most, Again), Again being the gap
    between repetitions.
  - Bounds is Shortest-Longest, and Window the length of the last absence.
  - Reuse is as in tcon_search.
  - Parses is `first` or all(Name), and Detail is `true` for matches with parts,
    `named` for matches that only need an id, or `false`.

Its streams are inputs(Candidates, Barriers): for each step its candidates; and
for each step, and for the end, the stream that is forbidden there, or `none`.
*/

%!  sequence_state(+Sequence, -State) is det.
%
%   State is parsing(Early, Firsts, Tied, Items, Blocks, Backlog) before any input. It
%   holds the candidates that are ahead of another step's, the first items not
%   yet decided, the matches that start together with those, for each step
%   and barrier what a later match may need, and the backlog of tcon_backlog.

sequence_state(sequence(Steps, _, _, _, _, _), parsing(Empty, [], [], Empty, [[]|Empty], [])) :-
    findall([], member(_, Steps), Empty).

%!  working_state(+State, -Working) is det.
%
%   Working is the part of any node's State that it pays for whenever it runs.

working_state(State, Working) :-
    (   State = parsing(Early, Firsts, Tied, Items, Blocks, _)
    ->  Working = parsing(Early, Firsts, Tied, Items, Blocks)
    ;   Working = State
    ).

%!  sequence_matches(+Sequence, +Streams, +State0, -Stream, -State) is det.

sequence_matches(Sequence, inputs(Streams0, Forbidden), parsing(Early0, Firsts0, Tied0, Items0, Blocks0, Backlog0),
                 Stream, State) :-
    Sequence = sequence(Steps, _, _, Reuse, _, _),
    in_step(Reuse, Streams0, Early0, Arrived, Early),
    Arrived = [stream(New, Known)|_],
    maplist(candidates, Steps, Arrived, Items0, Streams1),
    joined(Firsts0, New, Waiting0),
    joined(Tied0, Quick, All),
    thinned(Sequence, Forbidden, Waiting0, Streams1, Quick, Found, Waiting1, Streams),
    maplist(stream_table, Streams, Tables),
    maplist(barrier, Forbidden, Blocks0, Barriers),
    ( \+ is_resumed(Waiting1), hopeless(Steps, Tables) -> Waiting = [] ; Waiting = Waiting1 ),
    % findall/3 frees the items again for other rules.
    findall(Matched-Mark-Left,
            searched(Waiting, Backlog0, Sequence, Tables, Barriers, Known, Matched, Mark, Left),
            [Copied-Mark-Left]),
    with_settled_parts(Copied, Found),
    (   Left = ended(Free, Untaken)
    ->  brought_back(Backlog0, Sequence, Free, Untaken, Firsts, Items),
        maplist(needed_from(Mark), Barriers, Blocks),
        maplist(emptied, Streams0, NoStreams),
        maplist(emptied, Forbidden, NoBarriers),
        sequence_matches(Sequence, inputs(NoStreams, NoBarriers), parsing(Early, Firsts, All, Items, Blocks, []),
                         Stream, State)
    ;   left_over(Left, Sequence, Waiting, Streams, Mark, Backlog0, Firsts, Items, Backlog, Horizon),
        maplist(needed_from(Horizon), Barriers, Blocks),
        by_time(All, Sorted),
        ( Firsts == [] -> Matches = Sorted, Tied = [] ; split_at(Sorted, Mark, Matches, Tied) ),
        Stream = stream(Matches, Mark),
        State = parsing(Early, Firsts, Tied, Items, Blocks, Backlog)
    ).

% What can be settled without the search: the matches of a chain, or the items that lead nowhere.
thinned(Sequence, Forbidden, Firsts0, Streams0, Found, Tail, Firsts, Streams) :-
    (   Firsts0 \== [], is_chain(Sequence, Forbidden)
    ->  Streams0 = [Unsearched|Later],
        chain_matches(Sequence, Later, Firsts0, Found, Tail, Firsts, Unused),
        maplist(with_items, Later, Unused, Rest),
        Streams = [Unsearched|Rest]
    ;   Found = Tail,
        (   Firsts0 \== [], worth_pruning(Sequence)
        ->  pruned(Sequence, Firsts0, Streams0, Firsts, Streams)
        ;   Firsts = Firsts0, Streams = Streams0
        )
    ).

% Left says what remains: undecided(Count) first items if nothing was taken, which saves a copy;
% left(Firsts, Items); behind(Firsts, Items, Known) a match that goes on, without those that it
% has left no way on; or ended(Firsts, Streams) once the match has ended that the backlog waits for.
searched(Waiting, Backlog, Sequence, Tables, Barriers, Known, Matched, Mark, Left) :-
    ( Backlog == [] -> Due = Waiting, Later = [] ; Waiting = [Resumed|Later], Due = [Resumed] ),
    parsed(Due, Sequence, Tables, Barriers, Matched, Open),
    ( Later == [] -> Undecided = Open ; append(Open, Later, Undecided) ),
    (   Backlog \== [], Open == []
    ->  Due = [i(Mark, _, _, _)],
        include(is_free, Later, Free),
        maplist(untaken_stream, Tables, Untaken),
        Left = ended(Free, Untaken)
    ;   ( Undecided = [i(Mark, _, _, _)|_] -> true ; Mark = Known ),
        (   is_resumed(Undecided)
        ->  include(is_free, Undecided, Free),
            maplist(untaken_stream, Tables, Untaken),
            pruned(Sequence, Free, Untaken, Firsts, Streams),
            maplist(arg(1), Streams, Items),
            Left = behind(Firsts, Items, Known)
        ;   Matched == []
        ->  length(Undecided, Count),
            Left = undecided(Count)
        ;   include(is_free, Undecided, Firsts),
            maplist(needed_from(Mark), Tables, Items),
            Left = left(Firsts, Items)
        )
    ).

% Nothing that starts before Horizon matters any more.
left_over(undecided(Count), _, Waiting, Streams, Mark, _, Firsts, Items, [], Mark) :-
    length(Waiting, Before),
    Decided is Before-Count,
    without_first(Decided, Waiting, Firsts),
    maplist(starting_from(Mark), Streams, Items).
left_over(left(Firsts, Items), _, _, _, Mark, _, Firsts, Items, [], Mark).
left_over(behind([Resumed|Firsts0], Items0, Known), Sequence, Waiting, _, Mark, Backlog0,
          [Resumed|Firsts], Items, Backlog, Horizon) :-
    Resumed = i(_, _, _, resumed(_, i(From, _, _, _), _)),
    % What has just been brought back stays, so that pacing pays for it.
    (   Firsts0 = [i(Next, _, _, _)|_],
        Backlog0 == [],
        \+ ( is_resumed(Waiting), worth_putting_by(Sequence, Firsts0) )
    ->  Time is min(From, Next)
    ;   Time is min(From, Known)
    ),
    put_by(Time, Firsts0, Items0, Backlog0, Firsts, Items, Backlog),
    ( Backlog == [] -> Horizon = Time ; Horizon = Mark ).

emptied(Stream, Empty) :-
    ( Stream = stream(_, Mark) -> Empty = stream([], Mark) ; Empty = Stream ).

untaken_stream(Table, stream(Items, Mark)) :-
    Table = table(Array, Size, _),
    arg(Size, Array, i(Forever, Mark, _, _)),
    Always is -Forever,
    items_from(Table, Always, Items).

joined(Old, New, All) :-
    ( Old == [] -> All = New ; append(Old, New, All) ).

is_chain(sequence(Steps, _, _, _, first, _), Forbidden) :-
    forall(member(Step, Steps), Step = step(_, _, 1, 1, _)),
    forall(member(Barrier, Forbidden), Barrier == none).

with_items(stream(_, Mark), Items, stream(Items, Mark)).

% An item that two steps can take must reach both at once, to be one term in both.
in_step(Reuse, Streams0, Early0, Streams, Early) :-
    (   Reuse == any
    ->  earliest_mark(Streams0, Mark),
        maplist(released(Mark), Streams0, Early0, Lists, Early),
        maplist(with_mark(Mark), Lists, Streams)
    ;   Streams = Streams0, Early = Early0
    ).

with_mark(Mark, Items, stream(Items, Mark)).

% A first step that does not repeat is never searched.
candidates(step(Position, _, _, Most, _), stream(New, Mark), Old, stream(Items, Mark)) :-
    ( Position-Most == 0-1 -> Items = [] ; joined(Old, New, Items) ).

stream_table(stream(Items, Mark), Table) :-
    items_table(Items, Mark, Table).

barrier(Stream, Blocks, Table) :-
    ( Stream == none -> Table = none ; barrier_table(Stream, Blocks, Table) ).

without_first(Count, Items, Rest) :-
    ( Count == 0 -> Rest = Items ; Items = [_|Later], Less is Count-1, without_first(Less, Later, Rest) ).

starting_from(Mark, stream(All, _), Items) :-
    split_at(All, Mark, _, Items).

needed_from(Mark, Table, Items) :-
    ( Table == none -> Items = [] ; items_from(Table, Mark, Items) ).

% Some later step needs more items than there will ever be.
hopeless([_|Steps], [_|Tables]) :-
    nth1(N, Steps, step(_, _, Least, _, _)),
    nth1(N, Tables, table(Array, Size, _)),
    Size =< Least,
    arg(Size, Array, i(Forever, Forever, _, _)),
    !.

parsed([], _, _, _, [], []) :-
    !.
parsed(Items, sequence(Steps, Shortest-Longest, Window, Reuse, Parses, Detail), Tables, Barriers,
       Found, Undecided) :-
    searchable(Steps, Tables, Barriers, First, Last),
    ( Last == none -> Absence = none ; Absence = absence(Last, Window) ),
    (   Absence == none, limits([open, open], Shortest, Longest)
    ->  Sensitive = false
    ;   Sensitive = true
    ),
    Rule = rule(Shortest, Longest, Absence, Sensitive, Reuse, Trie, Parses),
    setup_call_cleanup(
        trie_new(Trie),
        (   Parses = all(_)
        ->  every_parse(Items, First, Rule, Detail, Found, Undecided)
        ;   first_parses(Items, 0, First, Rule, Detail, Found, Left),
            findall(Position-Least, ( member(step(Position, _, Least, Most, _), Steps), forever(Most) ), Repeats),
            (   Repeats \== [],
                Left = [Item|Later],
                shortened(Item, probed, First, Rule, Repeats, Detail, Resumed)
            ->  Undecided = [Resumed|Later]
            ;   Undecided = Left
            )
        ),
        trie_destroy(Trie)).

searchable([], [], [Last], last, Last).
searchable([Step|Steps], [Table|Tables], [Barrier|Barriers], Searchable, Last) :-
    searchable(Steps, Tables, Barriers, Next, Last),
    search_step(Step, Table, Barrier, Next, Searchable).

first_parses([], _, _, _, _, [], []).
first_parses([Item|Items], Number, Step, Rule, Detail, Found, Undecided) :-
    Next is Number+1,
    (   catch(parse(Item, Number, Step, Rule, End, Path), undecided, true)
    ->  (   var(End)
        ->  Found = [], Undecided = [Item|Items]
        ;   Found = [Match|More],
            path_match(Detail, Item, End, Path, Match),
            first_parses(Items, Next, Step, Rule, Detail, More, Undecided)
        )
    ;   first_parses(Items, Next, Step, Rule, Detail, Found, Undecided)
    ).

is_free(i(_, _, Taken, _)) :-
    var(Taken).

every_parse([], _, _, _, [], []).
every_parse([Item|Items], Step, Rule, Detail, Found, Undecided) :-
    Counter = count(0),
    (   catch(findall(Match,
                      (   parse(Item, 0, Step, Rule, End, Path),
                          count_parse(Counter, Rule, Item),
                          path_match(Detail, Item, End, Path, Match)
                      ),
                      Found, More),
              undecided, fail)
    ->  every_parse(Items, Step, Rule, Detail, More, Undecided)
    ;   Found = [], Undecided = [Item|Items]
    ).

% A repeated step can have more parses than there is memory.
count_parse(Counter, Rule, i(Start, _, _, _)) :-
    Counter = count(Count),
    (   Count < 100000
    ->  Next is Count+1,
        nb_setarg(1, Counter, Next)
    ;   arg(7, Rule, all(Name)),
        Seconds is Start/1000000,
        format(string(Text),
               "'~w' has more than ~D parses that start at ~w sec; narrow its bounds, or do not ask for all",
               [Name, Count, Seconds]),
        throw(problem(Text, []))
    ).

path_match(false, i(Start, _, _, _), End, _, i(Start, End, _, 0)).
path_match(named, i(Start, _, _, _), End, _, i(Start, End, _, about(_, _, [], none))).
path_match(true, i(Start, _, _, About), End, Path, i(Start, End, _, about(_, _, [], steps(Parts)))) :-
    path_parts(Path, [], Later),
    ( About = resumed(_, _, Earlier) -> Parts = settled(Earlier, Later) ; Parts = Later ).
