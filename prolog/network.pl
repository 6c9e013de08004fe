:- module(tcon_network,
          [ advance/5,                  % +Plan, +Inputs, +State0, -Outputs, -State
            paced/2                     % +State, -Paced
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(relations).
:- use_module(events).
:- use_module(sequences).
:- use_module(patterns).
:- use_module(fuzzy).

/** <module> Running a plan, one piece of input at a time

A node pays for all that it holds whenever it runs. So one that holds much, as a
sequence with a wide gap does, may be _paced_: it puts pieces aside until they
weigh about as much as its state, which keeps the whole cost linear.
*/

%!  advance(+Plan, +Inputs, +State0, -Outputs, -State) is det.
%
%   Take one piece of each source, and give one of each wanted stream. This
%   binds variables in Plan, so use a copy or backtrack.

advance(plan(_, Inputs, Nodes, Outputs), Inputs, States0, Outputs, States) :-
    maplist(run_node, Nodes, States0, States).

%!  paced(+State, -Paced) is det.
%
%   Paced is paced(Debt, Aside, Mark, State): the number of items to wait for,
%   the inputs put aside, and the mark given last.

paced(State, paced(0, [], _, State)).

run_node(node(Operation, Input, Output), State0, State) :-
    (   State0 = paced(Debt0, Aside, Mark0, Inner0)
    ->  (   Debt0 > 0,
            input_streams(Input, Streams, []),
            earliest_mark(Streams, Known),
            \+ forever(Known),
            foldl(pay, Streams, Debt0, Debt),
            Debt > 0
        ->  Output = stream([], Mark0),
            State = paced(Debt, [Input|Aside], Mark0, Inner0)
        ;   foldl(prepended, Aside, Input, All),
            ( operate(Operation, All, Inner0, Output, Inner) -> true ),
            Output = stream(_, Mark),
            working_state(Inner, Working),
            '$term_size'(Working, _, Cells),
            Weight is Cells//8,
            State = paced(Weight, [], Mark, Inner)
        )
    ;   once(operate(Operation, Input, State0, Output, State))
    ).

% An empty piece counts too, or a rare label would hold up all that waits for it.
pay(stream(Items, _), Debt0, Debt) :-
    length(Items, Count),
    Debt is Debt0-max(Count, 1000).

% An input is a stream, or any term with streams in it.
input_streams(Input, Streams, Tail) :-
    (   Input = stream(_, _)
    ->  Streams = [Input|Tail]
    ;   Input =.. [_|Inputs],
        foldl(input_streams, Inputs, Streams, Tail)
    ).

prepended(Earlier, Later, Both) :-
    (   Earlier = stream(Old, _)
    ->  Later = stream(New, Mark),
        append(Old, New, Items),
        Both = stream(Items, Mark)
    ;   Earlier =.. [Name|Olds],
        Later =.. [Name|News],
        maplist(prepended, Olds, News, Inputs),
        Both =.. [Name|Inputs]
    ).

operate(keep(Tests), stream(Items, Mark), State, stream(Kept, Mark), State) :-
    kept(Items, Tests, Kept).
operate(relate(Relation), Stream-Others, State0, Kept, State) :-
    related_items(Relation, Stream, Others, State0, Kept, State).
operate(merge(Overlap), Streams, State0, Stream, State) :-
    merged(Overlap, Streams, State0, Stream, State).
operate(event(Event), Streams, State0, Stream, State) :-
    event_matches(Event, Streams, State0, Stream, State).
operate(sequence(Sequence), Streams, State0, Stream, State) :-
    sequence_matches(Sequence, Streams, State0, Stream, State).
operate(pattern(Pattern), Streams, State0, Stream, State) :-
    pattern_matches(Pattern, Streams, State0, Stream, State).
operate(identify(Name, Stride), Stream, Id0, Stream, Id) :-
    Stream = stream(Items, _),
    identified(Items, Name, Stride, Id0, Id).
operate(infer(System, Name), stream(Items, Mark), State, stream(Inferred, Mark), State) :-
    fuzzy_items(System, Name, Items, Inferred).
