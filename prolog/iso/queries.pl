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
