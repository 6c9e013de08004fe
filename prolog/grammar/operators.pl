:- module(tcon_operators,
          [ covered/2,                  % +Intervals, -Spans
            each_once/2,                % +Intervals, -Distinct
            moved_intervals/4,          % +Intervals, +NewStart, +NewEnd, -Moved
            cut_intervals/4,            % +Intervals, +By, +Side, -Pieces
            burst_spans/4,              % +Intervals, +Count, +Micros, -Spans
            tally_spans/4,              % +Intervals, +Measure, +Test, -Spans
            silences/2                  % +Rows, -Tacets
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(lowering).
:- use_module(intervals).

/** <module> The operators of tcon_lowering, on whole lists

Intervals come in order of time. A span is Start-End, in microseconds.
*/

%!  covered(+Intervals, -Spans) is det.
%
%   The longest spans in which any of Intervals holds. An instant holds nowhere.

covered(Intervals, Spans) :-
    findall(Start-End, ( member(Interval, Intervals), edges(Interval, Start, End), Start < End ), All),
    merged_spans(All, Spans).

merged_spans([], []).
merged_spans([Start-End|Spans], Merged) :-
    (   Spans = [Next-Until|Later], Next =< End
    ->  Reach is max(End, Until), merged_spans([Start-Reach|Later], Merged)
    ;   Merged = [Start-End|More], merged_spans(Spans, More)
    ).

%!  each_once(+Intervals, -Distinct) is det.
%
%   Put Intervals in order, and keep the first of each.

each_once(Intervals, Distinct) :-
    in_time_order(Intervals, Sorted),
    first_of_each(Sorted, [], Distinct).

first_of_each([], _, []).
first_of_each([Interval|Intervals], Seen, Distinct) :-
    ( Seen = [Last|_], arg(2, Last, Start), arg(2, Interval, Start) -> Tied = Seen ; Tied = [] ),
    ( memberchk(Interval, Tied) -> Distinct = More ; Distinct = [Interval|More] ),
    first_of_each(Intervals, [Interval|Tied], More).

moved_intervals(Intervals, NewStart, NewEnd, Distinct) :-
    findall(Moved,
            (   member(Interval, Intervals),
                anchored(NewStart, Interval, Start), anchored(NewEnd, Interval, End),
                Start =< End,
                retimed(Interval, Start, End, Moved)
            ),
            All),
    each_once(All, Distinct).

anchored(Edge+Micros, Interval, Time) :-
    edges(Interval, Start, End),
    ( Edge == start -> Time is Start+Micros ; Time is End+Micros ).

retimed(Interval, Start, End, Retimed) :-
    original(Interval, Original),
    (   edges(Original, Start, End)
    ->  Retimed = Original
    ;   arg(1, Original, Name), new_interval(Name, Start, End, [parts(moved, [1-Original])], Retimed)
    ).

cut_intervals(Intervals, By, Side, Distinct) :-
    covered(By, Inside),
    far(Far), Never is -Far,
    ( Side == inside -> Spans = Inside ; complement(Inside, Never, Far, Spans) ),
    findall(Piece, piece_within(Intervals, Spans, Piece), Pieces),
    each_once(Pieces, Distinct).

complement([], Start, End, [Start-End]).
complement([From-To|Spans], Start, End, [Start-From|Others]) :-
    complement(Spans, To, End, Others).

piece_within([Interval|Intervals], [From-To|Spans], Piece) :-
    edges(Interval, Start, End),
    (   To =< Start
    ->  piece_within([Interval|Intervals], Spans, Piece)
    ;   span_before([From-To|Spans], max(End, Start+1), First-Last),
        Since is max(Start, First), Until is min(End, Last),
        retimed(Interval, Since, Until, Piece)
    ;   piece_within(Intervals, [From-To|Spans], Piece)
    ).

span_before([Start-End|Spans], Time, Span) :-
    Start < Time,
    ( Span = Start-End ; span_before(Spans, Time, Span) ).

burst_spans(Intervals, Count, Micros, Spans) :-
    findall(Start-End,
            (   append(_, [First|Later], Intervals),
                edges(First, Start, Reach),
                run_within(Later, Count, Start+Micros, Reach, End)
            ),
            All),
    merged_spans(All, Spans).

run_within(Intervals, Count, Latest, Reach, End) :-
    (   Count =:= 1
    ->  End = Reach
    ;   Intervals = [Interval|Later],
        edges(Interval, From, To),
        From =< Latest,
        Fewer is Count-1, Further is max(Reach, To),
        run_within(Later, Fewer, Latest, Further, End)
    ).

tally_spans(Intervals, Measure, Test, Spans) :-
    findall(amount(Start, End, Amount),
            (   member(Interval, Intervals), edges(Interval, Start, End), Start < End,
                amount_of(Measure, Interval, Amount)
            ),
            Amounts),
    findall(Span, passing_span(Amounts, [], _, Measure, Test, Span), All),
    merged_spans(All, Spans).

amount_of(Measure, Interval, Amount) :-
    ( Measure == count -> Amount = 1 ; arg(1, Measure, Name), tested_value(Interval, Name, Amount), number(Amount) ).

% Holding are the amounts that hold at the time Now. They change at the next start or end.
passing_span(Amounts, Holding, Now, Measure, Test, Span) :-
    (   Amounts = [amount(Start, End, Amount)|Later], ( Holding == [] ; Start =:= Now )
    ->  passing_span(Later, [End-Amount|Holding], Start, Measure, Test, Span)
    ;   Holding \== [],
        findall(Time, ( Amounts = [amount(Time, _, _)|_] ; member(Time-_, Holding) ), Times),
        min_list(Times, Next),
        (   total_of(Measure, Holding, Total), passes_total(Test, Total), Span = Now-Next
        ;   findall(End-Amount, ( member(End-Amount, Holding), End > Next ), Left),
            passing_span(Amounts, Left, Next, Measure, Test, Span)
        )
    ).

% Amounts that cancel out in decimals must give 0.
total_of(Measure, Holding, Total) :-
    pairs_values(Holding, Amounts),
    sum_list(Amounts, Raw),
    ( abs(Raw) < 1 -> Sum is round(Raw*1.0e9)/1.0e9 ; Sum = Raw ),
    length(Amounts, Count),
    ( Measure = mean(_) -> Total is float(Sum)/Count ; Total = Sum ).

%!  silences(+Rows, -Tacets) is det.
%
%   Tacets are the stretches in which a channel has no row. An instant cuts one in two.

silences(Rows, Tacets) :-
    findall(Start-End, ( member(Row, Rows), edges(Row, Start, End) ), All),
    findall(Channel, ( member(Row, Rows), row_channel(Row, Channel) ), Named),
    sort(Named, Channels),
    findall(Tacet, ( member(Channel, Channels), silence_of(Channel, Rows, All, Tacet) ), Found),
    in_time_order(Found, Tacets).

silence_of(Channel, Rows, [First-Reach|Spans], Tacet) :-
    pairs_values(Spans, Ends),
    max_list([Reach|Ends], Last),
    findall(From-To, ( member(Row, Rows), row_channel(Row, Channel), edges(Row, From, To) ), Own),
    merged_spans(Own, Sounding),
    complement(Sounding, First, Last, Silent),
    member(Start-End, Silent),
    Start < End,
    ( Channel == '' -> Attributes = [] ; Attributes = [channel=Channel] ),
    new_interval(tacets, Start, End, Attributes, Tacet).

row_channel(Row, Channel) :-
    ( value_of(Row, channel, Own) -> Channel = Own ; Channel = '' ).
