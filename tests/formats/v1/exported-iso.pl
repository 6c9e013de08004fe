% A tcon knowledge base in ISO Prolog, format 1. It needs no other file:
%     gprolog --consult-file THIS_FILE
% Add facts such as  interval(label, 0, 1.5).  and ask  sequence(Name, Start, End).
% If GNU Prolog reports a stack overflow, start it with GLOBALSZ=1000000 in the environment.

:- dynamic([
    tolerance/1, feature/3, aspect/2, primitive/2, in_aspect/2, event/5, sequence/5, temporal_pattern/5,
    fuzzy_variable/3, fuzzy_set/3, fuzzy_rule/4, labelled/3, evidence/3, remark/5, comment/1,
    interval/3, interval/4]).
:- discontiguous([
    tolerance/1, feature/3, aspect/2, primitive/2, in_aspect/2, event/5, sequence/5, temporal_pattern/5,
    fuzzy_variable/3, fuzzy_set/3, fuzzy_rule/4, labelled/3, evidence/3, remark/5, comment/1,
    interval/3, interval/4]).

tcon_format(1).
tcon_tacets(given).

% Invented rules, from which exported-iso.pl and exported.clp were made.

aspect('airflow', []).

primitive('still', Sample) :-
    holds(Sample, within(value('volume'), 0, 0.1)).
in_aspect('still', 'airflow').
labelled(primitive, 'still', 'no airflow').

primitive('weak', Sample) :-
    holds(Sample, value('volume') =< 0.5).
in_aspect('weak', 'airflow').

event('pause', Start, End) -->
    while('still'),
    span(Start, End, [sec(10), min(2)]).

sequence('apnea', Start, End) -->
    first('pause'),
    followed_after([sec(0), sec(30)], where('desaturation', [value('drop') >= 3])),
    span(Start, End).

temporal_pattern('disturbance', Start, End) -->
    one_of('apnea'),
    span(Start, End).

fuzzy_variable('depth', 'apnea', [measure('drop'), part('desaturation')]).
fuzzy_set('depth', 'small', falling(3, 7)).
fuzzy_set('depth', 'large', rising(3, 7)).

fuzzy_variable('severity', 'apnea', []).

fuzzy_rule('mild',
    [is('depth', 'small')],
    [equals('severity', 1)], 1).

fuzzy_rule('severe',
    [is('depth', 'large')],
    [equals('severity', 3)], 1).

% ---- Runtime: questions ------------------------------------------------------------------------------
% The matches are found at the first question. Times are seconds, and an Interval is
% interval(Name, Start, End), of any level.

:- dynamic(tcon_recording/1).
:- dynamic(tcon_row/2).         % Recording, Id
:- dynamic(tcon_channel/2).     % Name, Channel, in the recording in hand
:- dynamic(tcon_found/2).       % Name, Id, by recording, start and end
:- dynamic(tcon_matched/0).
:- dynamic(tcon_chosen/1).

succession(Name, Start, End) :- tcon_occurs(succession, interval(Name, Start, End), _).
event(Name, Start, End) :- tcon_occurs(event, interval(Name, Start, End), _).
sequence(Name, Start, End) :- tcon_occurs(sequence, interval(Name, Start, End), _).
temporal_pattern(Name, Start, End) :- tcon_occurs(pattern, interval(Name, Start, End), _).
occurs(Name, Start, End) :- tcon_occurs(_, interval(Name, Start, End), _).

label(Name, Text) :-
    labelled(Kind, Name, Text),
    tcon_member(Kind, [primitive, event, sequence, temporal_pattern]).

part(Whole, Part) :-
    tcon_occurs(_, Whole, Id),
    tcon_span(Id, _, _, _, _, Parts),
    tcon_member(Each, Parts),
    tcon_interval(Each, _, Part).

attribute(Interval, Name, Value) :-
    tcon_occurs(_, Interval, Id),
    ( var(Name) -> setof(Known, tcon_has(Id, Known), Names), tcon_member(Name, Names) ; true ),
    ( Name == channel -> tcon_field(Id, channel, Found) ; tcon_attribute(Id, Name, Found) ),
    ( number(Value), number(Found) -> Value =:= Found ; Value = Found ).

