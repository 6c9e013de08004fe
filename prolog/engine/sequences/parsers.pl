:- module(tcon_parsers,
          [ new_parser/3,               % +Sequence, +Count, -Parser
            parsed/7,                   % +Parser0, +Streams, -Found, ?Tail, -Mark, -Awaited, -Parser
            parser_size/2,              % +Parser, -Size
            parser_streams/2            % +Parser, -Streams
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../inline').
:- use_module('../streams').
:- use_module(tables).
:- use_module(memos).
:- use_module(steps).
:- use_module(paths).
:- use_module(reach).
:- use_module(search).
:- use_module(outlook).
:- use_module(resumption).

/** <module> Searching from each first item in turn, as far as the input decides

A parser is parser(Setup, Cursor). What stays the same, or changes in place, is

    setup(Steps, Tables, Rule, Ending, Detail, Pace, Waited, Room)

The search has fuel for one passing failure in eight new items. If it spends that, it is likely to
meet the same failures again, and tcon_outlook reviews the tables. A review is worth more the
further it sees. So if the search has Waited for input since the last, or has outrun a table, a `paced`
parser first lets its tables double. A `prompt` one cannot; when its tables outgrow Room, it
settles what it can of a long match and reviews them.

Cursor is next(Index), with the first item to try next, or paused(Attempt, Goal, Size), which
goes on once the tables have Size entries. Attempt is attempt(Index, Try, Tally, Floor).
Tally counts the parses if all are wanted, and else lists the settled parts from the latest.
The search needs nothing that starts before Floor, which is `none` until something is settled.
*/

%!  new_parser(+Sequence, +Count, -Parser) is det.
%
%   Sequence is as in tcon_sequences, and has Count inputs.

new_parser(sequence(Planned, Shortest-Longest, Last, Parses, Detail, Pace), Count,
           parser(setup(Steps, Tables, Rule, Ending, Detail, Pace, true, 0), next(0))) :-
    numlist(1, Count, Inputs),
    maplist(input_table(Planned, Detail), Inputs, Tables),
    search_steps(Planned, Tables, Steps),
    ( Last = absence(Input, Window) -> nth1(Input, Tables, Barrier), Absence = absence(Barrier, Window) ; Absence = none ),
    ( ( Shortest > 0 ; Absence \== none ) -> Sensitive = true ; Sensitive = false ),
    ( forall(member(Step, Planned), Step = step(_, _, 1, _, _, _, [], _)) -> Ties = false ; Ties = true ),
    Rule = rule(Shortest, Longest, Absence, Sensitive, Ties, Parses, 1),
    ( ends_in_window(Steps, Shortest, Longest) -> last(Steps, Final), ending_step(Final, Ending) ; Ending = none ).

input_table(Planned, Detail, Input, Table) :-
    (   nth1(Input, Planned, step(_, _, _, _, _, _, Rivals, _))
    ->  ( Detail == all -> Keeps = all ; ( Detail == ids ; Rivals \== [] ) -> Keeps = ids ; Keeps = times )
    ;   Keeps = blocks
    ),
    new_table(Input, Keeps, Table).

% The match ends with an item of the last step, and within bounds on both sides. Whether
% there is such an item can be seen at once; the search might try every way there first.
ends_in_window([First|Later], Shortest, Longest) :-
    Shortest > 0,
    \+ limits([open, open], _, Longest),
    last(Later, Final),
    \+ step_field(least, Final, 0),
    \+ ( Later = [_], step_field(most, Final, 1), step_field(most, First, 1) ),
    never_overlap([First|Later]).

%!  parser_size(+Parser, -Size) is det.
%!  parser_streams(+Parser, -Streams) is det.
%
%   What the parser holds of its inputs.

parser_size(parser(Setup, _), Size) :-
    held(Setup, Size).

held(Setup, Size) :-
    arg(2, Setup, Tables),
    foldl(add_held, Tables, 0, Size).

add_held(Table, Size0, Size) :-
    table_range(Table, First, Past),
    Size is Size0+Past-First.

parser_streams(parser(Setup, _), Streams) :-
    arg(2, Setup, Tables),
    maplist(table_stream, Tables, Streams).

table_stream(Table, stream(Items, Mark)) :-
    live_items(Table, Items),
    table_mark(Table, Mark).

%!  parsed(+Parser0, +Streams, -Found, ?Tail, -Mark, -Awaited, -Parser) is det.
%
%   Take a piece of each input. No match after those Found starts before Mark.
%   Awaited is as in tcon_network.

parsed(parser(Setup, Cursor0), Streams, Found, Tail, Mark, Awaited, parser(Setup, Cursor)) :-
    Setup = setup(Steps, Tables, Rule, _, _, Pace, _, _),
    held(Setup, Before),
    maplist(extend, Tables, Streams),
    measure_steps(Steps, Streams),
    held(Setup, Size),
    arg(7, Rule, Fuel),
    ( Size > Before -> refuel(Rule, min(Fuel+(Size-Before+7)//8, Size//8)) ; true ),
    (   Pace == paced, hopeless(Steps)
    ->  Found = Tail, forever(Mark), Awaited = [], Cursor = Cursor0
    ;   resumed(Cursor0, Setup, Found, Tail, Cursor1, Wanted),
        ( Pace == prompt, Wanted \== ready -> Awaited = all ; Awaited = Wanted ),
        ( Pace == prompt -> kept_small(Cursor1, Setup, Cursor) ; Cursor = Cursor1 ),
        forget_the_past(Cursor, Setup, Mark)
    ).

refuel(Rule, Amount) :-
    Fuel is max(4, Amount),
    nb_setarg(7, Rule, Fuel).

% Some later step will never have a candidate.
hopeless([_|Steps]) :-
    member(Step, Steps),
    \+ step_field(least, Step, 0),
    step_field(table, Step, Table),
    table_range(Table, First, _),
    next_live(Table, First, Live),
    start_or_mark(Table, Live, Time),
    forever(Time),
    !.

resumed(next(Index), Setup, Found, Tail, Cursor, Awaited) :-
    from_first(Index, 32768, Setup, Found, Tail, Cursor, Awaited).
resumed(paused(Attempt, Goal, Size), Setup, Found, Tail, Cursor, Awaited) :-
    (   Size == 0
    ->  pursued(Goal, Attempt, 32768, Setup, Found, Tail, Cursor, Awaited)
    ;   reviewed_at(Size, Goal, Attempt, 32768, Setup, Found, Tail, Cursor, Awaited)
    ).

% Quota limits the matches of one run, so that they travel in pieces like any stream.
from_first(From, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    Setup = setup([Step|_], [Table|_], Rule, Ending, _, _, _, _),
    next_live(Table, From, Index),
    (   Quota > 0,
        entry(Table, Index, Start, End)
    ->  Rule = rule(_, Longest, _, _, _, Parses, _),
        Deadline is Start+Longest,
        Try = try(Start, Deadline, Rule),
        Path = took(Step, 1, Index, Start, End, End, never, none),
        ( Ending == none -> Outcome = unknown ; search(entering(Ending, Path, never), Try, Outcome) ),
        (   Outcome = exhausted(Next)
        ->  from_first(Next, Quota, Setup, Found, Tail, Cursor, Awaited)
        ;   ( Parses == first -> Tally = [] ; Tally = 0 ),
            pursued(taken(Path), attempt(Index, Try, Tally, none), Quota, Setup, Found, Tail, Cursor, Awaited)
        )
    ;   Found = Tail, Cursor = next(Index),
        ( Quota > 0 -> Awaited = [1] ; Awaited = ready )
    ).

pursued(Goal, Attempt, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    arg(2, Attempt, Try),
    search(Goal, Try, Outcome),
    concluded(Outcome, Attempt, Quota, Setup, Found, Tail, Cursor, Awaited).

concluded(exhausted(Next), _, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    from_first(Next, Quota, Setup, Found, Tail, Cursor, Awaited).
concluded(waiting(Tables, Goal), Attempt, _, Setup, Tail, Tail, paused(Attempt, Goal, 0), Awaited) :-
    nb_setarg(7, Setup, true),
    maplist(table_input, Tables, Awaited).
concluded(spent(Goal), Attempt, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    Setup = setup(_, Tables, _, _, _, Pace, Waited, _),
    Attempt = attempt(_, try(Start, _, _), _, _),
    (   Pace == paced,
        ( Waited == true ; member(Table, Tables), table_mark(Table, Mark), Mark =< Start )
    ->  held(Setup, Held),
        Size is 2*Held
    ;   Size = 0
    ),
    reviewed_at(Size, Goal, Attempt, Quota, Setup, Found, Tail, Cursor, Awaited).
concluded(matched(Path, Hope), Attempt, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    Attempt = attempt(Index, Try, Tally, Floor),
    Try = try(Start, _, rule(_, _, _, _, Ties, Parses, _)),
    Setup = setup(Steps, _, _, _, Detail, _, _, _),
    Less is Quota-1,
    (   Parses = all(Name)
    ->  counted_parse(Name, Start, Tally, Count),
        Found = [Match|More],
        path_match(Detail, Start, [], Path, Match),
        arg(2, Match, End),
        lower(Hope, End, Soonest),
        pursued(leaving(Path, Soonest), attempt(Index, Try, Count, Floor), Less, Setup, More, Tail, Cursor, Awaited)
    ;   Ties == true,
        lagging_rival(Steps, Path, Table)
    ->  concluded(waiting([Table], entering(last, Path, Hope)), Attempt, Quota, Setup, Found, Tail, Cursor, Awaited)
    ;   Found = [Match|More],
        path_match(Detail, Start, Tally, Path, Match),
        use_up(Path),
        from_first(Index, Less, Setup, More, Tail, Cursor, Awaited)
    ).

reviewed_at(Size, Goal, Attempt, Quota, Setup, Found, Tail, Cursor, Awaited) :-
    Setup = setup(Steps, Tables, Rule, _, _, _, _, _),
    held(Setup, Held),
    (   Held < Size,
        member(Table, Tables), table_mark(Table, Mark), \+ forever(Mark)
    ->  Found = Tail, Cursor = paused(Attempt, Goal, Size), Awaited = earliest
    ;   review(Steps, Rule),
        refuel(Rule, Held//4),
        nb_setarg(7, Setup, false),
        pursued(Goal, Attempt, Quota, Setup, Found, Tail, Cursor, Awaited)
    ).

% An item of Path may still come to Table, and could not be struck off there yet.
lagging_rival(Steps, took(_, _, _, Start, _, _, _, _), Table) :-
    member(Step, Steps),
    step_field(rivals, Step, [_|_]),
    step_field(table, Step, Table),
    table_mark(Table, Mark),
    Mark =< Start,
    !.

% A repeated step can have more parses than there is memory.
counted_parse(Name, Start, Count, Next) :-
    (   Count < 100000
    ->  Next is Count+1
    ;   Seconds is Start/1000000,
        format(string(Text),
               "'~w' has more than ~D parses that start at ~w sec; narrow its bounds, or do not ask for all",
               [Name, Count, Seconds]),
        throw(problem(Text, []))
    ).

path_match(Detail, Start, Settled, Path, i(Start, End, _, About)) :-
    Path = took(_, _, _, _, _, End, _, _),
    (   Detail == false
    ->  About = 0
    ;   Detail == named
    ->  About = about(_, _, [], none)
    ;   path_parts(Path, Later),
        reverse(Settled, Earlier),
        append(Earlier, Later, Parts),
        About = about(_, _, [], steps(Parts))
    ).

kept_small(Cursor0, Setup, Cursor) :-
    Setup = setup(Steps, [Table|_], Rule, _, Detail, _, _, Room),
    held(Setup, Held),
    (   Held > Room, arg(6, Rule, first),
        Cursor0 = paused(attempt(Index0, Try, Tally0, _), Goal0, 0)
    ->  Twice is 2*Held,
        nb_setarg(8, Setup, Twice),
        (   certain_so_far(Goal0, Try, Certain, Floor, Goal),
            \+ lagging_rival(Steps, Certain, _)
        ->  (   memberchk(Detail, [ids, all])
            ->  path_parts(Certain, Parts),
                packed(Parts, Packed),
                Tally = [packed(Packed)|Tally0]
            ;   Tally = Tally0
            ),
            use_up(Certain),
            review(Steps, Rule),
            next_live(Table, Index0, Index),
            Cursor = paused(attempt(Index, Try, Tally, Floor), Goal, 0)
        ;   Cursor = Cursor0
        )
    ;   Cursor = Cursor0
    ).

% Mark is the start of the first item that is not yet decided.
forget_the_past(Cursor, Setup, Mark) :-
    Setup = setup(Steps, Tables, _, _, _, _, _, Room),
    Tables = [Firsts|_],
    (   Cursor = paused(attempt(Index, try(Mark, _, _), _, Floor), _, _)
    ->  start_or_mark(Firsts, Index, Next)
    ;   Cursor = next(Index),
        start_or_mark(Firsts, Index, Mark),
        Next = Mark, Floor = none
    ),
    foldl(forget_unneeded(Next, Floor), Tables, Steps, _),
    held(Setup, Held),
    Enough is min(Room, 2*Held),
    nb_setarg(8, Setup, Enough).

forget_unneeded(Next, Floor, Table, Steps, Later) :-
    ( Steps = [Step|Later] -> step_field(offset, Step, Offset) ; Later = [], Offset = 0 ),
    ( Floor == none -> Time is Next+Offset ; Time is min(Next+Offset, Floor) ),
    forget_before(Table, Time).
