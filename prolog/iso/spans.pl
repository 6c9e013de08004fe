% ---- Runtime: spans and their filters ----------------------------------------------------------------
% A span is an interval or a match, with a number and with times in microseconds. GNU Prolog frees memory
% only on backtracking, so spans are kept in the database and loops are driven by failure.

:- dynamic(tcon_count/1).       % the numbers given out, the last first: GNU Prolog is slow to retract
:- dynamic(tcon_span/6).        % Id, Level, Name, Start, End, the ids of its parts
:- dynamic(tcon_field/3).       % Id, Name, Value: an input interval's attributes, channel and recording
:- dynamic(tcon_named/4).       % Name, Id, Start, End, in the recording in hand
:- dynamic(tcon_slot/5).        % Place, Id, Start, End, the latest end up to this place of a shortlist

tcon_each(Generator, Action) :- \+ ( call(Generator), \+ call(Action) ).

% Like once/1, but keeps only Result, and frees all other memory that Goal used.
tcon_lean(Result, Goal) :- findall(Result, once(Goal), [Result]).

tcon_member(X, [X|_]).
tcon_member(X, [_|Xs]) :- tcon_member(X, Xs).

tcon_nth(N, [X|_], N, X).
tcon_nth(N, [_|Xs], Place, X) :- Next is N + 1, tcon_nth(Next, Xs, Place, X).

tcon_between(Low, High, Low) :- Low =< High.
tcon_between(Low, High, X) :- Low < High, Next is Low + 1, tcon_between(Next, High, X).

tcon_option(Option, Options, Default) :- ( tcon_member(Option, Options) -> true ; Option = Default ).

% The distinct solutions, by their first two arguments, which are times, and then by the others.
% GNU Prolog 1.4 misorders integers that lie over 2^31 apart, so the keys are floats.
tcon_by_time(Template, Goal, Sorted) :-
    findall(key(X, Y, Template),
            ( call(Goal), arg(1, Template, A), arg(2, Template, B), X is float(A), Y is float(B) ),
            Keys),
    sort(Keys, Ordered),
    findall(Item, tcon_member(key(_, _, Item), Ordered), Sorted).

tcon_next(Number) :- tcon_count(Last), !, Number is Last + 1, asserta(tcon_count(Number)).

tcon_new(Level, Name, Start, End, Parts, Id) :-
    tcon_next(Id),
    assertz(tcon_span(Id, Level, Name, Start, End, Parts)).

% Longer than any time, with room to add times to it.
tcon_forever(500000000000000000).

tcon_micros(ms(N), Micros) :- tcon_scaled(N, 1000, Micros).
tcon_micros(sec(N), Micros) :- tcon_scaled(N, 1000000, Micros).
tcon_micros(min(N), Micros) :- tcon_scaled(N, 60000000, Micros).
tcon_micros(hours(N), Micros) :- tcon_scaled(N, 3600000000, Micros).
tcon_micros(days(N), Micros) :- tcon_scaled(N, 86400000000, Micros).

tcon_scaled(N, Unit, Micros) :-
    (   tcon_forever(Forever), abs(float(N)) * Unit >= Forever -> Micros is truncate(sign(N)) * Forever
    ;   integer(N) -> Micros is N * Unit
    ;   Whole is truncate(N), Micros is Whole * Unit + round((N - Whole) * Unit)
    ).