in_recording(Name, Goal) :-
    tcon_refresh,
    tcon_recording(Name),
    asserta(tcon_chosen(Name)),
    catch(findall(Goal, Goal, Answers), Error, true),
    once(retract(tcon_chosen(Name))),
    ( var(Error) -> tcon_member(Goal, Answers) ; throw(Error) ).

% Call this after adding or removing intervals.
rematch :-
    tcon_forget([tcon_matched, tcon_count(_), tcon_span(_, _, _, _, _, _), tcon_field(_, _, _),
                 tcon_inferred(_, _, _), tcon_recording(_), tcon_row(_, _), tcon_found(_, _),
                 tcon_used(_), tcon_tried(_, _)]),
    assertz(tcon_count(0)),
    tcon_each(( interval(Name, Start, End), Pairs = [] ; interval(Name, Start, End, Pairs) ),
              tcon_input(Name, Start, End, Pairs)),
    tcon_each(tcon_recording(Recording), tcon_match_recording(Recording)),
    assertz(tcon_matched).

tcon_refresh :- ( tcon_matched -> true ; rematch ).

tcon_forget(Heads) :- tcon_each(tcon_member(Head, Heads), retractall(Head)).

tcon_occurs(Level, interval(Name, Start, End), Id) :-
    tcon_refresh,
    ( tcon_chosen(Chosen) -> Recording = Chosen ; true ),
    tcon_found(Name, Id),
    tcon_interval(Id, Level, interval(Name, Start, End)),
    tcon_field(Id, recording, Recording).

tcon_interval(Id, Level, interval(Name, Start, End)) :-
    tcon_span(Id, Level, Name, From, To, _),
    tcon_time(Start, From),
    tcon_time(End, To).

tcon_time(Seconds, Micros) :-
    ( var(Seconds) -> tcon_seconds(Micros, Seconds) ; tcon_micros(sec(Seconds), Micros) ).

tcon_has(_, duration).
tcon_has(_, Name) :- fuzzy_variable(Name, _, _).
tcon_has(Id, Name) :- tcon_field(Id, Name, _).
tcon_has(Id, Name) :- tcon_descendant(Id, _, Part), tcon_field(Part, Name, _).

tcon_aspect(Name, Aspect) :- ( in_aspect(Name, Own) -> Aspect = Own ; clause(primitive(Name, _), _), Aspect = Name ).

tcon_input(Name, Start, End, Pairs) :-
    (   atom(Name), number(Start), number(End), Start =< End -> true
    ;   throw(error(domain_error(interval, interval(Name, Start, End)), rematch/0))
    ),
    (   tcon_rule(Name, _, _) -> true
    ;   tcon_micros(sec(Start), From),
        tcon_micros(sec(End), To),
        tcon_option(recording=Recording, Pairs, recording=''),
        ( tcon_recording(Recording) -> true ; assertz(tcon_recording(Recording)) ),
        tcon_add_row(Recording, Name, From, To, Pairs)
    ).

tcon_add_row(Recording, Name, Start, End, Pairs) :-
    tcon_new(succession, Name, Start, End, [], Id),
    assertz(tcon_row(Recording, Id)),
    tcon_each(( tcon_member(Key=Value, Pairs), Key \== recording, Value \== '' ),
              assertz(tcon_field(Id, Key, Value))).

tcon_match_recording(Recording) :-
    tcon_forget([tcon_named(_, _, _, _), tcon_slot(_, _, _, _, _), tcon_done(_), tcon_channel(_, _)]),
    (   tcon_tacets(derived), \+ interval(tacets, _, _), \+ interval(tacets, _, _, _)
    ->  \+ \+ tcon_add_tacets(Recording)
    ;   true
    ),
    tcon_each(( tcon_row(Recording, Id), tcon_span(Id, _, Name, Start, End, _) ),
              assertz(tcon_named(Name, Id, Start, End))),
    tcon_each(( tcon_named(Name, Id, _, _), tcon_field(Id, channel, Channel), \+ tcon_channel(Name, Channel) ),
              assertz(tcon_channel(Name, Channel))),
    tcon_each(tcon_rule(Name, _, _), tcon_ready(Name)),
    tcon_by_time(span(Start, End, Id, Name), tcon_named(Name, Id, Start, End), Sorted),
    tcon_each(tcon_member(span(_, _, Id, Name), Sorted),
              ( assertz(tcon_found(Name, Id)), assertz(tcon_field(Id, recording, Recording)) )).

