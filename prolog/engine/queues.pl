:- module(tcon_queues,
          [ empty_queue/1,              % -Queue
            enqueued/3,                 % +Stream, +Queue0, -Queue
            queue_stream/4,             % +Count, +Queue0, -Stream, -Queue
            queue_length/2,             % +Queue, -Length
            queue_ended/1,              % +Queue
            queue_marks/4               % +Queue, -Begun, -Given, -Next
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).

/** <module> The pieces of a stream that a node has not yet asked for

A queue is queue(Front, Back, Length, Mark, Begun, Given). Front and the reversed Back have
piece(Start, Count, Items), Start being that of the first item. Length counts their items,
and Mark is the stream's. The last piece that left the queue had the start Begun, and the
node was last told the mark Given.
*/

%!  empty_queue(-Queue) is det.

empty_queue(queue([], [], 0, Mark, Mark, Mark)) :-
    the_beginning(Mark).

%!  enqueued(+Stream, +Queue0, -Queue) is det.

enqueued(stream(Items, Mark), queue(Front0, Back0, Length0, _, Begun, Given),
         queue(Front, Back, Length, Mark, Begun, Given)) :-
    (   Items = [i(Start, _, _, _)|_]
    ->  length(Items, Count),
        Length is Length0+Count,
        Piece = piece(Start, Count, Items),
        ( Front0 == [] -> Front = [Piece], Back = [] ; Front = Front0, Back = [Piece|Back0] )
    ;   Front = Front0, Back = Back0, Length = Length0
    ).

%!  queue_stream(+Count, +Queue0, -Stream, -Queue) is det.
%
%   Stream has the first pieces, until they hold Count items. Its mark is as late as can be.

queue_stream(Count, queue(Front0, Back0, Length0, Mark, Begun0, _), Stream, Queue) :-
    (   Count > 0,
        Front0 = [piece(Begun, Size, Own)|Later]
    ->  ( Later == [] -> reverse(Back0, Front), Back = [] ; Front = Later, Back = Back0 ),
        Length is Length0-Size,
        Left is Count-Size,
        (   Left > 0, Front \== []
        ->  append(Own, More, Items),
            Stream = stream(Items, Next),
            queue_stream(Left, queue(Front, Back, Length, Mark, Begun, _), stream(More, Next), Queue)
        ;   Stream = stream(Own, Next),
            queue_stream(0, queue(Front, Back, Length, Mark, Begun, _), stream(_, Next), Queue)
        )
    ;   Queue = queue(Front0, Back0, Length0, Mark, Begun0, Next),
        queue_marks(Queue, _, _, Next),
        Stream = stream([], Next)
    ).

%!  queue_length(+Queue, -Length) is det.
%!  queue_ended(+Queue) is semidet.
%!  queue_marks(+Queue, -Begun, -Given, -Next) is det.
%
%   Nothing that is in Queue, or still to come, starts before Next.

queue_length(queue(_, _, Length, _, _, _), Length).

queue_ended(queue(_, _, _, Mark, _, _)) :-
    forever(Mark).

queue_marks(queue(Front, _, _, Mark, Begun, Given), Begun, Given, Next) :-
    ( Front = [piece(Start, _, _)|_] -> Next = Start ; Next = Mark ).
