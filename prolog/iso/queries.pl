% The questions. The matches are found at the first one. Times are seconds, and an Interval is
% interval(Name, Start, End), of any level.

:- dynamic(kept_interval/4).    % Name, Level, Recording, the interval with its parts; by recording, start and end
:- dynamic(kept_recording/1).
:- dynamic(chosen_recording/1).
:- dynamic(is_matched/0).

succession(Name, Start, End) :- occurring(succession, interval(Name, Start, End), _).
event(Name, Start, End) :- occurring(event, interval(Name, Start, End), _).
sequence(Name, Start, End) :- occurring(sequence, interval(Name, Start, End), _).
temporal_pattern(Name, Start, End) :- occurring(pattern, interval(Name, Start, End), _).
occurs(Name, Start, End) :- occurring(_, interval(Name, Start, End), _).

label(Name, Text) :-
    labelled(Kind, Name, Text),
    memberchk(Kind, [primitive, event, sequence, temporal_pattern]).

part(Whole, Part) :-
    occurring(_, Whole, Match),
    part_of(Match, _, Found),
    shown_as(Found, Part).

attribute(Interval, Name, Value) :-
    occurring(_, Interval, Whole),
    ( var(Name) -> setof(Known, has_attribute(Whole, Known), Names), member(Name, Names) ; true ),
    value_of(Whole, Name, Found),
    ( number(Value), number(Found) -> Value =:= Found ; Value = Found ).

has_attribute(_, duration).
has_attribute(Whole, Name) :-
    ( Interval = Whole ; descendant(Whole, Interval) ),
    attributes_of(Interval, Attributes),
    member(Name=_, Attributes).

in_recording(Name, Goal) :-
    up_to_date,
    kept_recording(Name),
    asserta(chosen_recording(Name)),
    catch(findall(Goal, Goal, Answers), Error, true),
    once(retract(chosen_recording(Name))),
    ( var(Error) -> member(Goal, Answers) ; throw(Error) ).

occurring(Level, Interval, Found) :-
    up_to_date,
    ( chosen_recording(Chosen) -> Recording = Chosen ; true ),
    Interval = interval(Term, _, _),
    ( var(Term) -> true ; functor(Term, Name, _) ),
    kept_interval(Name, Level, Recording, Found),
    shown_as(Found, Interval).

% The name of a match has an argument for each key, unless it is given without.
shown_as(Found, interval(Term, Start, End)) :-
    arg(1, Found, Name),
    attributes_of(Found, Attributes),
    (   Term \== Name, append(_, [parts(_, _)|Keys], Attributes)
    ->  findall(Value, member(_=Value, Keys), Values), Term =.. [Name|Values]
    ;   Term = Name
    ),
    edges(Found, From, To),
    seconds_micros(Start, From),
    seconds_micros(End, To).

up_to_date :- ( is_matched -> true ; rematch ).

% Call this after adding or removing intervals.
rematch :-
    forall(member(Head, [is_matched, kept_interval(_, _, _, _), kept_recording(_)]), retractall(Head)),
    forall(( given_fact(Recording, _, _, _, _), \+ kept_recording(Recording) ), assertz(kept_recording(Recording))),
    forall(kept_recording(Recording), keep_matches(Recording)),
    assertz(is_matched).

given_fact(Recording, Name, Start, End, Pairs) :-
    ( interval(Name, Start, End), Pairs = [] ; interval(Name, Start, End, Pairs) ),
    (   atom(Name), number(Start), number(End), Start =< End
    ->  true
    ;   domain_error(interval, interval(Name, Start, End))
    ),
    ( memberchk(recording=Own, Pairs) -> Recording = Own ; Recording = '' ).

keep_matches(Recording) :-
    forall(member(Head, [given_out(_), set_member(_, _, _), array_cell(_, _), memo_entry(_, _, _)]), retractall(Head)),
    findall(Name-Level, rule_level(user, Name, Level), Rules),
    only_result(Rows, rows_of(Recording, Rules, Rows)),
    (   tcon_tacets(derived), \+ interval(tacets, _, _), \+ interval(tacets, _, _, _)
    ->  Tacets = silences
    ;   Tacets = given
    ),
    new_chart(user, counted, stretch(Rows, rows, Tacets), Chart),
    forall(member(Name-_, Rules), intervals_of(Chart, ref(Name, []), _)),
    findall(turn(From, To)-Key, kept_at(Chart, [tacets-succession, the(rows)-succession|Rules], From, To, Key), Pairs),
    keysort(Pairs, InTurn),
    forall(( member(_-Key, InTurn), array_cell(Key, Interval), arg(1, Interval, Name) ),
           ( ( memberchk(Name-Own, Rules) -> Level = Own ; Level = succession ),
             assertz(kept_interval(Name, Level, Recording, Interval))
           )).

kept_at(Chart, Bases, From, To, Key) :-
    member(Base-_, Bases),
    index_of(Chart, ref(Base, []), index(Size, _, _, Offset-_)),
    between(1, Size, Place),
    Key is Offset+Place,
    array_cell(Key, Interval),
    time_key(Interval, (From-To)-_).

rows_of(Recording, Rules, Rows) :-
    new_set(Seen),
    findall(Keyed, ( row_of(Recording, Rules, Seen, Row), time_key(Row, Keyed) ), Pairs),
    keysort(Pairs, InTurn),
    pairs_values(InTurn, Rows).

row_of(Recording, Rules, Seen, Row) :-
    given_fact(Recording, Name, Start, End, Pairs),
    \+ memberchk(Name-_, Rules),
    findall(Key=Value, ( member(Key=Value, Pairs), Key \== recording, Value \== '' ), Attributes),
    seconds_micros(Start, From),
    seconds_micros(End, To),
    new_interval(Name, From, To, Attributes, Plain),
    (   in_set(Seen, From, Plain)
    ->  numbers_from(1, Number), new_interval(Name, From, To, [copy(Number)|Attributes], Own)
    ;   add_to_set(Seen, From, Plain), Own = Plain
    ),
    with_variables(user, Own, Row).