% A tacet wherever a channel is silent between the recording's first and last time.
tcon_add_tacets(Recording) :-
    tcon_lean(First, tcon_by_time(A-B, tcon_row_span(Recording, _, A-B), [First-_|_])),
    tcon_lean(Last, ( tcon_by_time(Back-0, ( tcon_row_span(Recording, _, _-B), Back is -B ), [Least-_|_]),
                      Last is -Least )),
    tcon_lean(Channels, ( findall(Each, tcon_row_span(Recording, Each, _), All), sort(All, Channels) )),
    tcon_each(( tcon_member(Channel, Channels),
                tcon_by_time(A-B, tcon_row_span(Recording, Channel, A-B), Spans),
                tcon_join([First-First|Spans], 0, Joined),
                tcon_silence(Joined, Last, Start, End) ),
              tcon_add_row(Recording, tacets, Start, End, [channel=Channel])).

tcon_row_span(Recording, Channel, Start-End) :-
    tcon_row(Recording, Id),
    tcon_span(Id, _, _, Start, End, _),
    ( tcon_field(Id, channel, Own) -> Channel = Own ; Channel = '' ).

tcon_silence([_-Start], Last, Start, Last) :- Start < Last.
tcon_silence([_-Start, End-_|_], _, Start, End).
tcon_silence([_|Spans], Last, Start, End) :- tcon_silence(Spans, Last, Start, End).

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

% ---- Runtime: events, sequences and temporal patterns ------------------------------------------------
% Each nonterminal yields a description of itself, so a grammar rule yields the list of what it asks for.

while(Alternatives) --> [while(Alternatives)].
synchronous(Time) --> [synchronous(Time)].
interrupted(Time) --> [interrupted(Time)].
first(Alternatives) --> followed_by(Alternatives).
first(Alternatives, Options) --> followed_by(Alternatives, Options).
followed_by(Alternatives) --> followed_by(Alternatives, []).
followed_by(Alternatives, Options) --> followed_after(bare, Alternatives, Options).
followed_after(Gap, Alternatives) --> followed_after(Gap, Alternatives, []).
followed_after(Gap, Alternatives, Options) --> [step(Gap, Alternatives, Options)].
then_no(Alternatives, Time) --> [then_no(Alternatives, Time)].
one_of(Alternatives) --> [one_of(Alternatives)].
span(Start, End) --> span(Start, End, [open, open]).
span(_, _, Bounds) --> [lasting(Bounds)].

:- dynamic(tcon_done/1).        % a name that has been matched in the recording in hand
:- dynamic(tcon_used/1).        % a span that serves a match of the rule in hand
:- dynamic(tcon_tried/2).       % the last span of an attempt, and all else that its future depends on

tcon_rule(Name, event, Items) :- event(Name, _, _, Items, []).
tcon_rule(Name, sequence, Items) :- sequence(Name, _, _, Items, []).
tcon_rule(Name, pattern, Items) :- temporal_pattern(Name, _, _, Items, []).

tcon_ready(Name) :-
    (   \+ tcon_done(Name), tcon_rule(Name, Level, Items)
    ->  assertz(tcon_done(Name)),
        once(tcon_member(lasting(Bounds), Items)),
        tcon_bounds(Bounds, Low, High),
        tcon_each(tcon_match(Level, Items, Low, High, Start, End, Parts),
                  ( tcon_new(Level, Name, Start, End, Parts, Id), assertz(tcon_named(Name, Id, Start, End)) )),
        retractall(tcon_used(_)),
        retractall(tcon_tried(_, _))
    ;   true
    ).

tcon_use(Ids) :- tcon_each(tcon_member(Id, Ids), assertz(tcon_used(Id))).

% The matches of one rule, in order.
tcon_match(event, Items, Low, High, Start, End, Parts) :-
    findall(Part, ( tcon_member(while(Names), Items), tcon_shortlist(Names, part, Part) ), Shortlists),
    tcon_lean(Stretches, tcon_stretches(Items, Shortlists, Stretches)),
    tcon_member(Start-End, Stretches),
    End - Start >= Low, End - Start =< High,
    findall(Id, ( tcon_member(Part, Shortlists), tcon_overlapping(Part, Start, End, Id) ), Parts).
