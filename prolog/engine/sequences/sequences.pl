:- module(tcon_sequences,
          [ sequence_matches/6          % +Form-Pace, +Streams, +State0, -Stream, -State, -Awaited
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').
:- use_module(cells).
:- use_module(walk).

/** <module> Sequences, piece by piece

The walk of tcon_walk reads its inputs as if they were whole. Where one has not come far enough
to decide, it calls shift/1, and goes on from that very point with the next piece.
*/

%!  sequence_matches(+Form-Pace, +Streams, +State0, -Stream, -State, -Awaited) is det.
%
%   The state is `fresh`, `over`, or walking(Walk, Ends, Goal, Tied). Ends has the last cell of each
%   input, and Tied the matches that start together with the first item in hand. Awaited is as in tcon_network.

sequence_matches(_, _, over, stream([], Mark), over, []) :-
    forever(Mark).
sequence_matches(Form-Pace, Streams, fresh, Stream, State, Awaited) :-
    same_length(Streams, Ends),
    new_walk(Ends, Walk),
    walk_goal(Form, Walk, Goal),
    % Nothing looks back at the first input, unless other steps share it or its items come in any order.
    (   Form.steps = [Step|_], _{rivals: [], any_order: false} :< Step
    ->  new_walk([None], _), nb_linkarg(1, Walk, None)
    ;   true
    ),
    sequence_matches(Form-Pace, Streams, walking(Walk, Ends, Goal, []), Stream, State, Awaited).
sequence_matches(Form-Pace, Streams, walking(Walk, Ends0, Goal, Tied0), stream(Matches, Mark), State, Awaited) :-
    maplist(extended, Streams, Ends0, Ends),
    Place is Form.inputs+1,
    append(Tied0, Found, All),
    forever(Forever),
    nb_linkarg(Place, Walk, found(Forever, Found)),
    reset(Goal, waiting(Input, First), Rest),
    arg(Place, Walk, found(Latest, [])),
    by_time(All, Sorted),
    (   Rest == 0
    ->  Mark = Forever, Matches = Sorted, State = over, Awaited = []
    ;   Mark = First,
        ( Latest < Mark -> Matches = Sorted, Tied = [] ; split_at(Sorted, Mark, Matches, Tied) ),
        forget_before(Form, Walk, First),
        State = walking(Walk, Ends, Rest, Tied),
        ( Pace == prompt -> Awaited = all ; Awaited = [Input] )
    ).

forget_before(Form, Walk, First) :-
    length(Form.steps, Steps),
    ( Form.absence = absence(_, _, End) -> true ; End = none ),
    forall(( between(1, Form.inputs, Input), Input \== End ),
           ( ( Input > Steps, Input \== Form.rows -> Edge = end ; Edge = start ),
             head_from(Walk, Input, Edge, First, _)
           )).
