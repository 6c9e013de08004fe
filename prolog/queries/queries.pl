:- module(tcon_queries,
          [ succession/3, event/3, sequence/3, temporal_pattern/3, occurs/3,
            level/2, label/2, part/2, attribute/3,
            recording/3, in_recording/2,
            allen/3, allen/4, rate_per_hour/2,
            classified/3
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').
:- use_module('../grammar/intervals').
:- use_module('../engine/streams').
:- use_module('../engine/relations').
:- use_module('../engine/plan').
:- use_module(facts).
:- use_module(store).
:- use_module(neighbours).

/** <module> Questions about rules and their matches

Every predicate works in any argument mode, on the rules and facts of the module
that calls it. Times are seconds and compare to the microsecond, so 10 and 10.0
are one time. An _Interval_ is interval(Name, Start, End), of any level. The name of
a rule with keys has their values as arguments, as in jam(press); it may be asked for without.
*/

:- meta_predicate
    succession(:, ?, ?), event(:, ?, ?), sequence(:, ?, ?), temporal_pattern(:, ?, ?), occurs(:, ?, ?),
    level(:, ?), label(:, ?), part(:, ?), attribute(:, ?, ?),
    recording(:, ?, ?), in_recording(?, 0),
    allen(:, ?, ?), allen(:, ?, ?, +), rate_per_hour(:, ?), classified(:, ?, ?).

%!  succession(?Name, ?Start, ?End) is nondet.
%!  event(?Name, ?Start, ?End) is nondet.
%!  sequence(?Name, ?Start, ?End) is nondet.
%!  temporal_pattern(?Name, ?Start, ?End) is nondet.
%!  occurs(?Name, ?Start, ?End) is nondet.
%
%   The intervals of one level, or of all, by recording, start and end. Input
%   intervals are successions.

succession(Module:Name, Start, End) :-
    found(Module, interval(Name, Start, End), succession, _, _).
event(Module:Name, Start, End) :-
    found(Module, interval(Name, Start, End), event, _, _).
sequence(Module:Name, Start, End) :-
    found(Module, interval(Name, Start, End), sequence, _, _).
temporal_pattern(Module:Name, Start, End) :-
    found(Module, interval(Name, Start, End), pattern, _, _).
occurs(Module:Name, Start, End) :-
    found(Module, interval(Name, Start, End), _, _, _).

found(Caller, Interval, Level, Recording, Key) :-
    ( Interval = interval(Term, Start, End) -> true ; type_error(interval, Interval) ),
    table_of(Caller, Term, Level, Module, Name),
    ( var(Start) -> true ; seconds_micros(Start, From) ),
    ( var(End) -> true ; seconds_micros(End, To) ),
    chosen_recording(Recording),
    Module:'$found'(Name, Level, Recording, From, To, Key),
    with_keys(Module, Name, Key, Term),
    seconds_micros(Start, From),
    seconds_micros(End, To).

% Module has the intervals that Term may stand for. It is a Name, perhaps with the values of its keys.
table_of(Caller, Term, Level, Module, Name) :-
    stored_table(Caller, names, Module),
    ( compound(Term) -> compound_name_arity(Term, Name, _) ; var(Term) -> true ; Name = Term ),
    ( var(Name) -> Own = Level ; Module:'$level'(Name, Own) -> true ; Own = none, warn_if_unknown(Module, Name) ),
    ( ( var(Own) ; Own == succession ) -> stored_table(Caller, intervals, _) ; stored_table(Caller, matches, _) ).

with_keys(Module, Name, Key, Term) :-
    ( atom(Term) -> true ; Module:'$keys'(Key, Own) -> Term = Own ; Term = Name ).

warn_if_unknown(Module, Name) :-
    (   is_primitive(Module, Name)
    ->  true
    ;   ( string(Name) -> Slip = tcon_quotes(Name) ; Name == tacets -> Slip = tcon_tacets ; Slip = tcon_unknown(Name) ),
        warn_once(Module, Slip)
    ).

warn_if_no_attribute(Module, Name) :-
    (   ( Name == channel ; Module:'$attribute'(_, Name, _) ; Module:fuzzy_variable(Name, _, _) )
    ->  true
    ;   warn_once(Module, tcon_no_attribute(Name))
    ).

warn_once(Module, Slip) :-
    (   Module:'$unknown'(Slip)
    ->  true
    ;   assertz(Module:'$unknown'(Slip)),
        print_message(warning, Slip)
    ).

:- multifile prolog:message//1.

prolog:message(tcon_unknown(Name)) -->
    [ 'no rule or interval is named ~q'-[Name] ].
prolog:message(tcon_quotes(Name)) -->
    [ '~q is a string; a name stands in single quotes'-[Name] ].
prolog:message(tcon_tacets) -->
    [ 'there are no tacets; in an interval table they are found only if a rule names them' ].
prolog:message(tcon_no_attribute(Name)) -->
    [ 'no interval has the attribute ~q; attribute(_, Name, _) lists those there are'-[Name] ].
prolog:message(tcon_no_recording(Name)) -->
    [ 'no recording is named ~q; recording(Name, _, _) lists those there are'-[Name] ].

%!  level(?Name, ?Level) is nondet.
%
%   Name is a rule or the label of input intervals. Level is `succession`,
%   `event`, `sequence` or `pattern`.

level(Caller:Name, Level) :-
    stored_table(Caller, names, Module),
    distinct(Name, ( is_primitive(Module, Name), Level = succession ; Module:'$level'(Name, Level) )).

is_primitive(Module, Name) :-
    clause(Module:primitive(Name, _), _).

%!  label(?Name, ?Text) is nondet.
%
%   The rule Name is labelled Text.

label(Module:Name, Text) :-
    Module:labelled(Kind, Name, Text),
    memberchk(Kind, [primitive, event, sequence, temporal_pattern]).

%!  part(?Whole, ?Part) is nondet.
%
%   The interval Part fills a step of the match Whole, overlaps it as a part of
%   an event, or is the alternative that a temporal pattern took. One that
%   was moved or cut comes as it was before.

part(Caller:Whole, Part) :-
    stored_table(Caller, details, Module),
    (   ground(Part), \+ ground(Whole)
    ->  found(Caller, Part, _, _, PartKey),
        Module:'$part'(Key, PartKey),
        found(Caller, Whole, _, _, Key)
    ;   found(Caller, Whole, _, _, Key),
        Module:'$part'(Key, PartKey),
        found(Caller, Part, _, _, PartKey)
    ).

%!  attribute(?Interval, ?Name, ?Value) is nondet.
%
%   Name is `duration`, `channel`, a column of the input or a fuzzy variable.
%   A match also has the attributes of its parts, but no channel. Interval may
%   also be one that a grammar rule has bound.

attribute(_:Interval, Name, Value) :-
    ( subsumes_term(interval(_, _, _, _), Interval) ; ground(Interval), finding_matches ),
    !,
    (   var(Name)
    ->  distinct(Name, ( Name = duration ; ( Own = Interval ; descendant(Interval, Own) ), attributes_of(Own, Pairs), member(Name=_, Pairs) ))
    ;   true
    ),
    value_of(Interval, Name, Found),
    same_value(Found, Value).
attribute(Caller:Interval, Name, Value) :-
    Name == duration,
    !,
    found(Caller, Interval, _, _, _),
    value_of(Interval, duration, Found),
    same_value(Found, Value).
attribute(Caller:Interval, Name, Value) :-
    stored_table(Caller, details, Module),
    ( var(Name) -> true ; warn_if_no_attribute(Module, Name) ),
    found(Caller, Interval, _, _, Key),
    ( var(Name) -> distinct(Name, attribute_name(Module, Key, Name)) ; true ),
    key_attribute(Module, Key, Name, Found),
    same_value(Found, Value).

same_value(Found, Value) :-
    ( number(Value), number(Found) -> Value =:= Found ; Value = Found ).

attribute_name(_, _, duration).
attribute_name(Module, Key, Name) :-
    (   Module:'$attribute'(Key, Name, _)
    ;   Module:'$part'(Key, PartKey),
        attribute_name(Module, PartKey, Name)
    ).

key_attribute(Module, Key, Name, Value) :-
    (   Name == duration
    ->  once(Module:'$found'(_, _, _, Start, End, Key)),
        Length is End-Start,
        seconds_micros(Value, Length)
    ;   Module:'$attribute'(Key, Name, Own)
    ->  Own \== [],
        Value = Own
    ;   Name \== channel,
        Module:'$part'(Key, PartKey),
        key_attribute(Module, PartKey, Name, Value)
    ->  true
    ).

%!  recording(?Name, ?Start, ?End) is nondet.
%
%   The recording Name runs from Start to End. Facts that name none are in ''.

recording(Caller:Name, Start, End) :-
    stored_table(Caller, names, Module),
    ( ( var(Name) ; Module:'$stretch'(Name, _, _) ) -> true ; warn_once(Module, tcon_no_recording(Name)) ),
    chosen_recording(Name),
    distinct(Name, Module:'$stretch'(Name, _, _)),
    aggregate_all(span(min(First), max(Last)), Module:'$stretch'(Name, First, Last), span(From, To)),
    seconds_micros(Start, From),
    seconds_micros(End, To).

%!  in_recording(?Name, :Goal) is nondet.
%
%   Run Goal on the recording Name alone.

in_recording(Name, Module:Goal) :-
    ( nb_current('$tcon_recording', Outer) -> true ; Outer = all ),
    b_setval('$tcon_recording', all),
    recording(Module:Name, _, _),
    b_setval('$tcon_recording', chosen(Name)),
    call(Module:Goal),
    b_setval('$tcon_recording', Outer).

%!  allen(?Relation, ?A, ?B) is nondet.
%!  allen(?Relation, ?A, ?B, +Tolerance) is nondet.
%
%   A stands in Relation to B, with Tolerance in seconds. Each is an interval
%   that occurs, both in one recording, or else any span Start-End. An unbound
%   Relation is one of Allen's thirteen; `inside` and `intersects` must be asked
%   for.

allen(Relation, A, B) :-
    allen(Relation, A, B, 0).

allen(Module:Relation, A, B, Seconds) :-
    must_be(number, Seconds),
    seconds_micros(Seconds, Tolerance),
    (   var(Relation)
    ->  true
    ;   relation_box(Relation, 0, 0, 0, _)
    ->  Asked = true
    ;   findall(Kind, relation_box(Kind, 0, 0, 0, _), Kinds),
        domain_error(oneof(Kinds), Relation)
    ),
    ( ground(B), \+ ground(A) -> Known-Sought = B-A, Turn = converse ; Known-Sought = A-B, Turn = (=) ),
    operand_span(Module, Known, Recording, Key, Start, End),
    relation_box(Relation, 0, 0, 0, _),
    ( Asked == true -> true ; \+ memberchk(Relation, [inside, intersects]) ),
    ( Turn == converse -> converse_box(Relation, Start, End, Tolerance, Box)
    ; relation_box(Relation, Start, End, Tolerance, Box)
    ),
    in_box(Module, Sought, Recording, Box, OtherKey),
    Key \== OtherKey.

in_box(Module, Operand, Recording, Box, Key) :-
    (   subsumes_term(interval(_, _, _), Operand), arg(2, Operand, Start), var(Start)
    ;   var(Operand)
    ),
    !,
    Operand = interval(Term, Start, End),
    table_of(Module, Term, _, Home, Name),
    chosen_recording(Recording),
    neighbour(Home, Name, Recording, Box, From, To, Key),
    with_keys(Home, Name, Key, Term),
    seconds_micros(Start, From),
    seconds_micros(End, To).
in_box(Module, Operand, Recording, box(First, Last, FirstEnd, LastEnd), Key) :-
    operand_span(Module, Operand, Recording, Key, From, To),
    From >= First, From =< Last, To >= FirstEnd, To =< LastEnd.

operand_span(Module, Operand, Recording, Key, From, To) :-
    (   nonvar(Operand),
        Operand = Start-End
    ->  must_be(number, Start), must_be(number, End),
        seconds_micros(Start, From),
        seconds_micros(End, To)
    ;   found(Module, Operand, _, Recording, Key),
        Operand = interval(_, Start, End),
        seconds_micros(Start, From),
        seconds_micros(End, To)
    ).

%!  rate_per_hour(?Name, ?Rate) is nondet.
%
%   Name occurs Rate times in an hour of the recordings, less their gaps.

rate_per_hour(Caller:Name, Rate) :-
    stored_table(Caller, names, Module),
    chosen_recording(Recording),
    aggregate_all(sum(End-Start), Module:'$stretch'(Recording, Start, End), Micros),
    Micros > 0,
    ( var(Name) -> level(Module:Name, _) ; true ),
    aggregate_all(count, occurs(Module:Name, _, _), Count),
    Found is Count*3.6e9/Micros,
    ( number(Rate) -> Rate =:= Found ; Rate = Found ).

%!  classified(+Sample, ?Aspect, ?Name) is nondet.
%
%   Within Aspect, Sample belongs to Name: the first primitive pattern that
%   holds, or `tacets`. An aspect that tests a value which Sample lacks gives
%   no answer. Sample is as for holds/2.

classified(Module:Sample, Aspect, Name) :-
    distinct(Aspect, aspect_rule(Module, Aspect, _, _)),
    forall(( aspect_rule(Module, Aspect, _, Body), sub_term(Term, Body), subsumes_term(value(_), Term) ),
           Module:holds(Sample, Term = Term)),
    (   aspect_rule(Module, Aspect, First, _),
        Module:primitive(First, Sample)
    ->  Name = First
    ;   Name = tacets
    ).

aspect_rule(Module, Aspect, Name, Body) :-
    clause(Module:primitive(Name, _), Body),
    ( Module:in_aspect(Name, Own) -> Aspect = Own ; Aspect = Name ).