tcon_match(sequence, Items, Low, High, Start, End, Parts) :-
    findall(Step, ( tcon_member(Item, Items), tcon_step(Item, Step) ), Steps),
    tcon_option(then_no(Names, Time), Items, then_no(none(_), sec(0))),
    tcon_shortlist(Names, Forbidden),
    tcon_micros(Time, Silence),
    Steps = [step(From-To, _, _, _, _, _)|_],
    tcon_between(From, To, Place),
    tcon_slot(Place, First, Start, Reach, _),
    \+ tcon_used(First),
    once((  tcon_search(Steps, 1, 1, last(Start, Reach, [First]), Start-High, Reach, End, Rest),
            End - Start >= Low,
            Until is End + Silence,
            \+ tcon_any_in(Forbidden, End, Until)
        )),
    Parts = [First|Rest],
    tcon_use(Parts).
tcon_match(pattern, Items, Low, High, Start, End, [Id]) :-
    once(tcon_member(one_of(Names), Items)),
    tcon_lean(Sorted, tcon_longest_first(Names, Sorted)),
    tcon_member(span(Start, _, _, Id), Sorted),
    tcon_span(Id, _, _, _, End, _),
    End - Start >= Low, End - Start =< High,
    tcon_steps_of(Id, Steps),
    \+ ( tcon_member(Step, Steps), tcon_used(Step) ),
    tcon_use(Steps).

tcon_stretches(Items, [Part|Parts], Stretches) :-
    tcon_holding(Part, First),
    tcon_all_holding(Parts, First, Together),
    ( tcon_member(synchronous(Time), Items) -> tcon_micros(Time, Slack) ; tcon_forever(Slack) ),
    findall(Start-End,
            ( tcon_member(s(Start, End, Early, Late), Together), Start - Early =< Slack, Late - End =< Slack ),
            Kept),
    tcon_option(interrupted(Break), Items, interrupted(sec(0))),
    tcon_micros(Break, Reach),
    tcon_join(Kept, Reach, Stretches).

% A stretch is s(Start, End, the earliest start of its parts, their latest end).
tcon_holding(From-To, Stretches) :-
    findall(s(Start, End, Start, End),
            (   findall(A-B, ( tcon_between(From, To, Place), tcon_slot(Place, _, A, B, _) ), Spans),
                tcon_join(Spans, 0, Joined),
                tcon_member(Start-End, Joined)
            ),
            Stretches).

tcon_join([], _, []).
tcon_join([Start-End|Spans], Reach, Joined) :-
    (   Spans = [Next-Until|Rest], Next - End =< Reach
    ->  Latest is max(End, Until), tcon_join([Start-Latest|Rest], Reach, Joined)
    ;   Joined = [Start-End|More], tcon_join(Spans, Reach, More)
    ).

tcon_all_holding([], Stretches, Stretches).
tcon_all_holding([Part|Parts], These, Stretches) :-
    tcon_lean(Both, ( tcon_holding(Part, Those), tcon_intersect(These, Those, Both) )),
    tcon_all_holding(Parts, Both, Stretches).

tcon_intersect([X|Xs], [Y|Ys], Both) :- !,
    X = s(A, B, EarlyX, LateX),
    Y = s(C, D, EarlyY, LateY),
    (   Start is max(A, C), End is min(B, D), Start < End
    ->  Early is min(EarlyX, EarlyY), Late is max(LateX, LateY), Both = [s(Start, End, Early, Late)|More]
    ;   Both = More
    ),
    ( B < D -> tcon_intersect(Xs, [Y|Ys], More) ; tcon_intersect([X|Xs], Ys, More) ).
tcon_intersect(_, _, []).

tcon_overlapping(Part, Start, End, Id) :-
    tcon_forever(Forever),
    findall(Found, ( tcon_reaching(Part, -Forever, End, Start, Found, Until), Until > Start ), Backwards),
    tcon_reverse(Backwards, [], Ids),
    tcon_member(Id, Ids).