tcon_seconds(Micros, Seconds) :-
    ( Micros mod 1000000 =:= 0 -> Seconds is Micros // 1000000 ; Seconds is Micros / 1.0e6 ).

tcon_bounds([From, To], Low, High) :-
    tcon_forever(Forever),
    ( From == open -> Low is -Forever ; tcon_micros(From, Low) ),
    ( To == open -> High = Forever ; tcon_micros(To, High) ).

% A shortlist is From-To, the places of what some alternatives accept: each span once, in the order in
% which candidates are tried. An instant reaches one microsecond.
tcon_shortlist(Alternatives, Shortlist) :- tcon_shortlist(Alternatives, any, Shortlist).

tcon_shortlist(Alternatives, Use, Shortlist) :-
    tcon_lean(Shortlist, ( tcon_accepted(Alternatives, Use, Spans), tcon_store(Spans, Shortlist) )).

tcon_store(Spans, From-To) :-
    tcon_count(Last), !,
    From is Last + 1,
    tcon_forever(Forever),
    Never is -Forever,
    tcon_store(Spans, Last, Never, To),
    asserta(tcon_count(To)).

tcon_store([], To, _, To).
tcon_store([span(Start, End, _, Id)|Spans], Last, Before, To) :-
    tcon_lean(Place-Reach, ( Place is Last + 1, Reach is max(Before, max(End, Start + 1)) )),
    assertz(tcon_slot(Place, Id, Start, End, Reach)),
    tcon_store(Spans, Place, Reach, To).

tcon_accepted(Alternatives, Use, Spans) :-
    tcon_references(Alternatives, References),
    tcon_by_time(span(Start, End, Rank, Id), tcon_accepts(References, Use, Start, End, Rank, Id), Spans).

tcon_accepts(References, Use, Start, End, Rank, Id) :-
    tcon_nth(1, References, Rank, Name-Tests),
    tcon_named(Name, Id, Start, End),
    tcon_passes(Tests, Id, Start, End),
    \+ ( tcon_nth(1, References, Earlier, Name-Other), Earlier < Rank, tcon_passes(Other, Id, Start, End) ),
    ( Use == part -> Start < End, tcon_serves_part(Name, Id, References) ; true ).

% Beside other alternatives, only the tacets of their aspects and channels serve a part of an event.
tcon_serves_part(Name, Id, References) :-
    (   Name == tacets, tcon_field(Id, channel, Channel), tcon_member(Other-_, References), Other \== tacets
    ->  once(( tcon_member(Beside-_, References), Beside \== tacets,
               ( tcon_channel(Beside, Channel) ; tcon_aspect(Beside, Channel) ) ))
    ;   true
    ).

% Each reference as Name-Tests, once all that it names has been matched.
tcon_references(Alternatives, References) :-
    ( Alternatives = none(_) -> List = [] ; Alternatives = [_|_] -> List = Alternatives ; List = [Alternatives] ),
    findall(Name-Tests,
            (   tcon_member(Reference, List),
                ( Reference = where(Name, Filters) -> true ; Name = Reference, Filters = [] ),
                tcon_ready(Name),
                findall(Test, ( tcon_member(Filter, Filters), tcon_test(Filter, Test) ), Tests)
            ),
            References).

tcon_test(note(_), _) :- !, fail.
tcon_test(lasting(Bounds), lasts(Low, High)) :- !, tcon_bounds(Bounds, Low, High).
tcon_test(related(Kind, Other), Test) :- !, tcon_test(related(Kind, Other, sec(0)), Test).
tcon_test(unrelated(Kind, Other), Test) :- !, tcon_test(unrelated(Kind, Other, sec(0)), Test).
tcon_test(unrelated(Kind, Other, Time), fails(Test)) :- !, tcon_test(related(Kind, Other, Time), Test).
tcon_test(related(Kind, Other, Time), stands(Kind, Tolerance, Others)) :- !,
    tcon_micros(Time, Tolerance),
    tcon_shortlist([Other], Others).
tcon_test(Condition, meets(Condition)).

tcon_passes([], _, _, _).
tcon_passes([Test|Tests], Id, Start, End) :-
    \+ \+ tcon_pass(Test, Id, Start, End),
    tcon_passes(Tests, Id, Start, End).

tcon_pass(lasts(Low, High), _, Start, End) :- End - Start >= Low, End - Start =< High.
tcon_pass(meets(Condition), Id, _, _) :- holds(span(Id), Condition).
tcon_pass(fails(Test), Id, Start, End) :- \+ tcon_pass(Test, Id, Start, End).
tcon_pass(stands(Kind, T, Others), Id, A, B) :-
    tcon_forever(Forever),
    tcon_window(Kind, A, B, T, Forever, StartLow-StartHigh, EndLow-EndHigh),
    Limit is min(StartHigh, EndHigh) + 1,
    tcon_reaching(Others, StartLow, Limit, EndLow, Other, End),
    Other \== Id, End >= EndLow, End =< EndHigh.

% Where another interval must start and end for A..B to stand in a relation to it, with the tolerance T.
tcon_window(before,        _, B, T, F, (B+T+1)-F,       (-F)-F).
tcon_window(meets,         _, B, T, F, (B-T)-(B+T),     (-F)-F).
tcon_window(overlaps,      A, B, T, F, (A+T+1)-(B-T-1), (B+T+1)-F).
tcon_window(starts,        A, B, T, F, (A-T)-(A+T),     (B+T+1)-F).
tcon_window(during,        A, B, T, F, (-F)-(A-T-1),    (B+T+1)-F).
tcon_window(finishes,      A, B, T, F, (-F)-(A-T-1),    (B-T)-(B+T)).
tcon_window(equals,        A, B, T, _, (A-T)-(A+T),     (B-T)-(B+T)).
tcon_window(after,         A, _, T, F, (-F)-F,          (-F)-(A-T-1)).
tcon_window(met_by,        A, _, T, F, (-F)-F,          (A-T)-(A+T)).
tcon_window(overlapped_by, A, B, T, F, (-F)-(A-T-1),    (A+T+1)-(B-T-1)).
tcon_window(started_by,    A, B, T, F, (A-T)-(A+T),     (-F)-(B-T-1)).
tcon_window(contains,      A, B, T, F, (A+T+1)-F,       (-F)-(B-T-1)).
tcon_window(finished_by,   A, B, T, F, (A+T+1)-F,       (B-T)-(B+T)).
tcon_window(inside,        A, B, T, F, (-F)-(A+T),      (B-T)-F).
tcon_window(intersects,    A, B, T, F, (-F)-(B-T-1),    (A+T+1)-F).

% The first place of a shortlist whose span starts at Time or later.
tcon_seek(From-To, Time, Place) :- Beyond is To + 1, tcon_lean(Place, tcon_bisect(From, Beyond, Time, Place)).

tcon_bisect(Low, High, Time, Place) :-
    (   Low >= High -> Place = Low
    ;   Middle is (Low + High) // 2,
        tcon_slot(Middle, _, Start, _, _),
        (   Start < Time -> Next is Middle + 1, tcon_bisect(Next, High, Time, Place)
        ;   tcon_bisect(Low, Middle, Time, Place)
        )
    ).

% Backwards through the spans that start from Earliest to before Limit, while any of them reaches Time.
tcon_reaching(From-To, Earliest, Limit, Time, Id, End) :-
    tcon_seek(From-To, Limit, Beyond),
    Count is Beyond - From,
    tcon_between(1, Count, Back),
    Place is Beyond - Back,
    tcon_slot(Place, Id, Start, End, Reach),
    ( Start >= Earliest, Reach >= Time -> true ; !, fail ).

tcon_any_in(From-To, Start, End) :-
    From =< To, Start < End,
    tcon_seek(From-To, End, Beyond),
    Beyond > From,
    Last is Beyond - 1,
    tcon_slot(Last, _, _, _, Reach),
    Reach > Start.

% holds(+Sample, +Condition): Sample is a list of Name=Value.
holds(Subject, within(value(Name), Low, High)) :- !,
    holds(Subject, value(Name) >= Low),
    holds(Subject, value(Name) =< High).
holds(Subject, Condition) :-
    Condition =.. [Operator, value(Name), Right],
    tcon_value(Subject, Name, X),
    ( Right = value(Other) -> tcon_value(Subject, Other, Y) ; Y = Right ),
    (   atom(X), atom(Y) -> ( X == Y -> Operator == (=) ; Operator == (\=) )
    ;   number(X), number(Y), tcon_compare(Operator, X, Y)
    ).

tcon_value(span(Id), Name, Value) :- !, tcon_attribute(Id, Name, Value).
tcon_value(Sample, Name, Value) :- tcon_member(Name=Value, Sample), !.

tcon_compare(=, X, Y) :- X =:= Y.
tcon_compare(\=, X, Y) :- X =\= Y.
tcon_compare(<, X, Y) :- X < Y.
tcon_compare(=<, X, Y) :- X =< Y.
tcon_compare(>, X, Y) :- X > Y.
tcon_compare(>=, X, Y) :- X >= Y.

% Fails where the attribute is absent.
tcon_attribute(Id, Name, Value) :-
    (   fuzzy_variable(Name, Subject, Options), tcon_span(Id, _, Subject, _, _, _)
    ->  tcon_variable(Id, Name, Options, Value)
    ;   tcon_measured(Id, Name, Value)
    ).

% An attribute as it is before the span's own fuzzy variables.
tcon_measured(Id, Name, Value) :-
    tcon_span(Id, _, _, Start, End, Parts),
    (   Name == duration -> tcon_seconds(End - Start, Value)
    ;   Name \== channel, Name \== recording, tcon_field(Id, Name, Found) -> Value = Found
    ;   tcon_member(Part, Parts), tcon_attribute(Part, Name, Found) -> Value = Found
    ).
