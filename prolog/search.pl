:- module(tcon_search,
          [ search_step/5,              % +Step, +Table, +Barrier, +Next, -Searchable
            parse/6                     % +Item, +Number, +Step, +Rule, -End, -Path
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(tables).

/** <module> The parses of a sequence that begin with one item

The search is depth first, in the order that the rules prescribe. What keeps it
linear is that it remembers failure. An item from which a step's rest failed is
marked, and runs of marked items are leapt over as in a union-find structure.

Only an upper bound on a match's length can make a failure temporary, because
the deadline moves on with the first item. So every search reports to a cell,
hope(End), the earliest end that a match through it could have, and a mark holds
while the deadline is earlier than that.

Where failure also depends on the items taken before (one of them ends later, or
starts at the same time and could have been used again), it is remembered in a
trie, together with those circumstances.

The terms that are passed along:

  - rule(Shortest, Longest, Absence, Sensitive, Reuse, Trie, Parses). Sensitive says
    that the match's end is tested. Reuse is `none` if no item is a candidate
    twice, `alike` if items with equal times can stand in for each other, and
    else `any`. Parses is `first`, all(Name), or probe(Path), which makes do with
    the input so far and notes the first path that would have waited.
  - try(Number, Start, Deadline, Rule), for one first item.
  - A path, took(Item, Position, Earlier), ending in [].
  - Reach, the latest end on the path.
*/

%!  search_step(+Step, +Table, +Barrier, +Next, -Searchable) is det.
%
%   Prepare step(Position, Gap, Least, Most, Again) for searching Table. Next
%   is the searchable step after it, or `last`. Failures are kept apart for
%   each number of repetitions that makes a difference.

search_step(step(Position, Low-High, Least, Most0, Again), Table, Barrier, Next,
            step(Table, Barrier, Low, High, Least, Most, Again, Memos, Position, Next)) :-
    arg(2, Table, Size),
    (   Most0 > 1, Most0 >= Size
    ->  Most = open, Counts is max(1, min(Least, Size))
    ;   Most = Most0, Counts = Most0
    ),
    functor(Memos, memos, Counts),
    new_memo(Table, Memo),
    arg(1, Memos, Memo).

new_memo(table(_, Size, _), memo(Skips, Hopes)) :-
    functor(Skips, skips, Size),
    functor(Hopes, hopes, Size).

%!  parse(+Item, +Number, +Step, +Rule, -End, -Path) is nondet.
%
%   Path is a parse whose first Step begins with Item. Its items are taken, by
%   binding them to Number.
%
%   @throws undecided if the next parse depends on input that has not come.

parse(Item, Number, Step, Rule, End, Path) :-
    Item = i(Start, Reach, Number, About),
    Rule = rule(_, Longest, _, _, _, _, _),
    Deadline is Start+Longest,
    Try = try(Number, Start, Deadline, Rule),
    (   About = resumed(Position, Last, _)
    ->  step_at(Position, Step, Repeat),
        arg(5, Repeat, Least),
        Count is max(1, Least),
        go_on(Repeat, Count, took(Last, Position, []), Reach, Try, hope(_), End, Path)
    ;   go_on(Step, 1, took(Item, 0, []), Reach, Try, hope(_), End, Path)
    ).

step_at(Position, Step, Found) :-
    Step = step(_, _, _, _, _, _, _, _, Own, Next),
    ( Own == Position -> Found = Step ; step_at(Position, Next, Found) ).

% Step has just taken its Count-th item.
go_on(Step, Count, Path0, Reach, Try, Hope, End, Path) :-
    Step = step(_, _, _, _, Least, Most, Again, _, _, Next),
    (   Count == Most
    ->  enter(Next, Path0, Reach, Try, Hope, End, Path)
    ;   Most == open,
        stride(Stride),
        Count mod Stride =:= 0,
        Try \= try(_, _, _, rule(_, _, _, _, _, _, all(_))),
        dash(Stride, Step, Try, Path0, Reach, Path1, Reach1),
        More is Count+Stride,
        go_on(Step, More, Path1, Reach1, Try, hope(_), End, Path)
    ;   Again = Low-High,
        More is Count+1,
        take(Step, More, Low, High, Path0, Reach, Try, Hope, End, Path)
    ;   Count >= Least,
        enter(Next, Path0, Reach, Try, Hope, End, Path)
    ).

stride(512).

% Take Left more items as the search would at its first try, but keep no way back. That would
% cost a kilobyte for each. If nothing comes of it, the search goes over the same ground;
% so only items are taken whose failure would leave a mark.
dash(Left, Step, Try, Path0, Reach0, Path, Reach) :-
    (   Left == 0
    ->  Path = Path0, Reach = Reach0
    ;   Step = step(Table, Barrier, _, _, _, _, Low-High, Memos, Position, _),
        Try = try(Number, _, Deadline, _),
        Path0 = took(i(From, To, _, _), _, _),
        Earliest is max(From, To+Low),
        seek(Table, Earliest, Index),
        Table = table(Array, _, _),
        arg(Index, Array, Item),
        Item = i(Start, Stop, Taken, _),
        var(Taken),
        Start > From, Stop >= Reach0,
        Start =< min(To+High, Deadline),
        ( Barrier == none -> true ; clear_until(Barrier, To, Until, _), Start =< Until ),
        functor(Memos, _, Last),
        arg(Last, Memos, Memo),
        ( var(Memo) -> true ; leap(Index, Memo, Deadline, Next, _), Next == Index )
    ->  Taken = Number,
        Less is Left-1,
        dash(Less, Step, Try, took(Item, Position, Path0), Stop, Path, Reach)
    ).

enter(last, Path, End, Try, Hope, End, Path) :-
    Try = try(_, Start, Deadline, Rule),
    Rule = rule(Shortest, _, Absence, Sensitive, _, _, _),
    (   Sensitive == false
    ->  true
    ;   End-Start >= Shortest,
        silence_follows(Absence, End, Path, Try),
        ( End =< Deadline -> true ; hope_for(Hope, End), fail )
    ),
    (   true
    ;   hope_for(Hope, End),
        fail
    ).
enter(Step, Path0, Reach, Try, Hope, End, Path) :-
    Step = step(_, _, Low, High, Least, _, _, _, _, Next),
    (   Least \== 0
    ->  take(Step, 1, Low, High, Path0, Reach, Try, Hope, End, Path)
    ;   take(Step, 1, Low, High, Path0, Reach, Try, Hope, End, Path)
    ;   enter(Next, Path0, Reach, Try, Hope, End, Path)
    ).

silence_follows(none, _, _, _).
silence_follows(absence(Barrier, Window), End, Path, try(_, _, Deadline, Rule)) :-
    clear_until(Barrier, End, Until, Certain),
    (   Until >= End+Window
    ->  true
    ;   Certain == false,
        ( End > Deadline -> true ; undecided(Rule, Path) )
    ).

take(Step, Count, Low, High, Path0, Reach, Try, Hope, End, Path) :-
    Path0 = took(i(From, To, _, _), _, _),
    Step = step(Table, Barrier, _, _, _, _, _, Memos, _, _),
    Earliest is max(From, To+Low),
    Latest is To+High,
    Earliest =< Latest,
    seek(Table, Earliest, Index),
    functor(Memos, _, Last),
    Slot is min(Count, Last),
    arg(Slot, Memos, Known),
    (   var(Known)
    ->  new_memo(Table, New),
        nb_setarg(Slot, Memos, New),
        arg(Slot, Memos, Memo)
    ;   Memo = Known
    ),
    Table = table(Array, _, _),
    (   Barrier == none
    ->  scan(Index, Latest, Array, Memo, Step, Count, Path0, Reach, Try, Hope, End, Path)
    ;   clear_until(Barrier, To, Until, Certain),
        Clear is min(Latest, Until),
        (   Earliest =< Clear,
            scan(Index, Clear, Array, Memo, Step, Count, Path0, Reach, Try, Hope, End, Path)
        ;   Certain == false,
            Clear < Latest,
            wait_for(Clear, Path0, Reach, Try, Hope)
        )
    ).

% Try the candidates from Index on that start by Latest.
scan(Index, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path) :-
    arg(Index, Array, Item),
    Item = i(Start, Stop, Taken, _),
    Try = try(Number, _, Deadline, rule(_, _, _, Sensitive, Reuse, _, _)),
    Memo = memo(Skips, _),
    arg(Index, Skips, Skip),
    (   Start > Latest
    ->  Taken == more,
        Stop =< Latest,
        wait_for(Stop, Path0, Reach0, Try, Hope)
    ;   Start > Deadline,
        \+ could_improve(Step, Start, Hope)
    ->  fail
    ;   Reach0 > Deadline,
        Stop < Reach0
    ->  hope_for(Hope, Reach0),
        fail
    ;   nonvar(Skip),
        ( Sensitive == false -> true ; Start >= Reach0 ),
        leap(Index, Memo, Deadline, Next, Soonest),
        Next \== Index
    ->  hope_for(Hope, Soonest),
        scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
    ;   nonvar(Taken)
    ->  Next is Index+1,
        ( Taken == Number -> true ; forever(Never), mark(Index, Memo, Next, Never) ),
        scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
    ;   Step = step(_, _, _, _, _, _, _, Memos, Position, _),
        Own = hope(_),
        (   Stop >= Reach0, Reuse == none
        ->  Reach = Stop, Key = none
        ;   Reach is max(Reach0, Stop),
            functor(Memos, _, Last),
            Slot is min(Count, Last),
            circumstances(Item, Position-Slot-Index, Path0, Reach, Sensitive, Reuse, Key)
        ),
        (   ( Key == none -> true ; \+ known_to_fail(Key, Try, Own) ),
            Taken = Number,
            go_on(Step, Count, took(Item, Position, Path0), Reach, Try, Own, End, Path)
        ;   exhausted(Index, Array, Memo, Key, Try, Own, Hope, Next),
            scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
        )
    ).

% Past the deadline the search goes on only to learn how long its failure will
% hold. That does not pay in a step that keeps a memo for each repetition.
could_improve(step(_, _, _, _, _, _, _, Memos, _, _), Start, Hope) :-
    (   functor(Memos, _, 1)
    ->  arg(1, Hope, Soonest),
        ( var(Soonest) -> true ; Start < Soonest )
    ;   hope_for(Hope, Start),
        fail
    ).

% Key is `none` if the outcome from Item does not depend on the path to it.
circumstances(i(Start, Stop, _, _), State, Path, Reach, Sensitive, Reuse, Key) :-
    ( Reuse == none -> Tied = [] ; tied(Path, Start, Tied) ),
    ( Sensitive == true -> Last = Reach ; Last = Stop ),
    (   Tied == [], Last == Stop
    ->  Key = none
    ;   msort(Tied, Ids),
        Key = key(State, Last, Ids)
    ).

tied(Path, Start, Ids) :-
    (   Path = took(Item, _, Earlier),
        arg(1, Item, Start)
    ->  identity(Item, Id),
        Ids = [Id|More],
        tied(Earlier, Start, More)
    ;   Ids = []
    ).

known_to_fail(Key, try(_, _, Deadline, rule(_, _, _, _, _, Trie, _)), Hope) :-
    trie_lookup(Trie, Key, Soonest),
    Soonest > Deadline,
    hope_for(Hope, Soonest).

% All parses through the item at Index have been given. If there was none, remember that.
exhausted(Index, Array, Memo, Key, Try, hope(Best), Hope, Next) :-
    Try = try(_, _, Deadline, rule(_, _, _, _, Reuse, Trie, _)),
    ( var(Best) -> forever(Soonest) ; Soonest = Best, hope_for(Hope, Best) ),
    (   Soonest =< Deadline
    ->  Next is Index+1
    ;   ( Reuse == alike -> past_twins(Index, Array, Next) ; Next is Index+1 ),
        ( Key == none -> mark(Index, Memo, Next, Soonest) ; trie_update(Trie, Key, Soonest) )
    ).

past_twins(Index, Array, Next) :-
    arg(Index, Array, i(Start, End, _, _)),
    Following is Index+1,
    (   arg(Following, Array, i(Start, End, _, _))
    ->  past_twins(Following, Array, Next)
    ;   Next = Following
    ).

% No match through the items from Index up to Next ends before Soonest.
mark(Index, memo(Skips, Hopes), Next, Soonest) :-
    nb_setarg(Index, Skips, Next),
    ( forever(Soonest) -> nb_setarg(Index, Hopes, never) ; nb_setarg(Index, Hopes, Soonest) ).

% Next is the first index from Index on that has no mark still in force.
leap(Index, Memo, Deadline, Next, Soonest) :-
    Memo = memo(Skips, Hopes),
    arg(Index, Skips, Skip),
    arg(Index, Hopes, Own),
    (   nonvar(Skip),
        ( Own == never -> true ; Own > Deadline )
    ->  leap(Skip, Memo, Deadline, Next, Later),
        ( Own == never -> Soonest = Later ; Soonest is min(Own, Later) ),
        ( Next == Skip -> true ; mark(Index, Memo, Next, Soonest) )
    ;   Next = Index,
        forever(Soonest)
    ).

hope_for(Hope, End) :-
    Hope = hope(Best),
    (   ( var(Best) -> \+ forever(End) ; End < Best )
    ->  nb_setarg(1, Hope, End)
    ;   true
    ).

% Input that starts at Time or later might continue the path.
wait_for(Time, Path, Reach, try(_, _, Deadline, Rule), Hope) :-
    Soonest is max(Time, Reach),
    ( Soonest > Deadline -> hope_for(Hope, Soonest), fail ; undecided(Rule, Path) ).

undecided(Rule, Path) :-
    arg(7, Rule, Parses),
    (   Parses = probe(Waiting)
    ->  var(Waiting),
        nb_setarg(1, Parses, Path),
        fail
    ;   throw(undecided)
    ).