tcon_reverse([], Reversed, Reversed).
tcon_reverse([X|Xs], Before, Reversed) :- tcon_reverse(Xs, [X|Before], Reversed).

tcon_step(step(Stated, Names, Options), step(Candidates, Gap, Apart, Least, Most, Forbidden)) :-
    tcon_shortlist(Names, Candidates),
    tcon_gap(Stated, Gap),
    tcon_option(apart(Bounds), Options, apart(Stated)),
    tcon_gap(Bounds, Apart),
    tcon_option(times(Least, Most), Options, times(1, 1)),
    tcon_option(without(Absent), Options, without(none(_))),
    tcon_shortlist(Absent, Forbidden).

tcon_gap(bare, Low-High) :- !, ( tolerance(Time) -> tcon_micros(Time, High) ; High = 0 ), Low is -High.
tcon_gap(Bounds, Low-High) :- tcon_bounds(Bounds, Low, High).

% Step Number, the first of Steps, has been taken Count times. Last is last(Start, End, Ties), where Ties
% are the spans taken that start with the last one: only these could be taken again by mistake.
tcon_search(Steps, Number, Count, Last, Start-Longest, Reach, End, Parts) :-
    \+ \+ ( Reach - Start =< Longest, tcon_untried(Number, Count, Last, Start-Longest, Reach) ),
    (   Steps = [Step|Later]
    ->  (   tcon_take(Step, Count, Last, Start + Longest, Taken, More),
            Taken = last(_, Until, [Id|_]),
            Latest is max(Reach, Until),
            Parts = [Id|Rest],
            tcon_search(Steps, Number, More, Taken, Start-Longest, Latest, End, Rest)
        ;   Step = step(_, _, _, Least, _, _),
            Count >= Least,
            Next is Number + 1,
            tcon_search(Later, Next, 0, Last, Start-Longest, Reach, End, Parts)
        )
    ;   End = Reach, Parts = []
    ).

% An attempt that was made before has failed, or its last span is used, so it need not be made again.
tcon_untried(Number, Count, last(_, _, [Id|Ties]), Start-Longest, Reach) :-
    sort(Ties, Set),
    ( tcon_forever(Longest) -> Since = any ; Since = Start ),
    Key = attempt(Number, Count, Set, Since, Reach),
    \+ tcon_tried(Id, Key),
    assertz(tcon_tried(Id, Key)).

tcon_take(step(From-To, Gap, Apart, Least, Most, Forbidden), Count, last(Since, After, Ties), Limit, Taken, More) :-
    ( Most == open -> More is min(Count + 1, max(Least, 1)) ; Count < Most, More is Count + 1 ),
    ( Count =:= 0 -> Gap = Low-High ; Apart = Low-High ),
    Earliest is max(Since, After + Low),
    tcon_seek(From-To, Earliest, First),
    tcon_between(First, To, Place),
    tcon_slot(Place, Id, Start, End, _),
    ( ( Start - After > High ; Start > Limit ; tcon_any_in(Forbidden, After, Start) ) -> !, fail ; true ),
    \+ tcon_used(Id),
    (   Start =:= Since
    ->  \+ tcon_member(Id, Ties), Taken = last(Start, End, [Id|Ties])
    ;   Taken = last(Start, End, [Id])
    ).

tcon_longest_first(Names, Sorted) :-
    tcon_accepted(Names, any, Spans),
    tcon_by_time(span(Start, Back, Rank, Id),
                 ( tcon_member(span(Start, End, Rank, Id), Spans), Back is -End ),
                 Sorted).

tcon_steps_of(Id, Steps) :-
    tcon_span(Id, Level, _, _, _, Parts),
    (   Level == pattern -> Parts = [Part], tcon_steps_of(Part, Steps)
    ;   Level == sequence -> Steps = Parts
    ;   Steps = [Id]
    ).

% ---- Runtime: fuzzy variables ------------------------------------------------------------------------

:- dynamic(tcon_inferred/3).    % Id, Variable, [Value] or [] where it is absent

tcon_variable(Id, Name, Options, Value) :-
    (   tcon_inferred(Id, Name, Known) -> true
    ;   findall(X, once(tcon_infer(Id, Name, Options, X)), Known),
        assertz(tcon_inferred(Id, Name, Known))
    ),
    Known = [Value].

