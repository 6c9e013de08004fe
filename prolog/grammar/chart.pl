:- module(tcon_chart,
          [ new_chart/4,                % +Module, +Parses, +Stretch, -Chart
            chart_module/2,             % +Chart, -Module
            chart_parses/2,             % +Chart, -Parses
            chart_tolerance/2,          % +Chart, -Micros
            chart_binding/2,            % +Chart, -Keys
            whole_chart/2,              % +Chart, -Whole
            chart_rows/2,               % +Chart, -Rows
            chart_level/3,              % +Chart, ?Name, ?Level
            in_chart_module//2,         % +Chart, +Body
            is_listed/2,                % +Chart, +Reference
            accepts/3,                  % +Chart, +Reference, +Row
            leading/3,                  % +Rows, +Time, -Row
            charted/5,                  % +Chart, +Reference, +From, +To, -Interval
            intervals_of/3,             % +Chart, +Reference, -Intervals
            index_of/3,                 % +Chart, +Reference, -Index
            chart_given/3,              % +Chart, +Base, +Intervals
            recording_edges/3           % +Chart, -Start, -End
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(intervals).
:- use_module(operators).
:- use_module(keys).
:- use_module(rules).
:- use_module(counting).
:- use_module(inference).
:- use_module(host).

/** <module> The chart: all intervals of a reference, found once and kept in order

A rule's match that fills a step is one interval, and an absence or a relation may look back. The list
cannot serve those, so they are looked up here. A chart is chart(Rules, Stretch, Scope, Memo):

  - Rules is rules(Module, Levels, Tolerance, Parses), and Parses is `counted` or `every`.
  - Stretch is stretch(Rows, Extent, Tacets). Extent is Start-End, or, if the rows decide it, `rows` or
    `lazy`. Tacets is `given` if they are among the rows, and else `silences`.
  - Scope is `whole`, or bound(Chart, Keys) for what agrees with Keys in another chart.
*/

new_chart(Module, Parses, Stretch, chart(rules(Module, Levels, Tolerance, Parses), Stretch, whole, Memo)) :-
    findall(Name-Level, rule_level(Module, Name, Level), Levels),
    rule_tolerance(Module, Tolerance),
    new_memo(Memo).

chart_module(chart(rules(Module, _, _, _), _, _, _), Module).
chart_tolerance(chart(rules(_, _, Tolerance, _), _, _, _), Tolerance).
chart_parses(chart(rules(_, _, _, Parses), _, _, _), Parses).
chart_rows(chart(_, stretch(Rows, _, _), _, _), Rows).

chart_level(chart(rules(_, Levels, _, _), _, _, _), Name, Level) :-
    memberchk(Name-Level, Levels).

chart_binding(chart(_, _, Scope, _), Keys) :-
    ( Scope = bound(_, Own) -> Keys = Own ; Keys = [] ).

whole_chart(Chart, Whole) :-
    ( Chart = chart(_, _, bound(Own, _), _) -> Whole = Own ; Whole = Chart ).

in_chart_module(Chart, Body, Rows, Rest) :-
    chart_module(Chart, Module),
    in_module(Module, phrase(Body, Rows, Rest)).

%!  is_listed(+Chart, +Reference) is semidet.
%!  accepts(+Chart, +Reference, +Row) is semidet.
%!  leading(+Rows, +Time, -Row) is nondet.
%
%   A reference to input rows can be served from the list, of which the leading ones start by Time.

is_listed(Chart, ref(Base, _)) :-
    ( atom(Base) -> Base \== tacets, \+ chart_level(Chart, Base, _) ; Base == the(rows) ).

accepts(Chart, ref(Base, Filters), Row) :-
    ( Base == the(rows) -> is_row(Row) ; arg(1, Row, Base) ),
    passes_filters(Chart, Filters, Row).

leading([First|Rows], Time, Row) :-
    edges(First, Start, _),
    Start =< Time,
    ( Row = First ; leading(Rows, Time, Row) ).

passes_filters(Chart, Filters, Interval) :-
    forall(member(Filter, Filters), passes_filter(Filter, Chart, Interval)).

passes_filter(lasting(Bounds), _, Interval) :-
    !,
    edges(Interval, Start, End),
    lasts(Start, End, Bounds).
passes_filter(but(Labels), _, Interval) :-
    !,
    \+ ( member(Label, Labels), arg(1, Interval, Label) ).
passes_filter(relation(Kind, Name, Tolerance, Wanted), Chart, Interval) :-
    !,
    ( stands_in(Chart, Kind, Name, Tolerance, Interval) -> Wanted == true ; Wanted == false ).
passes_filter(Condition, _, Interval) :-
    satisfied(Condition, tested_value(Interval)).

stands_in(Chart, Kind, Name, Tolerance, Interval) :-
    edges(Interval, Start, End),
    relation_box(Kind, Start, End, Tolerance, box(First, Last, FirstEnd, LastEnd)),
    ( First >= Start-Tolerance -> From = start(First) ; From = end(FirstEnd) ),
    charted(Chart, ref(Name, []), From, Last, Other),
    edges(Other, OtherStart, OtherEnd),
    OtherStart >= First, OtherEnd >= FirstEnd, OtherEnd =< LastEnd,
    Other \= Interval.

%!  charted(+Chart, +Reference, +From, +To, -Interval) is nondet.
%
%   The intervals of Reference that start by To, in order. From is start(Time) or end(Time), and
%   lets some be skipped that start or end before Time. A lazy list is read no further than need be.

charted(Chart, Reference, From, To, Interval) :-
    Chart = chart(_, stretch(Rows, Extent, _), _, _),
    (   Extent == lazy, is_listed(Chart, Reference)
    ->  leading(Rows, To, Interval), accepts(Chart, Reference, Interval)
    ;   index_of(Chart, Reference, index(Size, Starts, Reaches, Intervals)),
        ( From = start(Time) -> Times = Starts ; From = end(Time), Times = Reaches ),
        only_result(First, bisection(0, Size, Times, Time, First)),
        between(First, Size, Place),
        array_element(Starts, Place, Start),
        ( Start =< To -> true ; !, fail ),
        array_element(Intervals, Place, Interval)
    ).

% First is the place, from 1, of the first of Times that is not before Time.
bisection(Low, High, Times, Time, First) :-
    (   Low =:= High
    ->  First is Low+1
    ;   Middle is (Low+High+1)//2,
        array_element(Times, Middle, Probe),
        (   Probe < Time
        ->  bisection(Middle, High, Times, Time, First)
        ;   Less is Middle-1, bisection(Low, Less, Times, Time, First)
        )
    ).

%!  intervals_of(+Chart, +Reference, -Intervals) is det.

intervals_of(Chart, Reference, List) :-
    index_of(Chart, Reference, index(Size, _, _, Intervals)),
    findall(Interval, ( between(1, Size, Place), array_element(Intervals, Place, Interval) ), List).

index_of(Chart, ref(any([Only]), []), Index) :-
    !,
    index_of(Chart, Only, Index).
index_of(Chart, Reference, Index) :-
    Chart = chart(_, _, _, Memo),
    remembered(Memo, Reference, Index, ( only_result(List, all_of(Reference, Chart, List)), indexed(List, Index) )).

% Reaches has the latest end up to each place.
indexed(List, index(Size, Starts, Reaches, Intervals)) :-
    length(List, Size),
    findall(Start, ( member(Interval, List), edges(Interval, Start, _) ), StartList),
    findall(End, ( member(Interval, List), edges(Interval, _, End) ), Ends),
    running_maxima(Ends, ReachList),
    maplist(new_array, [StartList, ReachList, List], [Starts, Reaches, Intervals]).

running_maxima([], []).
running_maxima([X|Xs], [X|Maxima]) :-
    ( Xs = [Y|Ys], Y < X -> running_maxima([X|Ys], Maxima) ; running_maxima(Xs, Maxima) ).

%!  chart_given(+Chart, +Base, +Intervals) is det.
%
%   The intervals of Base have been found elsewhere.

chart_given(chart(_, _, _, Memo), Base, List) :-
    remembered(Memo, ref(Base, []), Index, indexed(List, Index)).

all_of(ref(Base, Filters), Chart, Intervals) :-
    (   Filters \== []
    ->  intervals_of(Chart, ref(Base, []), All),
        findall(Interval, ( member(Interval, All), passes_filters(Chart, Filters, Interval) ), Intervals)
    ;   Chart = chart(_, _, bound(Whole, Keys), _), ( atom(Base) ; Base = tacets(_) )
    ->  agreeing(Whole, Base, Keys, Intervals)
    ;   is_listed(Chart, ref(Base, []))
    ->  chart_rows(Chart, Rows),
        findall(Row, ( member(Row, Rows), accepts(Chart, ref(Base, []), Row) ), Intervals)
    ;   chart_level(Chart, Base, _)
    ->  rule_matches(Chart, Base, Intervals)
    ;   worked_out(Base, Chart, Intervals)
    ).

worked_out(tacets, chart(rules(Module, _, _, _), stretch(Rows, _, Given), _, _), Tacets) :-
    findall(Row, ( member(Row, Rows), arg(1, Row, tacets) ), Own),
    (   Given == silences, Own == []
    ->  silences(Rows, Silences), maplist(with_variables(Module), Silences, Tacets)
    ;   Tacets = Own
    ).
worked_out(tacets(Names), Chart, Tacets) :-
    findall(Channel, ( member(Name, Names), channel_of(Chart, Name, Channel) ), Found),
    sort(Found, Channels),
    intervals_of(Chart, ref(tacets, []), All),
    findall(Tacet, ( member(Tacet, All), forall(value_of(Tacet, channel, Own), memberchk(Own, Channels)) ), Tacets).
worked_out(the(recording), Chart, Intervals) :-
    findall(Start-End, measured_edges(Chart, Start, End), Spans),
    made_intervals(Spans, recording, Intervals).
worked_out(the(start), Chart, Intervals) :-
    worked_out(move([ref(the(recording), [])], start+0, start+0), Chart, Intervals).
worked_out(any(Of), Chart, Distinct) :-
    findall(Interval, ( member(Reference, Of), intervals_of(Chart, Reference, Own), member(Interval, Own) ), All),
    each_once(All, Distinct).
worked_out(swap(Of), Chart, Intervals) :-
    swapped(Chart, Of, Intervals).
worked_out(another(Of, Key), Chart, Intervals) :-
    with_another(Chart, Of, Key, Intervals).
worked_out(move(Of, NewStart, NewEnd), Chart, Moved) :-
    intervals_of(Chart, ref(any(Of), []), Intervals),
    moved_intervals(Intervals, NewStart, NewEnd, Moved).
worked_out(cut(Of, By, Side), Chart, Pieces) :-
    intervals_of(Chart, ref(any(Of), []), Intervals),
    intervals_of(Chart, ref(any(By), []), Others),
    cut_intervals(Intervals, Others, Side, Pieces).
worked_out(burst(Of, Count, Micros), Chart, Bursts) :-
    intervals_of(Chart, ref(any(Of), []), Intervals),
    burst_spans(Intervals, Count, Micros, Spans),
    chart_binding(Chart, Keys),
    made_intervals(Spans, burst(Of, Count, Micros)-Keys, Bursts).
worked_out(tally(Of, Measure, Test), Chart, Stretches) :-
    intervals_of(Chart, ref(any(Of), []), Intervals),
    tally_spans(Intervals, Measure, Test, Spans),
    chart_binding(Chart, Keys),
    made_intervals(Spans, tally(Of, Measure, Test)-Keys, Stretches).

made_intervals(Spans, How, Intervals) :-
    findall(Made, ( member(Start-End, Spans), new_interval('', Start, End, [parts(made(How), [])], Made) ), Intervals).

channel_of(Chart, Name, Aspect) :-
    chart_module(Chart, Module),
    in_module(Module, clause(primitive(Name, _), _)),
    ( in_module(Module, in_aspect(Name, Own)) -> Aspect = Own ; Aspect = Name ).
channel_of(Chart, Name, Channel) :-
    chart_rows(Chart, Rows),
    member(Row, Rows),
    arg(1, Row, Name),
    value_of(Row, channel, Channel).

%!  recording_edges(+Chart, -Start, -End) is semidet.

recording_edges(Chart, Start, End) :-
    intervals_of(Chart, ref(the(recording), []), [Recording]),
    edges(Recording, Start, End).

measured_edges(chart(_, _, bound(Whole, _), _), Start, End) :-
    recording_edges(Whole, Start, End).
measured_edges(chart(rules(Module, _, _, _), stretch(Rows, Extent, _), whole, _), Start, End) :-
    (   Extent = Start-End
    ->  true
    ;   findall(Time, ( member(Row, Rows), edges(Row, From, To), member(Time, [From, To]) ), [First|Times]),
        max_list([First|Times], Last),
        stated_span(Module, First-Last, Start-End)
    ).
