:- module(tcon_derived,
          [ moved_items/6,              % +NewStart, +NewEnd, +Stream, +State0, -Moved, -State
            cut_items/5,                % +Side, +Streams, +State0, -Pieces, -State
            rest_items/5,               % +Delay, +Streams, +State0, -Pieces, -State
            burst_items/5,              % +Burst, +Stream, +State0, -Bursts, -State
            tally_items/5,              % +Tally, +Stream, +State0, -Stretches, -State
            made_item/3                 % +How, +Span, -Item
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/lowering').
:- use_module(streams).
:- use_module(events).

/** <module> The operators of tcon_lowering, piece by piece
*/

%!  moved_items(+NewStart, +NewEnd, +Stream, +Held0, -Moved, -Held) is det.

moved_items(NewStart, NewEnd, stream(Items, Known), Held0, stream(Moved, Mark), Held) :-
    NewStart = _+Shift,
    ( forever(Known) -> Mark = Known ; Mark is Known+Shift ),
    convlist(moved_item(NewStart, NewEnd), Items, New),
    in_order_until(Mark, Held0, New, Moved, Held).

moved_item(StartEdge+StartShift, EndEdge+EndShift, Item, Moved) :-
    Item = i(From, To, _, _),
    ( StartEdge == start -> Start is From+StartShift ; Start is To+StartShift ),
    ( EndEdge == start -> End is From+EndShift ; End is To+EndShift ),
    Start =< End,
    retimed_item(Item, Start, End, Moved).

retimed_item(Item, Start, End, Retimed) :-
    ( Item = i(_, _, _, about(_, _, _, moved([_-Root]))) -> Original = Root ; Original = Item ),
    (   Original = i(Start, End, _, _)
    ->  Retimed = Original
    ;   identity(Original, Id), item_name(Original, Name),
        Retimed = i(Start, End, _, about(moved(Id, Start, End), Name, [], moved([0-Original])))
    ).

in_order_until(Mark, Held0, New, Ready, Held) :-
    joined(Held0, New, All),
    by_time(All, Sorted),
    split_at(Sorted, Mark, Early, Held),
    once_each(Early, Ready).

%!  cut_items(+Side, +Streams, +State0, -Pieces, -State) is det.
%
%   The state is cutting(Waiting, Stretches, Held): the items whose end the other stream has not
%   reached, the stretches in which that holds, and the pieces that must wait for their turn.

cut_items(Side, [stream(New, Own), By], cutting(Waiting0, Stretches0, Held0), stream(Ready, Mark),
          cutting(Waiting, Stretches, Held)) :-
    By = stream(_, Known),
    part_stretches(By, Stretches0, All),
    joined(Waiting0, New, Items),
    cut_each(Items, Side, Known, All, Pieces, Waiting),
    ( Waiting = [i(Mark, _, _, _)|_] -> true ; Mark = Own ),
    ending_after(All, Mark, Stretches),
    in_order_until(Mark, Held0, Pieces, Ready, Held).

cut_each(Items, Side, Known, Stretches0, Pieces, Waiting) :-
    (   Items = [Item|Later], Item = i(Start, End, _, _), Start < Known, End =< Known
    ->  ending_after(Stretches0, Start, Stretches),
        (   Start < End
        ->  pieces_on(Side, Stretches, Start, End, Item, Pieces, More)
        ;   ( Stretches = [x(From, _, _, _)|_], From =< Start -> Side == inside ; Side == outside )
        ->  Pieces = [Item|More]
        ;   Pieces = More
        ),
        cut_each(Later, Side, Known, Stretches, More, Waiting)
    ;   Pieces = [], Waiting = Items
    ).

ending_after(Stretches, Time, Later) :-
    ( Stretches = [x(_, End, _, _)|Others], End =< Time -> ending_after(Others, Time, Later) ; Later = Stretches ).

pieces_on(Side, Stretches, Start, End, Item, Pieces, Tail) :-
    (   Stretches = [x(From, To, _, _)|Later], From < End
    ->  ( Side == inside -> Since is max(Start, From), Until is min(End, To) ; Since = Start, Until = From ),
        piece_of(Item, Since, Until, Pieces, More),
        pieces_on(Side, Later, To, End, Item, More, Tail)
    ;   Side == outside
    ->  piece_of(Item, Start, End, Pieces, Tail)
    ;   Pieces = Tail
    ).

piece_of(Item, Start, End, Pieces, Tail) :-
    ( Start < End -> Pieces = [Piece|Tail], retimed_item(Item, Start, End, Piece) ; Pieces = Tail ).

%!  rest_items(+Delay, +Streams, +State0, -Pieces, -State) is det.
%
%   Pieces are the recording, from Delay after its start, less the times when some items hold. Streams has
%   its start, those items and its end. The state is resting(Start, Since, Held, End), and no piece starts before Since.

rest_items(_, _, over, stream([], Mark), over) :-
    forever(Mark).
rest_items(Delay, Streams, resting(Begin0, Since0, Held0, Last0), stream(Pieces, Mark), State) :-
    Streams = [stream(Starts, _), By, stream(Ends, _)],
    earliest_mark(Streams, Known),
    ( Starts = [i(First, _, _, _)] -> Begin is First+Delay, Since1 = Begin ; Begin = Begin0, Since1 = Since0 ),
    ( Ends = [i(Last, _, _, _)] -> true ; Last = Last0 ),
    (   Since1 == none
    ->  By = stream(New, _), joined(Held0, New, Held), Spans = [], Mark = Known, State = resting(none, none, Held, Last)
    ;   released(Known, By, Held0, Items, Held),
        ( Last == none -> Limit = Known ; Limit = Last ),
        uncovered(Items, Limit, Since1, Since, Spans, Tail),
        (   \+ forever(Known)
        ->  Tail = [], Mark = Since, State = resting(Begin, Since, Held, Last)
        ;   ( ( Since < Last ; Since == Last, Since == Begin ) -> Tail = [Since-Last] ; Tail = [] ),
            Mark = Known, State = over
        )
    ),
    maplist(made_item(recording), Spans, Pieces).

uncovered([], _, Since, Since, Tail, Tail).
uncovered([i(Start, End, _, _)|Items], Limit, Since0, Since, Spans, Tail) :-
    Until is min(Start, Limit),
    ( Start < End, Since0 < Until -> Spans = [Since0-Until|More] ; Spans = More ),
    ( Start < End, ( Start =< Since0 ; Since0 < Until ) -> Later is max(Since0, End) ; Later = Since0 ),
    uncovered(Items, Limit, Later, Since, More, Tail).

made_item(How, Start-End, i(Start, End, _, about(made(How, Start, End), '', [], none))).

%!  burst_items(+Burst, +Stream, +State0, -Bursts, -State) is det.
%
%   Burst is burst(Count, Window, How). The state is Recent-Open: the items that may begin a burst,
%   and the span that it may be joined to, or `none`.

burst_items(burst(Count, Window, How), stream(New, Known), Recent0-Open0, stream(Bursts, Mark), Recent-Open) :-
    joined(Recent0, New, Items),
    Ahead is Count-1,
    (   without_first(Ahead, Items, Lasts)
    ->  windows(Lasts, Items, Count, Window, apart, Open0, Open1, Left, Spans, Tail)
    ;   Left = Items, Open1 = Open0, Spans = Tail
    ),
    Stale is Known-Window,
    starting_from(Stale, Left, Recent),
    ( Recent = [i(Next, _, _, _)|_] -> true ; Next = Known ),
    ( Open1 = _-End, End < Next -> Tail = [Open1], Open = none ; Tail = [], Open = Open1 ),
    ( Open = Mark-_ -> true ; Mark = Next ),
    maplist(made_item(How), Spans, Bursts).

without_first(Count, Items, Rest) :-
    ( Count =:= 0 -> Rest = Items ; Items = [_|Later], Fewer is Count-1, without_first(Fewer, Later, Rest) ).

% Each window runs from one of Firsts to one of Lasts. In a row of full windows, only the last item is news.
windows([], Left, _, _, _, Open, Open, Left, Tail, Tail).
windows([i(Last, Reach, _, _)|Lasts], Firsts, Count, Window, Before, Open0, Open, Left, Spans, Tail) :-
    Firsts = [i(First, _, _, _)|Later],
    (   Last-First > Window
    ->  windows(Lasts, Later, Count, Window, apart, Open0, Open, Left, Spans, Tail)
    ;   ( Before == full -> End = Reach ; latest_end(Count, Firsts, Reach, End) ),
        (   Open0 = Start-Until, First =< Until
        ->  Further is max(Until, End), Span = Start-Further, Spans = More
        ;   Span = First-End, ( Open0 == none -> Spans = More ; Spans = [Open0|More] )
        ),
        windows(Lasts, Later, Count, Window, full, Span, Open, Left, More, Tail)
    ).

latest_end(Count, [i(_, Own, _, _)|Items], End0, End) :-
    ( Count =:= 1 -> End = End0 ; Fewer is Count-1, End1 is max(End0, Own), latest_end(Fewer, Items, End1, End) ).

%!  tally_items(+Tally, +Stream, +State0, -Stretches, -State) is det.
%
%   Tally is tally(Measure, Test, How). The state is tallied(Changes, Count, Sum, Since): the changes
%   still to come, the totals so far, and since when they pass, or `none`. Sums are whole billionths.

tally_items(tally(Measure, Test, How), stream(Items, Known), tallied(Changes0, Count, Sum, Since),
            stream(Stretches, Mark), State) :-
    foldl(changes_by(Measure), Items, Changes, Changes0),
    keysort(Changes, InTurn),
    swept(InTurn, Known, Measure-Test, Count, Sum, Since, State, Spans),
    ( arg(4, State, Mark), Mark \== none -> true ; Mark = Known ),
    maplist(made_item(How), Spans, Stretches).

changes_by(Measure, Item, Changes, Tail) :-
    Item = i(Start, End, _, _),
    (   Start < End,
        ( Measure == count -> Amount = 0 ; arg(1, Measure, Key), item_attribute(Item, Key, Value), number(Value),
          Amount is round(max(-1.0e290, min(1.0e290, Value))*1000000000)
        )
    ->  Less is -Amount, Changes = [Start-change(1, Amount), End-change(-1, Less)|Tail]
    ;   Changes = Tail
    ).

swept(Changes, Known, Rule, Count0, Sum0, Since0, State, Spans) :-
    (   Changes = [Time-change(More, Amount)|Later], Time < Known
    ->  Count is Count0+More, Sum is Sum0+Amount,
        (   Later = [Time-_|_]
        ->  Since = Since0, Spans = Rest
        ;   Count > 0, totals_pass(Rule, Count, Sum)
        ->  ( Since0 == none -> Since = Time ; Since = Since0 ), Spans = Rest
        ;   Since = none, ( Since0 == none -> Spans = Rest ; Spans = [Since0-Time|Rest] )
        ),
        swept(Later, Known, Rule, Count, Sum, Since, State, Rest)
    ;   State = tallied(Changes, Count0, Sum0, Since0), Spans = []
    ).

totals_pass(Measure-Test, Count, Sum) :-
    ( Measure == count -> Total = Count ; Measure = sum(_) -> Total is Sum/1.0e9 ; Total is Sum/1.0e9/Count ),
    passes_total(Test, Total).
