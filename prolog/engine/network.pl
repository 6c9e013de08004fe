:- module(tcon_network,
          [ node_state/3,               % +Node, +Own, -State
            advance/6,                  % +Plan, +Inputs, +State0, -Outputs, -State, -Again
            run_whole/4                 % +Plan, +Inputs, +State, -Outputs
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(queues).
:- use_module(relations).
:- use_module(events).
:- use_module(derived).
:- use_module(switches).
:- use_module('sequences/sequences').
:- use_module(patterns).
:- use_module(fuzzy).
:- autoload(parsed, [parsed_matches/5]).

/** <module> Running a plan, one piece of input at a time

One input of a node may be far ahead of another, or of what the node can decide. So the
inputs wait in queues, and a node is handed a piece only if it has reached the piece
before, or asks for it. What it asks for is _awaited_: a list of its inputs' numbers,
`all`, those with the `earliest` mark, or nothing because it is `ready` to go on anyway.

Some nodes pay for all that they hold whenever they run. Unless the plan is prompt, such
a node has that as a _debt_, and waits until as many items are there for it. This keeps
the whole cost linear.
*/

%!  node_state(+Node, +Own, -State) is det.
%
%   State is what the network keeps for Node, whose operation starts with the state Own. For
%   several inputs it is queued(Queues, Awaited, Mark, Debt, Own), with the mark given last.

node_state(node(_, Input, _), Own, State) :-
    (   is_list(Input)
    ->  same_length(Input, Queues),
        maplist(empty_queue, Queues),
        the_beginning(Mark),
        State = queued(Queues, all, Mark, 0, Own)
    ;   State = Own
    ).

%!  advance(+Plan, +Inputs, +State0, -Outputs, -State, -Again) is det.
%
%   Take one piece of each source, and give one of each wanted stream. State0 is spent,
%   unless it is the plan's first. Again is `none`, or the empty inputs with which to
%   advance at once, because some node has more to do.

advance(Plan, Inputs, States0, Outputs, States, Again) :-
    copy_term(Plan, plan(_, Inputs, Nodes, Outputs, Pace)),
    maplist(run_node(Pace, Busy), Nodes, States0, States),
    ( Busy == true -> maplist(emptied, Inputs, Again) ; Again = none ).

emptied(stream(_, Mark), stream([], Mark)).

%!  run_whole(+Plan, +Inputs, +State, -Outputs) is det.
%
%   Outputs have all that comes of Inputs, which have ended.

run_whole(Plan, Inputs, State0, Outputs) :-
    advance(Plan, Inputs, State0, First, State, Again),
    ( Again == none -> Outputs = First ; run_whole(Plan, Again, State, Later), maplist(continued, First, Later, Outputs) ).

run_node(Pace, Busy, node(Operation, Input, Output), State0, State) :-
    (   State0 = queued(Queues0, Awaited0, Mark0, Debt0, Own0)
    ->  maplist(enqueued, Input, Queues0, Queues1),
        (   is_due(Queues1, Awaited0, Mark0, Debt0, Shares)
        ->  maplist(queue_stream, Shares, Queues1, Streams, Queues),
            once(combine(Operation, Streams, Own0, Output, Own, Awaited, Weight)),
            Output = stream(_, Mark),
            ( Pace == paced -> Debt = Weight ; Debt = 0 ),
            State = queued(Queues, Awaited, Mark, Debt, Own)
        ;   Output = stream([], Mark0),
            % An empty piece counts too, or a rare label would hold up all that waits for it.
            Debt is max(0, Debt0-1000),
            State = queued(Queues1, Awaited0, Mark0, Debt, Own0)
        ),
        State = queued(Left, Wanted, Reached, Owed, _),
        ( var(Busy), is_due(Left, Wanted, Reached, Owed, _) -> Busy = true ; true )
    ;   once(operate(Operation, Input, State0, Output, State))
    ).

% There is news for the node, and enough of it. Shares says how many items it takes of each queue.
is_due(Queues, Awaited, Mark, Debt, Shares) :-
    (   Awaited == earliest
    ->  maplist(given_mark, Queues, Marks),
        min_list(Marks, Earliest),
        findall(Input, nth1(Input, Marks, Earliest), Asked)
    ;   Asked = Awaited
    ),
    Share is max(Debt, 4096),
    shares(Queues, 1, Asked, Mark, Share, Shares, 0, Count),
    (   ( Count > 0 ; Awaited == ready ; member(Queue, Queues), queue_marks(Queue, _, Given, Next), Next > Given )
    ->  ( Count >= Debt -> true ; maplist(queue_ended, Queues) )
    ).

given_mark(Queue, Given) :-
    queue_marks(Queue, _, Given, _).

shares([], _, _, _, _, [], Count, Count).
shares([Queue|Queues], Input, Asked, Mark, Share, [Own|Shares], Count0, Count) :-
    queue_marks(Queue, Begun, _, _),
    (   ( Begun =< Mark ; Asked == all ; is_list(Asked), memberchk(Input, Asked) )
    ->  queue_length(Queue, Length),
        Own = Share, Count1 is Count0+Length
    ;   Own = 0, Count1 = Count0
    ),
    Next is Input+1,
    shares(Queues, Next, Asked, Mark, Share, Shares, Count1, Count).

combine(relate(Relation), [Stream, Others], State0, Kept, State, [Input], Weight) :-
    related_items(Relation, Stream, Others, State0, Kept, State),
    State = near(Waiting, Near, _),
    ( Waiting == [] -> Input = 1 ; Input = 2 ),
    length(Near, Weight).
combine(merge(Overlap), Streams, State0, Stream, State, earliest, 0) :-
    merged(Overlap, Streams, State0, Stream, State).
combine(event(Event), Streams, State0, Stream, State, earliest, Weight) :-
    event_matches(Event, Streams, State0, Stream, State),
    event_weight(State, Weight).
combine(sequence(Sequence), Streams, State0, Stream, State, Awaited, 0) :-
    sequence_matches(Sequence, Streams, State0, Stream, State, Awaited).
combine(switch(Switch), Streams, State0, Stream, State, earliest, 0) :-
    switched(Switch, Streams, State0, Stream, State).
combine(cut(Side), Streams, State0, Stream, State, [Input], Weight) :-
    cut_items(Side, Streams, State0, Stream, State),
    State = cutting(Waiting, Stretches, _),
    ( Waiting == [] -> Input = 1 ; Input = 2 ),
    length(Stretches, Weight).
combine(rest(Delay), Streams, State0, Stream, State, earliest, 0) :-
    rest_items(Delay, Streams, State0, Stream, State).
combine(parse(Rule), Streams, State0, Stream, State, all, 0) :-
    parsed_matches(Rule, Streams, State0, Stream, State).
combine(pattern(Pattern), Streams, State0, Stream, Held-Used, earliest, Weight) :-
    pattern_matches(Pattern, Streams, State0, Stream, Held-Used),
    length(Used, Weight).

operate(keep(Tests), stream(Items, Mark), State, stream(Kept, Mark), State) :-
    kept(Items, Tests, Kept).
operate(identify(Name, Stride), Stream, Id0, Stream, Id) :-
    Stream = stream(Items, _),
    identified(Items, Name, Stride, Id0, Id).
operate(infer(System, Name), stream(Items, Mark), State, stream(Inferred, Mark), State) :-
    fuzzy_items(System, Name, Items, Inferred).
operate(name(Name), stream(Items, Mark), State, stream(Named, Mark), State) :-
    maplist(named_item(Name), Items, Named).
operate(made(How), stream(Items, Mark), State, stream(Made, Mark), State) :-
    findall(Item, ( member(i(Start, End, _, _), Items), made_item(How, Start-End, Item) ), Made).
operate(move(NewStart, NewEnd), Stream, State0, Moved, State) :-
    moved_items(NewStart, NewEnd, Stream, State0, Moved, State).
operate(burst(Count, Window, How), Stream, State0, Bursts, State) :-
    burst_items(burst(Count, Window, How), Stream, State0, Bursts, State).
operate(tally(Measure, Test, How), Stream, State0, Stretches, State) :-
    tally_items(tally(Measure, Test, How), Stream, State0, Stretches, State).

named_item(Name, i(Start, End, _, About), i(Start, End, _, Named)) :-
    ( integer(About) -> Named = about(About, Name, [], none) ; Named = About ).