tcon_infer(Id, _, Options, Value) :-
    tcon_member(measure(Attribute), Options), !,
    (   (   tcon_member(part(Name), Options)
        ->  once(tcon_descendant(Id, Name, Part)), tcon_attribute(Part, Attribute, Value)
        ;   tcon_measured(Id, Attribute, Value)
        ),
        number(Value)
    ;   tcon_member(default(Value), Options)
    ).
tcon_infer(Id, Name, Options, Value) :-
    tcon_option(conjunction(Join), Options, conjunction(minimum)),
    findall(Said-Strength, tcon_vote(Id, Name, Join, Said, Strength), Votes),
    (   Votes = [Set-_|_], atom(Set)
    ->  tcon_member(range(Low, High), Options),
        findall(X-Height, tcon_outline(Name, Votes, Low, High, X, Height), Points)
    ;   Points = Votes
    ),
    tcon_mean(Points, 0, 0, Value).

tcon_descendant(Id, Name, Found) :-
    tcon_span(Id, _, _, _, _, Parts),
    tcon_member(Part, Parts),
    ( tcon_span(Part, _, Name, _, _, _), Found = Part ; tcon_descendant(Part, Name, Found) ).

tcon_vote(Id, Name, Join, Said, Strength) :-
    fuzzy_rule(_, Premises, Conclusions, Weight),
    tcon_member(Conclusion, Conclusions),
    Conclusion =.. [_, Name, Said],
    findall(Degree, ( tcon_member(Premise, Premises), tcon_premise(Id, Premise, Degree) ), Degrees),
    tcon_fold(Degrees, Join, 1, Joint),
    Strength is Weight * Joint,
    Strength > 0.

tcon_premise(Id, Premise, Degree) :-
    Premise =.. [Verb, Name, Set],
    (   tcon_attribute(Id, Name, X), number(X), fuzzy_set(Name, Set, Shape)
    ->  tcon_degree(Shape, X, Member),
        ( Verb == is_not -> Degree is 1 - Member ; Degree = Member )
    ;   Degree = 0
    ).

% Mamdani's 101 points, each with the highest of the cut sets.
tcon_outline(Name, Votes, Low, High, X, Height) :-
    tcon_between(0, 100, Point),
    X is Low + (High - Low) * Point / 100.0,
    findall(Cut,
            (   tcon_member(Set-Strength, Votes),
                fuzzy_set(Name, Set, Shape),
                tcon_degree(Shape, X, Degree),
                Cut is min(Degree, Strength)
            ),
            Cuts),
    tcon_fold(Cuts, maximum, 0, Height).

tcon_fold([], _, Result, Result).
tcon_fold([X|Xs], How, Before, Result) :-
    (   How == product -> Next is Before * X
    ;   How == minimum -> Next is min(Before, X)
    ;   Next is max(Before, X)
    ),
    tcon_fold(Xs, How, Next, Result).

tcon_mean([], Sum, Total, Mean) :- Total > 0, Mean is float(Sum) / Total.
tcon_mean([X-Weight|Points], Sum, Total, Mean) :-
    NextSum is Sum + X * Weight,
    NextTotal is Total + Weight,
    tcon_mean(Points, NextSum, NextTotal, Mean).

tcon_degree(rising(A, B), X, D) :- ( X >= B -> D = 1 ; X =< A -> D = 0 ; D is float(X - A) / (B - A) ).
tcon_degree(falling(A, B), X, D) :- ( X =< A -> D = 1 ; X >= B -> D = 0 ; D is float(B - X) / (B - A) ).
tcon_degree(triangle(A, B, C), X, D) :- tcon_degree(trapezoid(A, B, B, C), X, D).
tcon_degree(trapezoid(A, B, C, E), X, D) :-
    tcon_degree(rising(A, B), X, Up), tcon_degree(falling(C, E), X, Down), D is min(Up, Down).
tcon_degree(sigmoid(Centre, Slope), X, D) :- D is 1 / (1 + exp(max(-700, min(700, Slope * (Centre - X))))).
tcon_degree(bump(C1, S1, C2, S2), X, D) :-
    tcon_degree(sigmoid(C1, S1), X, Up), tcon_degree(sigmoid(C2, S2), X, Down), D is Up * Down.
