%| Rules for SWI-Prolog, written by tcon. You may edit them: tcon reads this file too.
%| Add facts such as  interval(label, 0, 1.5).  and ask  sequence(Name, Start, End).
:- encoding(utf8).
:- prolog_load_context(file, File),
   read_file_to_string(File, Text, [encoding(utf8)]),
   split_string(Text, "\n", "\r", Lines),
   findall(Code, (member(Line, Lines), string_concat("%|>", Code, Line)), Codes),
   atomic_list_concat(Codes, "\n", Runtime),
   open_string(Runtime, Stream),
   load_files(tcon_runtime, [stream(Stream)]),
   declare_rules.
tcon_format(1).

% Invented rules that reach every level.
primitive('still', Sample) :-
    holds(Sample, within(value('flow'), 0, 0.1)).

event('pause', Start, End) -->
    while('still'),
    while('weak'),
    span(Start, End, [sec(10), min(2)]).

sequence('apnea', Start, End) -->
    first('pause'),
    followed_by('gasp'),
    span(Start, End).

temporal_pattern('störung', Start, End) -->
    one_of('apnea'),
    span(Start, End).

fuzzy_variable('length', 'apnea', [measure('duration')]).
fuzzy_set('length', 'long', rising(10, 20)).

fuzzy_variable('severity', 'apnea', []).

fuzzy_rule('r1',
    [is('length', 'long')],
    [equals('severity', 1)], 1).

fuzzy_rule('r2',
    [is_not('length', 'long')],
    [equals('severity', 0)], 1).

interval('still', 0, 12).
interval('weak', 1, 20).
interval('gasp', 12, 14).

%| The runtime, which the directive at the top loads. tcon does not read changes to it.
%|>:- module(tcon,
%|>          [ declare_rules/0,
%|>            succession/3, event/3, sequence/3, temporal_pattern/3, occurs/3,
%|>            level/2, label/2, part/2, attribute/3,
%|>            recording/3, in_recording/2,
%|>            allen/3, allen/4, rate_per_hour/2, classified/3,
%|>            holds/2,
%|>            while//1, synchronous//1, interrupted//1,
%|>            first//1, first//2, followed_by//1, followed_by//2,
%|>            followed_after//2, followed_after//3, then_no//2,
%|>            one_of//1, span//2, span//3
%|>          ]).
%|>:- module_transparent declare_rules/0.
%|>declare_rules :-
%|>    context_module(Module),
%|>    forall(tcon:rule_predicate(Predicate),
%|>           ( dynamic(Module:Predicate), discontiguous(Module:Predicate), multifile(Module:Predicate) )).
%|>:- set_prolog_flag(optimise, true).
%|>rule_predicate(Predicate) :-
%|>    member(Predicate,
%|>           [ tcon_format/1, tolerance/1, feature/3, aspect/2, primitive/2, in_aspect/2,
%|>             event//3, sequence//3, temporal_pattern//3,
%|>             fuzzy_variable/3, fuzzy_set/3, fuzzy_rule/4,
%|>             labelled/3, evidence/3, remark/5, comment/1,
%|>             interval/3, interval/4, recorded/3,
%|>             '$matched'/1, '$stretch'/3, '$found'/6, '$part'/2, '$attribute'/3,
%|>             '$run'/5, '$nth'/4, '$unknown'/1
%|>           ]).
%|>rule_level(Module, Name, Level) :-
%|>    rule_head(Level, Name, Head),
%|>    clause(Module:Head, _).
%|>rule_head(event, Name, event(Name, _, _, _, _)).
%|>rule_head(sequence, Name, sequence(Name, _, _, _, _)).
%|>rule_head(pattern, Name, temporal_pattern(Name, _, _, _, _)).
%|>plan(Module, Wanted, Options, plan(Sources, Inputs, Nodes, Outputs), Paced) :-
%|>    memberchk(every(Every), Options),
%|>    memberchk(detail(Detail), Options),
%|>    ( Module:tolerance(Time) -> micros(Time, Tolerance) ; Tolerance = 0 ),
%|>    empty_assoc(Empty),
%|>    top_rules(Module, Wanted, Tops),
%|>    Setting = setting(Module, Every, Detail, Tolerance, Tops),
%|>    foldl(wanted(Setting), Wanted, Outputs, net(Empty, All), net(_, [])),
%|>    partition(is_source, All, Given, Working),
%|>    maplist(source_stream, Given, Sources, Inputs),
%|>    pairs_keys_values(Working, Nodes, States),
%|>    length(Nodes, Count),
%|>    foldl(first_id(Count), Nodes, States, -1, _),
%|>    ( memberchk(prompt(true), Options) -> Paced = States ; maplist(paced, States, Paced) ).
%|>top_rules(Module, Wanted, Tops) :-
%|>    findall(Name,
%|>            (   rule_level(Module, Own, Level),
%|>                described(Module, Level, Own, Rule),
%|>                sub_term(Term, Rule),
%|>                ( Term = named(Name) ; Term = relation(_, Name, _, _) )
%|>            ),
%|>            Named),
%|>    sort(Wanted, All),
%|>    sort(Named, Used),
%|>    ord_subtract(All, Used, Tops).
%|>is_source(source(_, _)).
%|>source_stream(source(Source, Stream), Source, Stream).
%|>first_id(Count, node(Operation, _, _), State, Id, Next) :-
%|>    ( Operation = identify(_, Count) -> State = Id ; true ),
%|>    Next is Id-1.
%|>plan_sources(plan(Sources, _, _, _), Sources).
%|>wanted(Setting, Wanted, Stream) -->
%|>    (   { Wanted = rule(Body, Bounds) }
%|>    ->  rule_node('', Body, Bounds, true, Setting, Stream)
%|>    ;   stream_of(named(Wanted), Setting, Stream)
%|>    ).
%|>stream_of(What, Setting, Stream, net(Known0, Nodes0), Net) :-
%|>    (   get_assoc(What, Known0, Entry)
%|>    ->  ( Entry = built(Stream) -> Net = net(Known0, Nodes0) ; domain_error(rule_without_cycle, What) )
%|>    ;   put_assoc(What, Known0, building, Known1),
%|>        once(build(What, Setting, Stream, net(Known1, Nodes0), net(Known2, Nodes))),
%|>        put_assoc(What, Known2, built(Stream), Known),
%|>        Net = net(Known, Nodes)
%|>    ).
%|>added(Node, net(Known, [Node|Nodes]), net(Known, Nodes)).
%|>node(Operation, Input, State, Stream) -->
%|>    added(node(Operation, Input, Stream)-State).
%|>build(named(Name), Setting, Stream) -->
%|>    { Setting = setting(Module, _, Detail, _, Tops) },
%|>    (   { rule_level(Module, Name, Level) }
%|>    ->  { described(Module, Level, Name, rule(Body, Bounds)),
%|>          ( Detail == false, memberchk(Name, Tops) -> Whole = false ; Whole = true )
%|>        },
%|>        rule_node(Name, Body, Bounds, Whole, Setting, Matches),
%|>        ( { Whole == true } -> node(identify(Name, _), Matches, _, Plain) ; { Plain = Matches } )
%|>    ;   added(source(Name, Plain))
%|>    ),
%|>    (   { Detail == true, fuzzy_system(Module, Name, System) }
%|>    ->  node(infer(System, Name), Plain, none, Stream)
%|>    ;   { Stream = Plain }
%|>    ).
%|>build(tacets(Names), _, Stream) -->
%|>    added(source(tacets(Names), Stream)).
%|>build(filtered(Base, Filters), Setting, Stream) -->
%|>    stream_of(Base, Setting, All),
%|>    { partition(is_relation, Filters, Relations, Tests) },
%|>    tested(Tests, All, Tested),
%|>    related_by(Relations, Setting, Tested, Stream).
%|>build(any([Reference]), Setting, Stream) -->
%|>    stream_of(Reference, Setting, Stream).
%|>build(any(References), Setting, Stream) -->
%|>    foldl(stream_in(Setting), References, Streams),
%|>    { maplist(base_name, References, Names),
%|>      ( is_set(Names) -> Overlap = false ; Overlap = true ),
%|>      nothing_held(References, Held)
%|>    },
%|>    node(merge(Overlap), Streams, Held, Stream).
%|>stream_in(Setting, What, Stream) -->
%|>    ( { What == any([]) } -> { Stream = none } ; stream_of(What, Setting, Stream) ).
%|>nothing_held(List, Held) :-
%|>    findall([], member(_, List), Held).
%|>described(Module, Level, Name, Rule) :-
%|>    rule_head(Level, Name, Head),
%|>    Head =.. [_, _, _, _, ['$describe'(Rule)], []],
%|>    ( call(Module:Head), nonvar(Rule) -> true ; domain_error(tcon_grammar_rule, Name) ).
%|>is_relation(relation(_, _, _, _)).
%|>tested([], Stream, Stream) -->
%|>    !.
%|>tested(Tests, All, Stream) -->
%|>    { ( selectchk(lasting(Bounds), Tests, Conditions) -> true ; Bounds = [open, open], Conditions = Tests ),
%|>      limits(Bounds, Shortest, Longest)
%|>    },
%|>    node(keep(tests(Shortest, Longest, Conditions)), All, none, Stream).
%|>related_by([], _, Stream, Stream) -->
%|>    [].
%|>related_by([relation(Kind, Other, Time, Wanted)|Relations], Setting, All, Stream) -->
%|>    stream_of(named(Other), Setting, Others),
%|>    { micros(Time, Tolerance) },
%|>    node(relate(relation(Kind, Tolerance, Wanted)), All-Others, near([], [], false), Kept),
%|>    related_by(Relations, Setting, Kept, Stream).
%|>base_name(filtered(Base, _), Name) :-
%|>    ( Base = named(Name) -> true ; Name = tacets ).
%|>rule_node(Name, Body, Bounds, Whole, Setting, Stream) -->
%|>    { limits(Bounds, Shortest, Longest),
%|>      Setting = setting(_, Every, Detail, Tolerance, _)
%|>    },
%|>    (   { Body = [while(_)|_] }
%|>    ->  { findall(Part, ( member(while(References), Body), event_part(References, Part) ), Parts),
%|>          ( memberchk(synchronous(Within), Body) -> micros(Within, Synchrony) ; Synchrony = none ),
%|>          ( memberchk(interrupted(Break), Body) -> micros(Break, Interruption) ; Interruption = 0 ),
%|>          event_state(Parts, State)
%|>        },
%|>        foldl(stream_in(Setting), Parts, Streams),
%|>        node(event(event(Synchrony, Interruption, Shortest, Longest, Detail)), Streams, State, Stream)
%|>    ;   { Body = [one_of(References)] }
%|>    ->  foldl(stream_in(Setting), References, Streams),
%|>        { nothing_held(References, Held) },
%|>        node(pattern(pattern(Shortest, Longest, Every)), Streams, Held-[], Stream)
%|>    ;   { sequence_steps(Body, 0, Tolerance, Steps, Choices, Forbidden, Window) }
%|>    ->  { reuse(Steps, Choices, Reuse),
%|>          Sequence = sequence(Steps, Shortest-Longest, Window, Reuse, Every, Whole),
%|>          sequence_state(Sequence, State)
%|>        },
%|>        foldl(stream_in(Setting), Choices, Streams),
%|>        foldl(stream_in(Setting), Forbidden, Barriers),
%|>        node(sequence(Name, Sequence), inputs(Streams, Barriers), State, Stream)
%|>    ;   { domain_error(tcon_grammar_rule, Body) }
%|>    ).
%|>event_part(References, any(Scoped)) :-
%|>    maplist(base_name, References, Names),
%|>    exclude(==(tacets), Names, Others),
%|>    sort(Others, Beside),
%|>    maplist(scoped(Beside), References, Scoped).
%|>scoped(Beside, filtered(Base, Filters), filtered(Scoped, Filters)) :-
%|>    ( Base == named(tacets), Beside \== [] -> Scoped = tacets(Beside) ; Scoped = Base ).
%|>sequence_steps([], Position, _, [], [], [any([])], 0) :-
%|>    Position > 0.
%|>sequence_steps([then_no(References, Time)], Position, _, [], [], [any(References)], Window) :-
%|>    Position > 0,
%|>    micros(Time, Window).
%|>sequence_steps([step(Bounds, References, Options, Without)|Body], Position, Tolerance,
%|>               [step(Position, Gap, Least, Most, Again)|Steps], [any(References)|Choices],
%|>               [any(Without)|Forbidden], Window) :-
%|>    gap(Bounds, Tolerance, Gap),
%|>    ( memberchk(apart(Apart), Options) -> gap(Apart, Tolerance, Again) ; Again = Gap ),
%|>    ( memberchk(times(Least, Limit), Options) -> true ; Least = 1, Limit = 1 ),
%|>    ( Limit == open -> forever(Most) ; Most = Limit ),
%|>    Next is Position+1,
%|>    sequence_steps(Body, Next, Tolerance, Steps, Choices, Forbidden, Window).
%|>gap(Bounds, Tolerance, Low-High) :-
%|>    ( Bounds == meeting -> Low is -Tolerance, High = Tolerance ; limits(Bounds, Low, High) ).
%|>reuse(Steps, Choices, Reuse) :-
%|>    sort(Choices, Distinct),
%|>    findall(Name,
%|>            ( member(any(References), Distinct), setof(N, R^(member(R, References), base_name(R, N)), Own),
%|>              member(Name, Own)
%|>            ),
%|>            Names),
%|>    (   \+ is_set(Names)
%|>    ->  Reuse = any
%|>    ;   is_set(Choices), \+ ( member(step(_, _, _, Most, _), Steps), Most > 1 )
%|>    ->  Reuse = none
%|>    ;   Reuse = alike
%|>    ).
%|>:- meta_predicate
%|>    span(:, ?, ?, ?),
%|>    span(:, ?, +, ?, ?).
%|>while(Alternatives) -->
%|>    { references(Alternatives, References) },
%|>    demand(while(References)).
%|>synchronous(Time) -->
%|>    demand(synchronous(Time)).
%|>interrupted(Time) -->
%|>    demand(interrupted(Time)).
%|>first(Alternatives) -->
%|>    followed_by(Alternatives, []).
%|>first(Alternatives, Options) -->
%|>    followed_by(Alternatives, Options).
%|>followed_by(Alternatives) -->
%|>    followed_by(Alternatives, []).
%|>followed_by(Alternatives, Options) -->
%|>    followed_after(meeting, Alternatives, Options).
%|>followed_after(Bounds, Alternatives) -->
%|>    followed_after(Bounds, Alternatives, []).
%|>followed_after(Bounds, Alternatives, Options) -->
%|>    { references(Alternatives, References),
%|>      ( memberchk(without(Forbidden), Options) -> references(Forbidden, Without) ; Without = [] )
%|>    },
%|>    demand(step(Bounds, References, Options, Without)).
%|>then_no(Alternatives, Time) -->
%|>    { references(Alternatives, References) },
%|>    demand(then_no(References, Time)).
%|>one_of(Alternatives) -->
%|>    { references(Alternatives, References) },
%|>    demand(one_of(References)).
%|>span(Start, End) -->
%|>    span(Start, End, [open, open]).
%|>span(Module:Start, End, Bounds, ['$demands'(Reversed)|Intervals], []) :-
%|>    reverse(Reversed, Body),
%|>    (   nonvar(Intervals),
%|>        Intervals = ['$describe'(Rule)]
%|>    ->  Rule = rule(Body, Bounds)
%|>    ;   rule_match(Module, rule(Body, Bounds), Intervals, Start, End)
%|>    ).
%|>demand(Demand, Tokens0, ['$demands'([Demand|Earlier])|Tokens]) :-
%|>    (   subsumes_term(['$demands'(_)|_], Tokens0)
%|>    ->  Tokens0 = ['$demands'(Earlier)|Tokens]
%|>    ;   Earlier = [], Tokens = Tokens0
%|>    ).
%|>references(Alternatives, References) :-
%|>    (   is_list(Alternatives)
%|>    ->  maplist(reference, Alternatives, References)
%|>    ;   references([Alternatives], References)
%|>    ).
%|>reference(Reference, filtered(named(Name), Filters)) :-
%|>    must_be(ground, Reference),
%|>    (   Reference = where(Name, Given)
%|>    ->  convlist(reference_filter, Given, Filters)
%|>    ;   Name = Reference, Filters = []
%|>    ),
%|>    must_be(atom, Name).
%|>reference_filter(note(_), _) :- !, fail.
%|>reference_filter(related(Kind, Other), relation(Kind, Other, sec(0), true)) :- !.
%|>reference_filter(related(Kind, Other, Time), relation(Kind, Other, Time, true)) :- !.
%|>reference_filter(unrelated(Kind, Other), relation(Kind, Other, sec(0), false)) :- !.
%|>reference_filter(unrelated(Kind, Other, Time), relation(Kind, Other, Time, false)) :- !.
%|>reference_filter(Test, Test).
%|>holds(Sample, Condition) :-
%|>    ( is_dict(Sample) -> dict_pairs(Sample, _, Given) ; must_be(list, Sample), Given = Sample ),
%|>    maplist(key_value, Given, Pairs),
%|>    satisfied(Condition, sample(Pairs)).
%|>:- set_prolog_flag(optimise, true).
%|>:- meta_predicate
%|>    succession(:, ?, ?), event(:, ?, ?), sequence(:, ?, ?), temporal_pattern(:, ?, ?), occurs(:, ?, ?),
%|>    level(:, ?), label(:, ?), part(:, ?), attribute(:, ?, ?),
%|>    recording(:, ?, ?), in_recording(?, 0),
%|>    allen(:, ?, ?), allen(:, ?, ?, +), rate_per_hour(:, ?), classified(:, ?, ?).
%|>succession(Module:Name, Start, End) :-
%|>    found(Module, interval(Name, Start, End), succession, _, _).
%|>event(Module:Name, Start, End) :-
%|>    found(Module, interval(Name, Start, End), event, _, _).
%|>sequence(Module:Name, Start, End) :-
%|>    found(Module, interval(Name, Start, End), sequence, _, _).
%|>temporal_pattern(Module:Name, Start, End) :-
%|>    found(Module, interval(Name, Start, End), pattern, _, _).
%|>occurs(Module:Name, Start, End) :-
%|>    found(Module, interval(Name, Start, End), _, _, _).
%|>found(Module, Interval, Level, Recording, Key) :-
%|>    refresh(Module),
%|>    warn_if_unknown(Module, Interval),
%|>    stored(Module, Interval, Level, Recording, Key).
%|>stored(Module, Interval, Level, Recording, Key) :-
%|>    ( Interval = interval(Name, Start, End) -> true ; type_error(interval, Interval) ),
%|>    ( var(Start) -> true ; seconds_micros(Start, From) ),
%|>    ( var(End) -> true ; seconds_micros(End, To) ),
%|>    chosen_recording(Recording),
%|>    Module:'$found'(Name, Level, Recording, From, To, Key),
%|>    seconds_micros(Start, From),
%|>    seconds_micros(End, To).
%|>warn_if_unknown(Module, Interval) :-
%|>    (   nonvar(Interval),
%|>        Interval = interval(Name, _, _),
%|>        nonvar(Name),
%|>        \+ Module:'$found'(Name, _, _, _, _, _),
%|>        \+ defined_level(Module, Name, _),
%|>        \+ Module:'$unknown'(Name)
%|>    ->  assertz(Module:'$unknown'(Name)),
%|>        print_message(warning, tcon_unknown(Name))
%|>    ;   true
%|>    ).
%|>:- multifile prolog:message//1.
%|>prolog:message(tcon_unknown(Name)) -->
%|>    [ 'no rule or interval is named ~q'-[Name] ].
%|>level(Module:Name, Level) :-
%|>    refresh(Module),
%|>    distinct(Name, ( defined_level(Module, Name, Level)
%|>                   ; Level = succession, Module:'$found'(Name, Level, _, _, _, _)
%|>                   )).
%|>defined_level(Module, Name, succession) :-
%|>    clause(Module:primitive(Name, _), _).
%|>defined_level(Module, Name, Level) :-
%|>    rule_level(Module, Name, Level).
%|>label(Module:Name, Text) :-
%|>    Module:labelled(Kind, Name, Text),
%|>    memberchk(Kind, [primitive, event, sequence, temporal_pattern]).
%|>part(Module:Whole, Part) :-
%|>    (   ground(Part), \+ ground(Whole)
%|>    ->  found(Module, Part, _, _, PartKey),
%|>        Module:'$part'(Key, PartKey),
%|>        found(Module, Whole, _, _, Key)
%|>    ;   found(Module, Whole, _, _, Key),
%|>        warn_if_unknown(Module, Part),
%|>        Module:'$part'(Key, PartKey),
%|>        stored(Module, Part, _, _, PartKey)
%|>    ).
%|>attribute(Module:Interval, Name, Value) :-
%|>    found(Module, Interval, _, _, Key),
%|>    ( var(Name) -> distinct(Name, attribute_name(Module, Key, Name)) ; true ),
%|>    key_attribute(Module, Key, Name, Found),
%|>    ( number(Value), number(Found) -> Value =:= Found ; Value = Found ).
%|>attribute_name(_, _, duration).
%|>attribute_name(Module, Key, Name) :-
%|>    (   Module:'$attribute'(Key, Name, _)
%|>    ;   Module:'$part'(Key, PartKey),
%|>        attribute_name(Module, PartKey, Name)
%|>    ).
%|>key_attribute(Module, Key, Name, Value) :-
%|>    (   Name == duration
%|>    ->  once(Module:'$found'(_, _, _, Start, End, Key)),
%|>        Length is End-Start,
%|>        seconds_micros(Value, Length)
%|>    ;   Module:'$attribute'(Key, Name, Own)
%|>    ->  Own \== [],
%|>        Value = Own
%|>    ;   Name \== channel,
%|>        Module:'$part'(Key, PartKey),
%|>        key_attribute(Module, PartKey, Name, Value)
%|>    ->  true
%|>    ).
%|>recording(Module:Name, Start, End) :-
%|>    refresh(Module),
%|>    chosen_recording(Name),
%|>    distinct(Name, Module:'$stretch'(Name, _, _)),
%|>    aggregate_all(span(min(First), max(Last)), Module:'$stretch'(Name, First, Last), span(From, To)),
%|>    seconds_micros(Start, From),
%|>    seconds_micros(End, To).
%|>in_recording(Name, Module:Goal) :-
%|>    ( nb_current('$tcon_recording', Outer) -> true ; Outer = all ),
%|>    b_setval('$tcon_recording', all),
%|>    recording(Module:Name, _, _),
%|>    b_setval('$tcon_recording', chosen(Name)),
%|>    call(Module:Goal),
%|>    b_setval('$tcon_recording', Outer).
%|>allen(Relation, A, B) :-
%|>    allen(Relation, A, B, 0).
%|>allen(Module:Relation, A, B, Seconds) :-
%|>    must_be(number, Seconds),
%|>    seconds_micros(Seconds, Tolerance),
%|>    (   var(Relation)
%|>    ->  true
%|>    ;   relation_box(Relation, 0, 0, 0, _)
%|>    ->  Asked = true
%|>    ;   findall(Kind, relation_box(Kind, 0, 0, 0, _), Kinds),
%|>        domain_error(oneof(Kinds), Relation)
%|>    ),
%|>    ( ground(B), \+ ground(A) -> Known-Sought = B-A, Turn = converse ; Known-Sought = A-B, Turn = (=) ),
%|>    operand_span(Module, Known, Recording, Key, Start, End),
%|>    relation_box(Relation, 0, 0, 0, _),
%|>    ( Asked == true -> true ; \+ memberchk(Relation, [inside, intersects]) ),
%|>    ( Turn == converse -> converse_box(Relation, Start, End, Tolerance, Box)
%|>    ; relation_box(Relation, Start, End, Tolerance, Box)
%|>    ),
%|>    in_box(Module, Sought, Recording, Box, OtherKey),
%|>    Key \== OtherKey.
%|>in_box(Module, Operand, Recording, Box, Key) :-
%|>    (   subsumes_term(interval(_, _, _), Operand), arg(2, Operand, Start), var(Start)
%|>    ;   var(Operand)
%|>    ),
%|>    !,
%|>    Operand = interval(Name, Start, End),
%|>    refresh(Module),
%|>    warn_if_unknown(Module, Operand),
%|>    chosen_recording(Recording),
%|>    neighbour(Module, Name, Recording, Box, From, To, Key),
%|>    seconds_micros(Start, From),
%|>    seconds_micros(End, To).
%|>in_box(Module, Operand, Recording, box(First, Last, FirstEnd, LastEnd), Key) :-
%|>    operand_span(Module, Operand, Recording, Key, From, To),
%|>    From >= First, From =< Last, To >= FirstEnd, To =< LastEnd.
%|>operand_span(Module, Operand, Recording, Key, From, To) :-
%|>    (   nonvar(Operand),
%|>        Operand = Start-End
%|>    ->  must_be(number, Start), must_be(number, End),
%|>        seconds_micros(Start, From),
%|>        seconds_micros(End, To)
%|>    ;   found(Module, Operand, _, Recording, Key),
%|>        Operand = interval(_, Start, End),
%|>        seconds_micros(Start, From),
%|>        seconds_micros(End, To)
%|>    ).
%|>rate_per_hour(Module:Name, Rate) :-
%|>    refresh(Module),
%|>    chosen_recording(Recording),
%|>    aggregate_all(sum(End-Start), Module:'$stretch'(Recording, Start, End), Micros),
%|>    Micros > 0,
%|>    ( var(Name) -> level(Module:Name, _) ; true ),
%|>    aggregate_all(count, occurs(Module:Name, _, _), Count),
%|>    Found is Count*3.6e9/Micros,
%|>    ( number(Rate) -> Rate =:= Found ; Rate = Found ).
%|>classified(Module:Sample, Aspect, Name) :-
%|>    distinct(Aspect, aspect_rule(Module, Aspect, _, _)),
%|>    forall(( aspect_rule(Module, Aspect, _, Body), sub_term(Term, Body), subsumes_term(value(_), Term) ),
%|>           Module:holds(Sample, Term = Term)),
%|>    (   aspect_rule(Module, Aspect, First, _),
%|>        Module:primitive(First, Sample)
%|>    ->  Name = First
%|>    ;   Name = tacets
%|>    ).
%|>aspect_rule(Module, Aspect, Name, Body) :-
%|>    clause(Module:primitive(Name, _), Body),
%|>    ( Module:in_aspect(Name, Own) -> Aspect = Own ; Aspect = Name ).
%|>:- set_prolog_flag(optimise, true).
%|>forever(0x4000000000000000).
%|>micros(Time, Micros) :-
%|>    (   compound(Time),
%|>        Time =.. [Unit, Count],
%|>        memberchk(Unit-Size, [ms-1000, sec-1000000, min-60000000,
%|>                              hours-3600000000, days-86400000000])
%|>    ->  Micros is max(-(1<<61), min(1<<61, round(rationalize(Count)*Size)))
%|>    ;   type_error(time, Time)
%|>    ).
%|>limits([From, To], Low, High) :-
%|>    ( From == open -> Low is -(1<<61) ; micros(From, Low) ),
%|>    ( To == open -> High is 1<<61 ; micros(To, High) ).
%|>identity(i(_, _, _, About), Id) :-
%|>    ( About = about(Own, _, _, _) -> Id = Own ; Id = About ).
%|>item_parts(i(_, _, _, About), Parts) :-
%|>    (   About = about(_, _, _, Made),
%|>        Made \== none
%|>    ->  arg(1, Made, Parts)
%|>    ;   Parts = []
%|>    ).
%|>item_attribute(Item, Key, Value) :-
%|>    Item = i(Start, End, _, About),
%|>    (   Key == duration
%|>    ->  Value is (End-Start)/1000000.0
%|>    ;   About = about(_, _, Attributes, _),
%|>        memberchk(Key=Own, Attributes)
%|>    ->  Own \== [],
%|>        Value = Own
%|>    ;   item_parts(Item, Parts),
%|>        member(_-Part, Parts),
%|>        item_attribute(Part, Key, Inherited)
%|>    ->  Value = Inherited
%|>    ).
%|>satisfied(within(Operand, Low, High), Subject) :-
%|>    !,
%|>    operand(Operand, Subject, Value),
%|>    number(Value),
%|>    Value >= Low,
%|>    Value =< High.
%|>satisfied(Condition, Subject) :-
%|>    Condition =.. [Operator, Left, Right],
%|>    operand(Left, Subject, X),
%|>    operand(Right, Subject, Y),
%|>    (   number(X)
%|>    ->  ( Right == inf -> true ; number(Y) -> true ; Y == -inf ),
%|>        numbers_compare(Operator, X, Y)
%|>    ;   atom(Y),
%|>        ( Operator == (=) -> X == Y ; Operator == (\=), X \== Y )
%|>    ).
%|>operand(value(Key), Subject, Value) :-
%|>    !,
%|>    (   Subject = sample(Pairs)
%|>    ->  memberchk(Key=Value, Pairs)
%|>    ;   item_attribute(Subject, Key, Value)
%|>    ).
%|>operand(Value, _, Value).
%|>numbers_compare(=,  X, Y) :- X =:= Y.
%|>numbers_compare(\=, X, Y) :- X =\= Y.
%|>numbers_compare(<,  X, Y) :- X < Y.
%|>numbers_compare(=<, X, Y) :- X =< Y.
%|>numbers_compare(>,  X, Y) :- X > Y.
%|>numbers_compare(>=, X, Y) :- X >= Y.
%|>by_time(Items, Sorted) :-
%|>    sort(1, @<, Items, OnePerStart),
%|>    (   length(Items, Count), length(OnePerStart, Count)
%|>    ->  Sorted = OnePerStart
%|>    ;   sort(2, @=<, Items, ByEnd),
%|>        sort(1, @=<, ByEnd, Sorted)
%|>    ).
%|>split_at([Item|Items], Time, Before, Rest) :-
%|>    arg(1, Item, Start),
%|>    Start < Time,
%|>    !,
%|>    Before = [Item|More],
%|>    split_at(Items, Time, More, Rest).
%|>split_at(Rest, _, [], Rest).
%|>earliest_mark([], Mark) :-
%|>    forever(Mark).
%|>earliest_mark([stream(_, Own)|Streams], Mark) :-
%|>    earliest_mark(Streams, Other),
%|>    Mark is min(Own, Other).
%|>kept([], _, []).
%|>kept([Item|Items], Tests, Kept) :-
%|>    Item = i(Start, End, _, _),
%|>    Tests = tests(Shortest, Longest, Conditions),
%|>    (   End-Start >= Shortest,
%|>        End-Start =< Longest,
%|>        ( Conditions == [] -> true ; all_satisfied(Conditions, Item) )
%|>    ->  Kept = [Item|More]
%|>    ;   Kept = More
%|>    ),
%|>    kept(Items, Tests, More).
%|>all_satisfied([], _).
%|>all_satisfied([Condition|Conditions], Item) :-
%|>    satisfied(Condition, Item),
%|>    all_satisfied(Conditions, Item).
%|>merged(Overlap, Streams, Held0, stream(Items, Mark), Held) :-
%|>    earliest_mark(Streams, Mark),
%|>    maplist(released(Mark), Streams, Held0, Lists, Held),
%|>    append(Lists, All),
%|>    by_time(All, Sorted),
%|>    ( Overlap == true -> once_each(Sorted, Items) ; Items = Sorted ).
%|>once_each(Items, Distinct) :-
%|>    findall(Flags, maplist(first_sight, Items, Flags), [Flags]),
%|>    flagged(Flags, Items, Distinct).
%|>first_sight(i(_, _, Taken, _), Flag) :-
%|>    ( var(Taken) -> Taken = seen, Flag = true ; Flag = false ).
%|>flagged([], [], []).
%|>flagged([Flag|Flags], [Item|Items], Kept) :-
%|>    ( Flag == true -> Kept = [Item|More] ; Kept = More ),
%|>    flagged(Flags, Items, More).
%|>released(Mark, stream(New, _), Held0, Before, Held) :-
%|>    append(Held0, New, Items),
%|>    split_at(Items, Mark, Before, Held).
%|>identified([], _, _, Id, Id).
%|>identified([i(_, _, _, about(Id0, Name, _, _))|Items], Name, Stride, Id0, Id) :-
%|>    Id1 is Id0-Stride,
%|>    identified(Items, Name, Stride, Id1, Id).
%|>:- set_prolog_flag(optimise, true).
%|>event_state(Parts, holding(Empty, [], Empty)) :-
%|>    findall([], member(_, Parts), Empty).
%|>event_matches(event(Synchrony, Interruption, Shortest, Longest, Detail), Streams,
%|>              holding(Held0, Open0, Seen0), stream(Matches, Mark), holding(Held, Open, Seen)) :-
%|>    earliest_mark(Streams, Known),
%|>    maplist(part_stretches, Streams, Held0, Parts),
%|>    Parts = [First|Others],
%|>    foldl(common, Others, First, Stretches),
%|>    settled(Stretches, Synchrony, Known, Settled, Unsettled),
%|>    maplist(reaching(Unsettled), Parts, Held),
%|>    append(Open0, Settled, Pieces),
%|>    bridged(Pieces, Interruption, Unsettled, Whole, Open),
%|>    ( Open = [x(Mark, _, _, _)] -> true ; Mark = Unsettled ),
%|>    kept(Whole, tests(Shortest, Longest, []), Matches),
%|>    (   Detail == true
%|>    ->  maplist(seen, Streams, Seen0, Seen1),
%|>        foldl(with_overlaps, Matches, Seen1, Seen2),
%|>        maplist(reaching(Mark), Seen2, Seen)
%|>    ;   maplist(with_no_parts, Matches),
%|>        Seen = Seen0
%|>    ).
%|>part_stretches(stream(Items, _), Held, Stretches) :-
%|>    (   append(Closed, [x(Start, End, _, _)], Held)
%|>    ->  append(Closed, Growing, Stretches),
%|>        united(Items, Start, End, Growing)
%|>    ;   united(Items, Stretches)
%|>    ),
%|>    !.
%|>united([], []).
%|>united([i(Start, End, _, _)|Items], Stretches) :-
%|>    ( Start < End -> united(Items, Start, End, Stretches) ; united(Items, Stretches) ).
%|>united([], Start, End, [x(Start, End, Start, End)]).
%|>united([i(From, To, _, _)|Items], Start, End, Stretches) :-
%|>    (   To =< End
%|>    ->  united(Items, Start, End, Stretches)
%|>    ;   From =< End
%|>    ->  united(Items, Start, To, Stretches)
%|>    ;   From == To
%|>    ->  united(Items, Start, End, Stretches)
%|>    ;   Stretches = [x(Start, End, Start, End)|More],
%|>        united(Items, From, To, More)
%|>    ).
%|>common(Xs0, Ys0, Common) :-
%|>    (   Xs0 = [x(S1, E1, First1, Last1)|Xs],
%|>        Ys0 = [x(S2, E2, First2, Last2)|Ys]
%|>    ->  (   S1 < E2, S2 < E1
%|>        ->  Start is max(S1, S2), End is min(E1, E2),
%|>            First is min(First1, First2), Last is max(Last1, Last2),
%|>            Common = [x(Start, End, First, Last)|More]
%|>        ;   Common = More
%|>        ),
%|>        ( E1 < E2 -> common(Xs, Ys0, More) ; common(Xs0, Ys, More) )
%|>    ;   Common = []
%|>    ).
%|>settled([], _, Known, [], Known).
%|>settled([Stretch|Stretches], Synchrony, Known, Settled, Unsettled) :-
%|>    Stretch = x(Start, End, First, Last),
%|>    (   End < Known,
%|>        ( Synchrony == none -> true ; Start-First =< Synchrony, Last-End =< Synchrony, Last < Known )
%|>    ->  Settled = [Stretch|More],
%|>        settled(Stretches, Synchrony, Known, More, Unsettled)
%|>    ;   Synchrony \== none,
%|>        ( Start-First > Synchrony -> true ; End < Known, Last-End > Synchrony )
%|>    ->  settled(Stretches, Synchrony, Known, Settled, Unsettled)
%|>    ;   Settled = [],
%|>        Unsettled is min(Start, Known)
%|>    ).
%|>reaching(Time, Spans, Kept) :-
%|>    include(reaches(Time), Spans, Kept).
%|>reaches(Time, Span) :-
%|>    arg(2, Span, End),
%|>    End >= Time.
%|>bridged([], _, _, [], []).
%|>bridged([x(Start, End, _, _)|Pieces], Interruption, Unsettled, Whole, Open) :-
%|>    (   Pieces = [x(Next, Last, _, _)|Later],
%|>        Next-End =< Interruption
%|>    ->  bridged([x(Start, Last, Start, Last)|Later], Interruption, Unsettled, Whole, Open)
%|>    ;   Pieces == [],
%|>        Unsettled-End =< Interruption
%|>    ->  Whole = [], Open = [x(Start, End, Start, End)]
%|>    ;   Whole = [i(Start, End, _, _)|More],
%|>        bridged(Pieces, Interruption, Unsettled, More, Open)
%|>    ).
%|>with_no_parts(i(_, _, _, about(_, _, [], none))).
%|>seen(stream(Items, _), Seen0, Seen) :-
%|>    append(Seen0, Items, Seen).
%|>with_overlaps(i(Start, End, _, about(_, _, [], overlaps(Parts))), Seen0, Seen) :-
%|>    overlaps_by_part(Seen0, 0, Start, End, Seen, Parts).
%|>overlaps_by_part([], _, _, _, [], []).
%|>overlaps_by_part([Items|Lists], Position, Start, End, [Left|Lefts], Parts) :-
%|>    overlapping(Items, Position, Start, End, Left, Parts, More),
%|>    Next is Position+1,
%|>    overlaps_by_part(Lists, Next, Start, End, Lefts, More).
%|>overlapping([Item|Items], Position, Start, End, Left, Parts, Tail) :-
%|>    Item = i(From, To, _, _),
%|>    From < End,
%|>    !,
%|>    ( To > max(From, Start) -> Parts = [Position-Item|More] ; Parts = More ),
%|>    ( To > End -> Left = [Item|Later] ; Left = Later ),
%|>    overlapping(Items, Position, Start, End, Later, More, Tail).
%|>overlapping(Left, _, _, _, Left, Tail, Tail).
%|>:- set_prolog_flag(optimise, true).
%|>sequence_state(sequence(Steps, _, _, _, _, _), parsing(Empty, [], [], Empty, [[]|Empty])) :-
%|>    findall([], member(_, Steps), Empty).
%|>sequence_matches(Sequence, inputs(Streams0, Forbidden), parsing(Early0, Firsts0, Tied0, Items0, Blocks0),
%|>                 stream(Matches, Mark), parsing(Early, Firsts, Tied, Items, Blocks)) :-
%|>    Sequence = sequence(Steps, _, _, Reuse, _, _),
%|>    in_step(Reuse, Streams0, Early0, Arrived, Early),
%|>    Arrived = [stream(New, Known)|_],
%|>    maplist(candidates, Steps, Arrived, Items0, Streams1),
%|>    joined(Firsts0, New, Waiting0),
%|>    joined(Tied0, Quick, All),
%|>    (   is_chain(Sequence, Forbidden)
%|>    ->  Streams1 = [Unsearched|Later],
%|>        chain_matches(Sequence, Later, Waiting0, Quick, Found, Waiting1, Unused),
%|>        maplist(with_items, Later, Unused, Rest),
%|>        Streams = [Unsearched|Rest]
%|>    ;   Quick = Found, Waiting1 = Waiting0, Streams = Streams1
%|>    ),
%|>    maplist(stream_table, Streams, Tables),
%|>    maplist(barrier, Forbidden, Blocks0, Barriers),
%|>    ( hopeless(Steps, Tables) -> Waiting = [] ; Waiting = Waiting1 ),
%|>    findall(Found-Firsts-Mark-Items,
%|>            (   parsed(Waiting, Sequence, Tables, Barriers, Found, Firsts),
%|>                ( Firsts = [i(Mark, _, _, _)|_] -> true ; Mark = Known ),
%|>                maplist(needed_from(Mark), Tables, Items)
%|>            ),
%|>            [Found-Firsts-Mark-Items]),
%|>    maplist(needed_from(Mark), Barriers, Blocks),
%|>    by_time(All, Sorted),
%|>    ( Firsts == [] -> Matches = Sorted, Tied = [] ; split_at(Sorted, Mark, Matches, Tied) ).
%|>joined(Old, New, All) :-
%|>    ( Old == [] -> All = New ; append(Old, New, All) ).
%|>is_chain(sequence(Steps, _, _, none, false, _), Forbidden) :-
%|>    forall(member(Step, Steps), Step = step(_, _, 1, 1, _)),
%|>    forall(member(Barrier, Forbidden), Barrier == none).
%|>with_items(stream(_, Mark), Items, stream(Items, Mark)).
%|>in_step(Reuse, Streams0, Early0, Streams, Early) :-
%|>    (   Reuse == any
%|>    ->  earliest_mark(Streams0, Mark),
%|>        maplist(released(Mark), Streams0, Early0, Lists, Early),
%|>        maplist(with_mark(Mark), Lists, Streams)
%|>    ;   Streams = Streams0, Early = Early0
%|>    ).
%|>with_mark(Mark, Items, stream(Items, Mark)).
%|>candidates(step(Position, _, _, Most, _), stream(New, Mark), Old, stream(Items, Mark)) :-
%|>    ( Position-Most == 0-1 -> Items = [] ; joined(Old, New, Items) ).
%|>stream_table(stream(Items, Mark), Table) :-
%|>    items_table(Items, Mark, Table).
%|>barrier(Stream, Blocks, Table) :-
%|>    ( Stream == none -> Table = none ; barrier_table(Stream, Blocks, Table) ).
%|>needed_from(Mark, Table, Items) :-
%|>    ( Table == none -> Items = [] ; items_from(Table, Mark, Items) ).
%|>hopeless([_|Steps], [_|Tables]) :-
%|>    nth1(N, Steps, step(_, _, Least, _, _)),
%|>    nth1(N, Tables, table(Array, Size, _)),
%|>    Size =< Least,
%|>    arg(Size, Array, i(Forever, Forever, _, _)),
%|>    !.
%|>parsed([], _, _, _, [], []) :-
%|>    !.
%|>parsed(Items, sequence(Steps, Shortest-Longest, Window, Reuse, Every, Detail), Tables, Barriers,
%|>       Found, Undecided) :-
%|>    searchable(Steps, Tables, Barriers, First, Last),
%|>    ( Last == none -> Absence = none ; Absence = absence(Last, Window) ),
%|>    (   Absence == none, limits([open, open], Shortest, Longest)
%|>    ->  Sensitive = false
%|>    ;   Sensitive = true
%|>    ),
%|>    Rule = rule(Shortest, Longest, Absence, Sensitive, Reuse, Trie),
%|>    setup_call_cleanup(
%|>        trie_new(Trie),
%|>        (   Every == true
%|>        ->  every_parse(Items, First, Rule, Detail, Found, Undecided)
%|>        ;   first_parses(Items, 0, First, Rule, Detail, Found, Undecided)
%|>        ),
%|>        trie_destroy(Trie)).
%|>searchable([], [], [Last], last, Last).
%|>searchable([Step|Steps], [Table|Tables], [Barrier|Barriers], Searchable, Last) :-
%|>    searchable(Steps, Tables, Barriers, Next, Last),
%|>    search_step(Step, Table, Barrier, Next, Searchable).
%|>first_parses([], _, _, _, _, [], []).
%|>first_parses([Item|Items], Number, Step, Rule, Detail, Found, Undecided) :-
%|>    Next is Number+1,
%|>    (   catch(parse(Item, Number, Step, Rule, End, Path), undecided, true)
%|>    ->  (   var(End)
%|>        ->  Found = [],
%|>            include(is_free, [Item|Items], Undecided)
%|>        ;   Found = [Match|More],
%|>            path_match(Detail, Item, End, Path, Match),
%|>            first_parses(Items, Next, Step, Rule, Detail, More, Undecided)
%|>        )
%|>    ;   first_parses(Items, Next, Step, Rule, Detail, Found, Undecided)
%|>    ).
%|>is_free(i(_, _, Taken, _)) :-
%|>    var(Taken).
%|>every_parse([], _, _, _, [], []).
%|>every_parse([Item|Items], Step, Rule, Detail, Found, Undecided) :-
%|>    Counter = count(0),
%|>    (   catch(findall(Match,
%|>                      (   parse(Item, 0, Step, Rule, End, Path),
%|>                          count_parse(Counter, Item),
%|>                          path_match(Detail, Item, End, Path, Match)
%|>                      ),
%|>                      Found, More),
%|>              undecided, fail)
%|>    ->  every_parse(Items, Step, Rule, Detail, More, Undecided)
%|>    ;   Found = [], Undecided = [Item|Items]
%|>    ).
%|>count_parse(Counter, i(Start, _, _, _)) :-
%|>    Counter = count(Count),
%|>    ( Count < 100000 -> Next is Count+1, nb_setarg(1, Counter, Next) ; throw(too_many_parses(Count, Start)) ).
%|>path_match(false, i(Start, _, _, _), End, _, i(Start, End, _, 0)).
%|>path_match(true, i(Start, _, _, _), End, Path, i(Start, End, _, about(_, _, [], steps(Parts)))) :-
%|>    path_parts(Path, [], Parts).
%|>path_parts([], Parts, Parts).
%|>path_parts(took(Item, Position, Earlier), Later, Parts) :-
%|>    path_parts(Earlier, [Position-Item|Later], Parts).
%|>:- set_prolog_flag(optimise, true).
%|>:- thread_local inference/3.
%|>fuzzy_system(Module, Subject, system((inference(Item, Shapes, Values) :- Body), Tables)) :-
%|>    findall(Name, Module:fuzzy_variable(Name, Subject, _), Names),
%|>    Names \== [],
%|>    empty_assoc(Empty),
%|>    foldl(variable_value(scope(Module, Subject, Item)), Names, Values,
%|>          code(Empty, Goals, Pairs), code(_, [], [])),
%|>    pairs_keys_values(Pairs, Shapes, Tables),
%|>    foldl(conjoined, Goals, Body, true).
%|>conjoined(Goal, (Goal, Rest), Rest).
%|>fuzzy_items(_, _, [], []) :-
%|>    !.
%|>fuzzy_items(system(Clause, Tables), Name, Items, Inferred) :-
%|>    current_prolog_flag(optimise, Old),
%|>    setup_call_cleanup(
%|>        ( set_prolog_flag(optimise, true), asserta(Clause, Reference), set_prolog_flag(optimise, Old) ),
%|>        maplist(inferred(Tables, Name), Items, Inferred),
%|>        erase(Reference)).
%|>inferred(Tables, Name, Item, i(Start, End, _, about(Id, Name, Attributes, Parts))) :-
%|>    Item = i(Start, End, _, about(Id, _, Given, Parts)),
%|>    once(inference(Item, Tables, Values)),
%|>    append(Values, Given, Attributes).
%|>variable_value(Scope, Name, Name=Value) -->
%|>    computed(value(Name), Scope, Value).
%|>computed(What, Scope, Value, Code0, Code) :-
%|>    Code0 = code(Known0, _, _),
%|>    (   get_assoc(What, Known0, Value)
%|>    ->  Code = Code0
%|>    ;   compute(What, Scope, Value, Code0, code(Known1, Goals, Tables)),
%|>        put_assoc(What, Known1, Value, Known),
%|>        Code = code(Known, Goals, Tables)
%|>    ).
%|>emit(Goal, code(Known, [Goal|Goals], Tables), code(Known, Goals, Tables)).
%|>constant(Table, Variable, code(Known, Goals, [Variable-Table|Tables]), code(Known, Goals, Tables)).
%|>compute(value(Name), Scope, Value) -->
%|>    { Scope = scope(Module, Subject, Item) },
%|>    (   { Module:fuzzy_variable(Name, Subject, Options) }
%|>    ->  (   { memberchk(measure(Key), Options) }
%|>        ->  { ( memberchk(part(Part), Options) -> true ; Part = [] ),
%|>              ( memberchk(default(Given), Options) -> Default is float(Given) ; Default = [] )
%|>            },
%|>            emit(measured(Item, Part, Key, Default, Value))
%|>        ;   concluded(Name, Options, Scope, Value)
%|>        )
%|>    ;   emit(measured(Item, [], Name, [], Value))
%|>    ).
%|>compute(is(Name, Set), Scope, Degree) -->
%|>    computed(value(Name), Scope, Value),
%|>    { set_shape(Scope, Name, Set, Shape) },
%|>    emit(( Value == [] -> Degree = 0.0 ; degree(Shape, Value, Degree) )).
%|>compute(is_not(Name, Set), Scope, Degree) -->
%|>    computed(value(Name), Scope, Value),
%|>    computed(is(Name, Set), Scope, Positive),
%|>    emit(( Value == [] -> Degree = 0.0 ; Degree is 1.0-Positive )).
%|>compute(strength(Premises, Weight, Join), Scope, Strength) -->
%|>    foldl(premise_degree(Scope), Premises, Degrees),
%|>    { joined_by(Join, Degrees, 1.0, Joined) },
%|>    emit(Strength is Weight*Joined).
%|>premise_degree(Scope, Premise, Degree) -->
%|>    computed(Premise, Scope, Degree).
%|>set_shape(scope(Module, _, _), Name, Set, Shape) :-
%|>    (   Module:fuzzy_set(Name, Set, Given)
%|>    ->  Shape = Given
%|>    ;   existence_error(fuzzy_set, Name:Set)
%|>    ).
%|>joined_by(_, [], Empty, Empty).
%|>joined_by(Operator, [First|Others], _, Expression) :-
%|>    foldl(applied(Operator), Others, First, Expression).
%|>applied(Operator, Right, Left, Expression) :-
%|>    Expression =.. [Operator, Left, Right].
%|>concluded(Name, Options, Scope, Value) -->
%|>    { Scope = scope(Module, _, _),
%|>      ( memberchk(conjunction(product), Options) -> Join = (*) ; Join = min ),
%|>      findall(Conclusion-strength(Premises, Weight, Join),
%|>              ( Module:fuzzy_rule(_, Premises, Conclusions, Weight),
%|>                member(Conclusion, Conclusions),
%|>                arg(1, Conclusion, Name)
%|>              ),
%|>              Rules)
%|>    },
%|>    foldl(fired(Scope), Rules, Fired),
%|>    (   { Fired = [is(_, _)-_|_], memberchk(range(Low, High), Options) }
%|>    ->  mamdani(Fired, Low, High, Scope, Value)
%|>    ;   sugeno(Fired, Value)
%|>    ).
%|>fired(Scope, Conclusion-Rule, Conclusion-Strength) -->
%|>    computed(Rule, Scope, Strength).
%|>sugeno(Fired, Value) -->
%|>    { maplist(weighted, Fired, Strengths, Products),
%|>      joined_by(+, Strengths, 0.0, Weights),
%|>      joined_by(+, Products, 0.0, Sum)
%|>    },
%|>    emit(Total is Weights),
%|>    emit(( Total > 0 -> Value is Sum/Total ; Value = [] )).
%|>weighted(equals(_, Number)-Strength, Strength, Number*Strength).
%|>mamdani(Fired, Low, High, Scope, Value) -->
%|>    { keysort(Fired, Sorted),
%|>      group_pairs_by_key(Sorted, BySet),
%|>      findall(X, ( between(0, 99, N), X is Low+N*((High-Low)/100.0) ; X is float(High) ), Points)
%|>    },
%|>    foldl(cut_set(Scope, Points), BySet, Cuts, Curves),
%|>    { Heights =.. [cuts|Cuts],
%|>      centroid_table(Curves, Points, Table)
%|>    },
%|>    constant(Table, Known),
%|>    emit(centroid(Known, Heights, Value)).
%|>cut_set(Scope, Points, is(Name, Set)-Strengths, Cut, Curve) -->
%|>    { set_shape(Scope, Name, Set, Shape),
%|>      maplist(degree(Shape), Points, Curve),
%|>      joined_by(max, Strengths, 0.0, Strongest)
%|>    },
%|>    emit(Cut is Strongest).
%|>centroid_table(Curves, Points, Table) :-
%|>    findall(1.0, member(_, Points), Ones),
%|>    (   groups(Curves, 1, Ones, Points, Groups, 128, _)
%|>    ->  Table = groups(Groups)
%|>    ;   Table = points(Points, Curves)
%|>    ).
%|>groups([], _, _, _, [], Budget, Budget).
%|>groups([Curve|Curves], Set, Common0, Points, Groups, Budget0, Budget) :-
%|>    maplist(lesser, Curve, Common0, Common),
%|>    Next is Set+1,
%|>    pairs_keys_values(Pairs, Common, Points),
%|>    exclude(is_zero, Pairs, Support),
%|>    (   Support == []
%|>    ->  Groups = More, Budget2 = Budget0
%|>    ;   succ(Budget1, Budget0),
%|>        running_sums(Support, Sums),
%|>        groups(Curves, Next, Common, Points, Larger, Budget1, Budget2),
%|>        Groups = [group(Set, Sums, Larger)|More]
%|>    ),
%|>    groups(Curves, Next, Common0, Points, More, Budget2, Budget).
%|>lesser(X, Y, Z) :-
%|>    Z is min(X, Y).
%|>is_zero(Degree-_) :-
%|>    Degree =:= 0.
%|>running_sums(Support, Sums) :-
%|>    keysort(Support, Sorted),
%|>    running_sums(Sorted, 0.0, 0.0, _, _, Entries),
%|>    Sums =.. [sums|Entries].
%|>running_sums([], Weight, Moment, 0, 0.0, [s(Infinite, Weight, Moment, 0, 0.0)]) :-
%|>    Infinite is inf.
%|>running_sums([Degree-X|Pairs], Weight0, Moment0, Count, Sum, [s(Degree, Weight0, Moment0, Count, Sum)|Entries]) :-
%|>    Weight is Weight0+Degree,
%|>    Moment is Moment0+Degree*X,
%|>    running_sums(Pairs, Weight, Moment, Count0, Sum0, Entries),
%|>    Count is Count0+1,
%|>    Sum is Sum0+X.
%|>measured(Item, Part, Key, Default, Value) :-
%|>    (   ( Part == [] -> Source = Item ; once(part_named(Item, Part, Source)) ),
%|>        item_attribute(Source, Key, Found),
%|>        number(Found)
%|>    ->  Value = Found
%|>    ;   Value = Default
%|>    ).
%|>part_named(Item, Name, Found) :-
%|>    item_parts(Item, Parts),
%|>    member(_-Part, Parts),
%|>    (   Part = i(_, _, _, about(_, Name, _, _)),
%|>        Found = Part
%|>    ;   part_named(Part, Name, Found)
%|>    ).
%|>degree(rising(A, B), X, Degree) :-
%|>    ( X >= B -> Degree = 1.0 ; X =< A -> Degree = 0.0 ; Degree is float(X-A)/(B-A) ).
%|>degree(falling(A, B), X, Degree) :-
%|>    ( X =< A -> Degree = 1.0 ; X >= B -> Degree = 0.0 ; Degree is float(B-X)/(B-A) ).
%|>degree(triangle(A, B, C), X, Degree) :-
%|>    ( X < B -> degree(rising(A, B), X, Degree) ; degree(falling(B, C), X, Degree) ).
%|>degree(trapezoid(A, B, C, D), X, Degree) :-
%|>    ( X < B -> degree(rising(A, B), X, Degree) ; degree(falling(C, D), X, Degree) ).
%|>degree(sigmoid(Centre, Slope), X, Degree) :-
%|>    Z is Slope*max(-1.0e150, min(1.0e150, X-Centre)),
%|>    ( Z > -709 -> Degree is 1.0/(1.0+exp(-Z)) ; Degree = 0.0 ).
%|>degree(bump(Centre1, Slope1, Centre2, Slope2), X, Degree) :-
%|>    degree(sigmoid(Centre1, Slope1), X, First),
%|>    degree(sigmoid(Centre2, Slope2), X, Second),
%|>    Degree is First*Second.
%|>centroid(Table, Cuts, Value) :-
%|>    (   Table = groups(Groups)
%|>    ->  group_sums(Groups, Cuts, 1.0, 1, 0.0, Weight, 0.0, Moment)
%|>    ;   Table = points(Points, Curves),
%|>        Cuts =.. [_|Heights],
%|>        findall(0.0, member(_, Points), Zeros),
%|>        foldl(raised, Curves, Heights, Zeros, Outline),
%|>        sum_list(Outline, Weight),
%|>        foldl(add_product, Outline, Points, 0.0, Moment)
%|>    ),
%|>    ( Weight > 0 -> Value is Moment/Weight ; Value = [] ).
%|>group_sums([], _, _, _, Weight, Weight, Moment, Moment).
%|>group_sums([group(Set, Sums, Larger)|Groups], Cuts, Above, Sign, Weight0, Weight, Moment0, Moment) :-
%|>    arg(Set, Cuts, Own),
%|>    (   Own > 0
%|>    ->  Cut is min(Own, Above),
%|>        functor(Sums, _, Size),
%|>        entry_at(0, Size, Sums, Cut, s(_, Below, BelowMoment, Count, Sum)),
%|>        Weight1 is Weight0+Sign*(Below+Cut*Count),
%|>        Moment1 is Moment0+Sign*(BelowMoment+Cut*Sum),
%|>        Opposite is -Sign,
%|>        group_sums(Larger, Cuts, Cut, Opposite, Weight1, Weight2, Moment1, Moment2),
%|>        group_sums(Groups, Cuts, Above, Sign, Weight2, Weight, Moment2, Moment)
%|>    ;   group_sums(Groups, Cuts, Above, Sign, Weight0, Weight, Moment0, Moment)
%|>    ).
%|>entry_at(Low, High, Sums, Cut, Entry) :-
%|>    Middle is (Low+High)>>1,
%|>    (   Middle == Low
%|>    ->  arg(High, Sums, Entry)
%|>    ;   arg(Middle, Sums, Probe),
%|>        Probe = s(Degree, _, _, _, _),
%|>        Degree < Cut
%|>    ->  entry_at(Middle, High, Sums, Cut, Entry)
%|>    ;   entry_at(Low, Middle, Sums, Cut, Entry)
%|>    ).
%|>raised(Curve, Cut, Outline0, Outline) :-
%|>    ( Cut > 0 -> maplist(raised_point(Cut), Curve, Outline0, Outline) ; Outline = Outline0 ).
%|>raised_point(Cut, Degree, Old, New) :-
%|>    New is max(Old, min(Cut, Degree)).
%|>add_product(X, Y, Sum0, Sum) :-
%|>    Sum is Sum0+X*Y.
%|>:- set_prolog_flag(optimise, true).
%|>advance(plan(_, Inputs, Nodes, Outputs), Inputs, States0, Outputs, States) :-
%|>    maplist(run_node, Nodes, States0, States).
%|>paced(State, paced(0, [], _, State)).
%|>run_node(node(Operation, Input, Output), State0, State) :-
%|>    (   State0 = paced(Debt0, Aside, Mark0, Inner0)
%|>    ->  (   Debt0 > 0,
%|>            input_streams(Input, Streams, []),
%|>            earliest_mark(Streams, Known),
%|>            \+ forever(Known),
%|>            foldl(pay, Streams, Debt0, Debt),
%|>            Debt > 0
%|>        ->  Output = stream([], Mark0),
%|>            State = paced(Debt, [Input|Aside], Mark0, Inner0)
%|>        ;   foldl(prepended, Aside, Input, All),
%|>            once(operate(Operation, All, Inner0, Output, Inner)),
%|>            Output = stream(_, Mark),
%|>            '$term_size'(Inner, _, Cells),
%|>            Weight is Cells//8,
%|>            State = paced(Weight, [], Mark, Inner)
%|>        )
%|>    ;   once(operate(Operation, Input, State0, Output, State))
%|>    ).
%|>pay(stream(Items, _), Debt0, Debt) :-
%|>    length(Items, Count),
%|>    Debt is Debt0-max(Count, 1000).
%|>input_streams(Input, Streams, Tail) :-
%|>    (   Input = stream(_, _)
%|>    ->  Streams = [Input|Tail]
%|>    ;   Input =.. [_|Inputs],
%|>        foldl(input_streams, Inputs, Streams, Tail)
%|>    ).
%|>prepended(Earlier, Later, Both) :-
%|>    (   Earlier = stream(Old, _)
%|>    ->  Later = stream(New, Mark),
%|>        append(Old, New, Items),
%|>        Both = stream(Items, Mark)
%|>    ;   Earlier =.. [Name|Olds],
%|>        Later =.. [Name|News],
%|>        maplist(prepended, Olds, News, Inputs),
%|>        Both =.. [Name|Inputs]
%|>    ).
%|>operate(keep(Tests), stream(Items, Mark), State, stream(Kept, Mark), State) :-
%|>    kept(Items, Tests, Kept).
%|>operate(relate(Relation), Stream-Others, State0, Kept, State) :-
%|>    related_items(Relation, Stream, Others, State0, Kept, State).
%|>operate(merge(Overlap), Streams, State0, Stream, State) :-
%|>    merged(Overlap, Streams, State0, Stream, State).
%|>operate(event(Event), Streams, State0, Stream, State) :-
%|>    event_matches(Event, Streams, State0, Stream, State).
%|>operate(sequence(Name, Sequence), Streams, State0, Stream, State) :-
%|>    catch(sequence_matches(Sequence, Streams, State0, Stream, State),
%|>          too_many_parses(Limit, Start),
%|>          too_many_parses(Name, Limit, Start)).
%|>operate(pattern(Pattern), Streams, State0, Stream, State) :-
%|>    pattern_matches(Pattern, Streams, State0, Stream, State).
%|>operate(identify(Name, Stride), Stream, Id0, Stream, Id) :-
%|>    Stream = stream(Items, _),
%|>    identified(Items, Name, Stride, Id0, Id).
%|>operate(infer(System, Name), stream(Items, Mark), State, stream(Inferred, Mark), State) :-
%|>    fuzzy_items(System, Name, Items, Inferred).
%|>too_many_parses(Name, Limit, Start) :-
%|>    Seconds is Start/1000000,
%|>    format(string(Text),
%|>           "'~w' has more than ~D parses that start at ~w sec; narrow its bounds, or do not ask for all parses",
%|>           [Name, Limit, Seconds]),
%|>    throw(problem(Text, [])).
%|>:- set_prolog_flag(optimise, true).
%|>key_value(Pair, Key=Value) :-
%|>    ( ( Pair = (Key=Given) ; Pair = Key-Given ) -> true ; type_error(pair, Pair) ),
%|>    ( string(Given) -> atom_string(Value, Given) ; Value = Given ).
%|>seconds_micros(Seconds, Micros) :-
%|>    (   nonvar(Seconds)
%|>    ->  must_be(number, Seconds),
%|>        Whole is truncate(Seconds),
%|>        Micros is Whole*1000000+round((Seconds-Whole)*1000000)
%|>    ;   Micros mod 1000000 =:= 0
%|>    ->  Seconds is Micros//1000000
%|>    ;   Seconds is Micros/1000000.0
%|>    ).
%|>chosen_recording(Recording) :-
%|>    ( nb_current('$tcon_recording', chosen(Chosen)) -> Recording = Chosen ; true ).
%|>rule_match(Module, Rule, Intervals, Start, End) :-
%|>    ( var(Intervals) -> facts(Module, Given) ; must_be(list, Intervals), Given = Intervals ),
%|>    stretches(Module, Given, Stretches),
%|>    plan(Module, [Rule], [every(false), detail(true)], Plan, State),
%|>    chosen_recording(Recording),
%|>    member(Stretch, Stretches),
%|>    arg(1, Stretch, Recording),
%|>    matches(Module, Plan-State, Stretch, [stream(Matches, _)]),
%|>    member(Match, Matches),
%|>    Match = i(From, To, _, _),
%|>    seconds_micros(Start, From),
%|>    seconds_micros(End, To),
%|>    ( var(Intervals) -> findall(Leaf, leaf(Match, Leaf), Intervals) ; true ).
%|>leaf(Item, Leaf) :-
%|>    Item = i(From, To, _, about(_, Name, Attributes, Made)),
%|>    (   Made == none
%|>    ->  seconds_micros(Start, From),
%|>        seconds_micros(End, To),
%|>        exclude(is_place, Attributes, Own),
%|>        ( Own == [] -> Leaf = interval(Name, Start, End) ; Leaf = interval(Name, Start, End, Own) )
%|>    ;   item_parts(Item, Parts),
%|>        member(_-Part, Parts),
%|>        leaf(Part, Leaf)
%|>    ).
%|>is_place('$channel'=_).
%|>facts(Module, Facts) :-
%|>    findall(Fact,
%|>            ( member(Fact, [interval(_, _, _), interval(_, _, _, _)]), call(Module:Fact) ),
%|>            Facts).
%|>stretches(Module, Intervals, Stretches) :-
%|>    foldl(input_item, Intervals, Pairs, 0, _),
%|>    ( memberchk(_-i(_, _, _, about(_, tacets, _, _)), Pairs) -> Tacets = given ; Tacets = silences ),
%|>    pairs_keys(Pairs, Keys),
%|>    list_to_set(Keys, Names),
%|>    keysort(Pairs, Sorted),
%|>    group_pairs_by_key(Sorted, Groups),
%|>    ord_list_to_assoc(Groups, ByRecording),
%|>    findall(Name, rule_level(Module, Name, _), Defined),
%|>    foldl(recording_stretches(Module, ByRecording, Defined, Tacets), Names, Stretches, []).
%|>recording_stretches(Module, ByRecording, Defined, Tacets, Name, Stretches, Tail) :-
%|>    get_assoc(Name, ByRecording, All),
%|>    exclude(named_among(Defined), All, Inputs),
%|>    by_time(Inputs, Items),
%|>    findall(From-To,
%|>            ( Module:recorded(Name, Start, End), seconds_micros(Start, From), seconds_micros(End, To) ),
%|>            Spans),
%|>    (   sort(Spans, [Span|Later])
%|>    ->  cut_at_gaps(Later, Span, Name, Items, Stretches, Tail)
%|>    ;   extent(Items, First, Last)
%|>    ->  Stretches = [stretch(Name, First, Last, Items, Tacets)|Tail]
%|>    ;   Stretches = Tail
%|>    ).
%|>cut_at_gaps([], From-To, Name, Items, [stretch(Name, From, To, Items, given)|Tail], Tail).
%|>cut_at_gaps([Next-End|Spans], From-To, Name, Items, [stretch(Name, From, To, Own, given)|Stretches], Tail) :-
%|>    split_at(Items, Next, Own, Later),
%|>    cut_at_gaps(Spans, Next-End, Name, Later, Stretches, Tail).
%|>named_among(Names, i(_, _, _, about(_, Name, _, _))) :-
%|>    memberchk(Name, Names).
%|>input_item(Interval, Recording-i(From, To, _, about(Id, Name, Attributes, none)), Id, Next) :-
%|>    (   ( Interval = interval(Label, Start, End), Given = [] ; Interval = interval(Label, Start, End, Given) ),
%|>        atomic(Label), number(Start), number(End), Start =< End, is_list(Given)
%|>    ->  ( atom(Label) -> Name = Label ; atom_string(Name, Label) ),
%|>        seconds_micros(Start, From),
%|>        seconds_micros(End, To),
%|>        maplist(key_value, Given, Pairs),
%|>        ( selectchk(recording=Recording, Pairs, Rest) -> true ; Recording = '', Rest = Pairs ),
%|>        ( selectchk(channel=Channel, Rest, Own) -> Attributes = ['$channel'=Channel|Own] ; Attributes = Rest )
%|>    ;   domain_error(interval, Interval)
%|>    ),
%|>    Next is Id+1.
%|>matches(Module, Plan0-State, stretch(_, _, _, Items0, Tacets), Outputs) :-
%|>    copy_term(Plan0, Plan),
%|>    plan_sources(Plan, Sources),
%|>    (   Tacets == silences,
%|>        ( memberchk(tacets, Sources) ; memberchk(tacets(_), Sources) )
%|>    ->  with_tacets(Items0, Items)
%|>    ;   Items = Items0
%|>    ),
%|>    grouped_by(item_name, Items, Groups),
%|>    ord_list_to_assoc(Groups, ByName),
%|>    maplist(source_items(Module, ByName), Sources, Inputs),
%|>    advance(Plan, Inputs, State, Outputs, _).
%|>grouped_by(Key, Items, Groups) :-
%|>    map_list_to_pairs(Key, Items, Pairs),
%|>    keysort(Pairs, Sorted),
%|>    group_pairs_by_key(Sorted, Groups).
%|>item_name(i(_, _, _, about(_, Name, _, _)), Name).
%|>item_channel(i(_, _, _, about(_, _, Attributes, _)), Channel) :-
%|>    ( memberchk('$channel'=Own, Attributes) -> Channel = Own ; Channel = '' ).
%|>source_items(Module, ByName, Source, stream(Items, Forever)) :-
%|>    forever(Forever),
%|>    (   Source = tacets(Names)
%|>    ->  findall(Channel, ( member(Name, Names), name_channel(Module, ByName, Name, Channel) ), Found),
%|>        sort([''|Found], Channels),
%|>        source_items(Module, ByName, tacets, stream(All, _)),
%|>        include(on_channel(Channels), All, Items)
%|>    ;   get_assoc(Source, ByName, Items)
%|>    ->  true
%|>    ;   Items = []
%|>    ).
%|>name_channel(Module, _, Name, Aspect) :-
%|>    clause(Module:primitive(Name, _), _),
%|>    ( Module:in_aspect(Name, Aspect) -> true ; Aspect = Name ).
%|>name_channel(_, ByName, Name, Channel) :-
%|>    get_assoc(Name, ByName, Items),
%|>    member(Item, Items),
%|>    item_channel(Item, Channel).
%|>on_channel(Channels, Item) :-
%|>    item_channel(Item, Channel),
%|>    memberchk(Channel, Channels).
%|>extent(Items, First, Last) :-
%|>    Items = [i(First, _, _, _)|_],
%|>    aggregate_all(max(End), member(i(_, End, _, _), Items), Last).
%|>with_tacets(Items, All) :-
%|>    extent(Items, First, Last),
%|>    grouped_by(item_channel, Items, Channels),
%|>    findall(i(Start, End, _, about(_, _, ['$channel'=Channel], none)),
%|>            ( member(Channel-Own, Channels), silence(Own, First, Last, Start, End) ),
%|>            Tacets),
%|>    FirstId is 1<<40,
%|>    identified(Tacets, tacets, -1, FirstId, _),
%|>    append(Items, Tacets, Unsorted),
%|>    by_time(Unsorted, All).
%|>silence([], Start, End, Start, End) :-
%|>    Start < End.
%|>silence([i(From, To, _, _)|Items], Reach, Last, Start, End) :-
%|>    (   Reach < From,
%|>        Start = Reach, End = From
%|>    ;   Next is max(Reach, To),
%|>        silence(Items, Next, Last, Start, End)
%|>    ).
%|>refresh(Module) :-
%|>    findall(Generation,
%|>            (   member(Head, [ interval(_, _, _), interval(_, _, _, _), recorded(_, _, _), tolerance(_),
%|>                               event(_, _, _, _, _), sequence(_, _, _, _, _), temporal_pattern(_, _, _, _, _),
%|>                               fuzzy_variable(_, _, _), fuzzy_set(_, _, _), fuzzy_rule(_, _, _, _)
%|>                             ]),
%|>                predicate_property(Module:Head, last_modified_generation(Generation))
%|>            ),
%|>            Version),
%|>    (   Module:'$matched'(Version)
%|>    ->  true
%|>    ;   with_mutex(Module, ( Module:'$matched'(Version) -> true ; rematch(Module, Version) ))
%|>    ).
%|>rematch(Module, Version) :-
%|>    forall(member(Head, [ '$matched'(_), '$stretch'(_, _, _), '$found'(_, _, _, _, _, _),
%|>                          '$part'(_, _), '$attribute'(_, _, _), '$run'(_, _, _, _, _), '$nth'(_, _, _, _)
%|>                        ]),
%|>           retractall(Module:Head)),
%|>    facts(Module, Facts),
%|>    stretches(Module, Facts, Stretches),
%|>    findall(Name, ( member(stretch(_, _, _, Items, _), Stretches), member(Item, Items), item_name(Item, Name) ),
%|>            Given),
%|>    findall(Name-Level, rule_level(Module, Name, Level), Rules),
%|>    pairs_keys(Rules, Defined),
%|>    plan(Module, Defined, [every(false), detail(true)], Needs, _),
%|>    plan_sources(Needs, Sources),
%|>    findall(tacets, ( member(Source, Sources), functor(Source, tacets, _) ), Tacets),
%|>    append(Tacets, Given, Inputs),
%|>    sort(Inputs, Labels),
%|>    findall(Label-succession, member(Label, Labels), Named, Rules),
%|>    pairs_keys_values(Named, Wanted, Levels),
%|>    plan(Module, Wanted, [every(false), detail(true)], Plan, State),
%|>    length(Stretches, Count),
%|>    forall(nth0(Number, Stretches, Stretch),
%|>           (   matches(Module, Plan-State, Stretch, Streams),
%|>               store(Module, Stretch, Number/Count, Levels, Streams)
%|>           )),
%|>    assertz(Module:'$matched'(Version)).
%|>store(Module, stretch(Recording, First, Last, _, _), Keying, Levels, Streams) :-
%|>    assertz(Module:'$stretch'(Recording, First, Last)),
%|>    foldl(with_level, Levels, Streams, Found, []),
%|>    by_time(Found, Sorted),
%|>    forall(member(found(_, _, Level, Item), Sorted), store_item(Module, Recording, Keying, Level, Item)).
%|>with_level(Level, stream(Items, _), Found, Tail) :-
%|>    foldl(found_at(Level), Items, Found, Tail).
%|>found_at(Level, Item, [found(Start, End, Level, Item)|Tail], Tail) :-
%|>    Item = i(Start, End, _, _).
%|>store_item(Module, Recording, Number/Count, Level, Item) :-
%|>    Item = i(Start, End, _, about(Id, Name, Attributes, _)),
%|>    Key is Id*Count+Number,
%|>    assertz(Module:'$found'(Name, Level, Recording, Start, End, Key)),
%|>    forall(member(Given=Value, Attributes),
%|>           ( ( Given == '$channel' -> Attribute = channel ; Attribute = Given ),
%|>             assertz(Module:'$attribute'(Key, Attribute, Value))
%|>           )),
%|>    item_parts(Item, Parts),
%|>    forall(member(_-Part, Parts),
%|>           ( identity(Part, PartId), PartKey is PartId*Count+Number, assertz(Module:'$part'(Key, PartKey)) )).
%|>:- set_prolog_flag(optimise, true).
%|>relation_box(Kind, A, B, T, Box) :-
%|>    forever(Forever),
%|>    Far is Forever-1,
%|>    box(Kind, A, B, T, Far, Box).
%|>box(before,        _, B, T, Far, box(B+T+1, Far,   -Far,  Far)).
%|>box(meets,         _, B, T, Far, box(B-T,   B+T,   -Far,  Far)).
%|>box(overlaps,      A, B, T, Far, box(A+T+1, B-T-1, B+T+1, Far)).
%|>box(starts,        A, B, T, Far, box(A-T,   A+T,   B+T+1, Far)).
%|>box(during,        A, B, T, Far, box(-Far,  A-T-1, B+T+1, Far)).
%|>box(finishes,      A, B, T, Far, box(-Far,  A-T-1, B-T,   B+T)).
%|>box(equals,        A, B, T, _,   box(A-T,   A+T,   B-T,   B+T)).
%|>box(after,         A, _, T, Far, box(-Far,  A-T-1, -Far,  A-T-1)).
%|>box(met_by,        A, _, T, Far, box(-Far,  A+T,   A-T,   A+T)).
%|>box(overlapped_by, A, B, T, Far, box(-Far,  A-T-1, A+T+1, B-T-1)).
%|>box(started_by,    A, B, T, Far, box(A-T,   A+T,   -Far,  B-T-1)).
%|>box(contains,      A, B, T, Far, box(A+T+1, B-T-1, -Far,  B-T-1)).
%|>box(finished_by,   A, B, T, _,   box(A+T+1, B+T,   B-T,   B+T)).
%|>box(inside,        A, B, T, Far, box(-Far,  A+T,   B-T,   Far)).
%|>box(intersects,    A, B, T, Far, box(-Far,  B-T-1, A+T+1, Far)).
%|>converse_box(inside, A, B, T, box(A-T, B+T, A-T, B+T)) :-
%|>    !.
%|>converse_box(Kind, A, B, T, Box) :-
%|>    ( converse(Kind, Other) ; converse(Other, Kind) ; Other = Kind ),
%|>    !,
%|>    relation_box(Other, A, B, T, Box).
%|>converse(before, after).
%|>converse(meets, met_by).
%|>converse(overlaps, overlapped_by).
%|>converse(starts, started_by).
%|>converse(during, contains).
%|>converse(finishes, finished_by).
%|>related_items(Relation, stream(New, Mark0), stream(Others, Known),
%|>              near(Waiting0, Near0, Passed0), stream(Kept, Mark), near(Waiting, Near, Passed)) :-
%|>    append(Waiting0, New, Items),
%|>    append(Near0, Others, Near1),
%|>    sweep(Items, Relation, Known, Near1-Passed0, Near2-Passed1, Decided, Undecided),
%|>    (   Undecided = [i(Mark, _, _, _)|_]
%|>    ->  split_at(Decided, Mark, Kept, Tied),
%|>        append(Tied, Undecided, Waiting)
%|>    ;   Mark = Mark0, Kept = Decided, Waiting = []
%|>    ),
%|>    Relation = relation(_, Tolerance, _),
%|>    Horizon is Mark-Tolerance,
%|>    partition(ends_before(Horizon), Near2, Behind, Near),
%|>    ( Behind == [] -> Passed = Passed1 ; Passed = true ).
%|>ends_before(Time, i(_, End, _, _)) :-
%|>    End < Time.
%|>sweep([Item|Items], Relation, Known, Near0-Passed0, Seen, Kept, Undecided) :-
%|>    Item = i(Start, End, _, _),
%|>    Relation = relation(Kind, Tolerance, Wanted),
%|>    relation_box(Kind, Start, End, Tolerance, box(C0, C1, D0, D1)),
%|>    First is C0, Last is C1, FirstEnd is D0, LastEnd is D1,
%|>    Horizon is Start-Tolerance,
%|>    identity(Item, Id),
%|>    look(Near0, box(First, Last, FirstEnd, LastEnd), Id, Horizon, Near, Passed0, Passed, Found),
%|>    ( Kind == after -> Holds = Passed ; Holds = Found ),
%|>    ( Holds == true -> true ; Known > Last ),
%|>    !,
%|>    ( Holds == Wanted -> Kept = [Item|More] ; Kept = More ),
%|>    sweep(Items, Relation, Known, Near-Passed, Seen, More, Undecided).
%|>sweep(Undecided, _, _, Seen, Seen, [], Undecided).
%|>look([], _, _, _, [], Passed, Passed, false).
%|>look([Other|Others], Box, Id, Horizon, Near, Passed0, Passed, Found) :-
%|>    Other = i(Start, End, _, _),
%|>    Box = box(First, Last, FirstEnd, LastEnd),
%|>    (   End < Horizon
%|>    ->  look(Others, Box, Id, Horizon, Near, true, Passed, Found)
%|>    ;   Start > Last
%|>    ->  Near = [Other|Others], Passed = Passed0, Found = false
%|>    ;   Start >= First, End >= FirstEnd, End =< LastEnd,
%|>        \+ identity(Other, Id)
%|>    ->  Near = [Other|Others], Passed = Passed0, Found = true
%|>    ;   Near = [Other|More],
%|>        look(Others, Box, Id, Horizon, More, Passed0, Passed, Found)
%|>    ).
%|>:- set_prolog_flag(optimise, true).
%|>neighbour(Module, Name, Recording, box(FirstStart, LastStart, FirstEnd, LastEnd), Start, End, Key) :-
%|>    with_mutex(Module, ( Module:'$run'(_, _, _, _, _) -> true ; number_runs(Module) )),
%|>    Module:'$run'(Name, Recording, First, Last, Longest),
%|>    Earliest is max(FirstStart, FirstEnd-Longest),
%|>    TooLate is min(LastStart, LastEnd)+1,
%|>    Past is Last+1,
%|>    first_from(Module, First, Past, Earliest, Low),
%|>    first_from(Module, Low, Past, TooLate, Stop),
%|>    High is Stop-1,
%|>    between(Low, High, Number),
%|>    Module:'$nth'(Number, Start, End, Key),
%|>    End >= FirstEnd,
%|>    End =< LastEnd.
%|>number_runs(Module) :-
%|>    findall((Name-Recording)-nth(Start, End, Key), Module:'$found'(Name, _, Recording, Start, End, Key), Pairs),
%|>    keysort(Pairs, Sorted),
%|>    group_pairs_by_key(Sorted, Runs),
%|>    foldl(number_run(Module), Runs, 0, _).
%|>number_run(Module, (Name-Recording)-Entries, First, Next) :-
%|>    foldl(number_entry(Module), Entries, First-0, Next-Longest),
%|>    Last is Next-1,
%|>    assertz(Module:'$run'(Name, Recording, First, Last, Longest)).
%|>number_entry(Module, nth(Start, End, Key), Number-Longest0, Next-Longest) :-
%|>    assertz(Module:'$nth'(Number, Start, End, Key)),
%|>    Next is Number+1,
%|>    Longest is max(Longest0, End-Start).
%|>first_from(Module, Low, High, Time, Number) :-
%|>    (   Low == High
%|>    ->  Number = Low
%|>    ;   Middle is (Low+High)>>1,
%|>        once(Module:'$nth'(Middle, Start, _, _)),
%|>        (   Start < Time
%|>        ->  Above is Middle+1,
%|>            first_from(Module, Above, High, Time, Number)
%|>        ;   first_from(Module, Low, Middle, Time, Number)
%|>        )
%|>    ).
%|>:- set_prolog_flag(optimise, true).
%|>items_table(Items, Mark, table(Array, Size, 1)) :-
%|>    forever(Forever),
%|>    append(Items, [i(Forever, Mark, more, 0)], Entries),
%|>    compound_name_arguments(Array, items, Entries),
%|>    functor(Array, _, Size).
%|>seek(Table, Time, Index) :-
%|>    Table = table(Array, Size, Finger),
%|>    arg(Finger, Array, Entry),
%|>    Entry = i(Start, _, _, _),
%|>    (   Start < Time
%|>    ->  Next is Finger+1,
%|>        arg(Next, Array, Following),
%|>        Following = i(Later, _, _, _),
%|>        ( Later >= Time -> Index = Next ; gallop_up(Next, 1, Array, Size, Time, Index) )
%|>    ;   gallop_down(Finger, 1, Array, Time, Index)
%|>    ),
%|>    nb_setarg(3, Table, Index).
%|>gallop_up(Low, Stride, Array, Size, Time, Index) :-
%|>    High is min(Size, Low+Stride),
%|>    arg(High, Array, Entry),
%|>    Entry = i(Start, _, _, _),
%|>    (   Start < Time
%|>    ->  Twice is Stride+Stride,
%|>        gallop_up(High, Twice, Array, Size, Time, Index)
%|>    ;   bisect(Low, High, Array, Time, Index)
%|>    ).
%|>gallop_down(High, Stride, Array, Time, Index) :-
%|>    Low is High-Stride,
%|>    (   Low < 1
%|>    ->  bisect(0, High, Array, Time, Index)
%|>    ;   arg(Low, Array, Entry),
%|>        Entry = i(Start, _, _, _),
%|>        Start >= Time
%|>    ->  Twice is Stride+Stride,
%|>        gallop_down(Low, Twice, Array, Time, Index)
%|>    ;   bisect(Low, High, Array, Time, Index)
%|>    ).
%|>bisect(Low, High, Array, Time, Index) :-
%|>    Middle is (Low+High)>>1,
%|>    (   Middle == Low
%|>    ->  Index = High
%|>    ;   arg(Middle, Array, Entry),
%|>        Entry = i(Start, _, _, _),
%|>        Start < Time
%|>    ->  bisect(Middle, High, Array, Time, Index)
%|>    ;   bisect(Low, Middle, Array, Time, Index)
%|>    ).
%|>items_from(Table, Time, Items) :-
%|>    seek(Table, Time, Index),
%|>    arg(1, Table, Array),
%|>    untaken(Index, Array, Items).
%|>untaken(Index, Array, Items) :-
%|>    arg(Index, Array, Item),
%|>    Item = i(_, _, Taken, _),
%|>    (   Taken == more
%|>    ->  Items = []
%|>    ;   ( var(Taken) -> Items = [Item|More] ; Items = More ),
%|>        Next is Index+1,
%|>        untaken(Next, Array, More)
%|>    ).
%|>barrier_table(stream(Items, Mark), Blocks0, Table) :-
%|>    ( last(Blocks0, i(Reach, _, _, _)) -> true ; forever(Forever), Reach is -Forever ),
%|>    blocks(Items, Reach, New),
%|>    append(Blocks0, New, Blocks),
%|>    items_table(Blocks, Mark, Table).
%|>blocks([], _, []).
%|>blocks([i(Start, End, _, _)|Items], Reach, Blocks) :-
%|>    Last is max(Start, End-1),
%|>    (   Last > Reach
%|>    ->  Blocks = [i(Last, Start, _, 0)|More],
%|>        blocks(Items, Last, More)
%|>    ;   blocks(Items, Reach, Blocks)
%|>    ).
%|>clear_until(Barrier, Time, Until, Certain) :-
%|>    seek(Barrier, Time, Index),
%|>    arg(1, Barrier, Array),
%|>    arg(Index, Array, Block),
%|>    Block = i(_, Start, Taken, _),
%|>    Until is max(Time, Start),
%|>    ( Taken == more -> Certain = false ; Certain = true ).
%|>:- set_prolog_flag(optimise, true).
%|>search_step(step(Position, Low-High, Least, Most0, Again), Table, Barrier, Next,
%|>            step(Table, Barrier, Low, High, Least, Most, Again, Memos, Position, Next)) :-
%|>    arg(2, Table, Size),
%|>    (   Most0 > 1, Most0 >= Size
%|>    ->  Most = open, Counts is max(1, min(Least, Size))
%|>    ;   Most = Most0, Counts = Most0
%|>    ),
%|>    functor(Memos, memos, Counts),
%|>    new_memo(Table, Memo),
%|>    arg(1, Memos, Memo).
%|>new_memo(table(_, Size, _), memo(Skips, Hopes)) :-
%|>    functor(Skips, skips, Size),
%|>    functor(Hopes, hopes, Size).
%|>parse(Item, Number, Step, Rule, End, Path) :-
%|>    Item = i(Start, Reach, Number, _),
%|>    Rule = rule(_, Longest, _, _, _, _),
%|>    Deadline is Start+Longest,
%|>    go_on(Step, 1, took(Item, 0, []), Reach, try(Number, Start, Deadline, Rule), hope(_), End, Path).
%|>go_on(Step, Count, Path0, Reach, Try, Hope, End, Path) :-
%|>    Step = step(_, _, _, _, Least, Most, Again, _, _, Next),
%|>    (   Count == Most
%|>    ->  enter(Next, Path0, Reach, Try, Hope, End, Path)
%|>    ;   Again = Low-High,
%|>        ( Most == open, Count >= Least -> More = Count ; More is Count+1 ),
%|>        take(Step, More, Low, High, Path0, Reach, Try, Hope, End, Path)
%|>    ;   Count >= Least,
%|>        enter(Next, Path0, Reach, Try, Hope, End, Path)
%|>    ).
%|>enter(last, Path, End, Try, Hope, End, Path) :-
%|>    Try = try(_, Start, Deadline, Rule),
%|>    Rule = rule(Shortest, _, Absence, Sensitive, _, _),
%|>    (   Sensitive == false
%|>    ->  true
%|>    ;   End-Start >= Shortest,
%|>        silence_follows(Absence, End, Deadline),
%|>        ( End =< Deadline -> true ; hope_for(Hope, End), fail )
%|>    ),
%|>    (   true
%|>    ;   hope_for(Hope, End),
%|>        fail
%|>    ).
%|>enter(Step, Path0, Reach, Try, Hope, End, Path) :-
%|>    Step = step(_, _, Low, High, Least, _, _, _, _, Next),
%|>    (   Least \== 0
%|>    ->  take(Step, 1, Low, High, Path0, Reach, Try, Hope, End, Path)
%|>    ;   take(Step, 1, Low, High, Path0, Reach, Try, Hope, End, Path)
%|>    ;   enter(Next, Path0, Reach, Try, Hope, End, Path)
%|>    ).
%|>silence_follows(none, _, _).
%|>silence_follows(absence(Barrier, Window), End, Deadline) :-
%|>    clear_until(Barrier, End, Until, Certain),
%|>    (   Until >= End+Window
%|>    ->  true
%|>    ;   Certain == false,
%|>        ( End > Deadline -> true ; throw(undecided) )
%|>    ).
%|>take(Step, Count, Low, High, Path0, Reach, Try, Hope, End, Path) :-
%|>    Path0 = took(i(From, To, _, _), _, _),
%|>    Step = step(Table, Barrier, _, _, _, _, _, Memos, _, _),
%|>    Earliest is max(From, To+Low),
%|>    Latest is To+High,
%|>    Earliest =< Latest,
%|>    seek(Table, Earliest, Index),
%|>    arg(Count, Memos, Known),
%|>    (   var(Known)
%|>    ->  new_memo(Table, New),
%|>        nb_setarg(Count, Memos, New),
%|>        arg(Count, Memos, Memo)
%|>    ;   Memo = Known
%|>    ),
%|>    Table = table(Array, _, _),
%|>    (   Barrier == none
%|>    ->  scan(Index, Latest, Array, Memo, Step, Count, Path0, Reach, Try, Hope, End, Path)
%|>    ;   clear_until(Barrier, To, Until, Certain),
%|>        Clear is min(Latest, Until),
%|>        (   Earliest =< Clear,
%|>            scan(Index, Clear, Array, Memo, Step, Count, Path0, Reach, Try, Hope, End, Path)
%|>        ;   Certain == false,
%|>            Clear < Latest,
%|>            wait_for(Clear, Reach, Try, Hope)
%|>        )
%|>    ).
%|>scan(Index, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path) :-
%|>    arg(Index, Array, Item),
%|>    Item = i(Start, Stop, Taken, _),
%|>    Try = try(Number, _, Deadline, rule(_, _, _, Sensitive, Reuse, _)),
%|>    Memo = memo(Skips, _),
%|>    arg(Index, Skips, Skip),
%|>    (   Start > Latest
%|>    ->  Taken == more,
%|>        Stop =< Latest,
%|>        wait_for(Stop, Reach0, Try, Hope)
%|>    ;   Start > Deadline,
%|>        \+ could_improve(Step, Start, Hope)
%|>    ->  fail
%|>    ;   nonvar(Skip),
%|>        ( Sensitive == false -> true ; Start >= Reach0 ),
%|>        leap(Index, Memo, Deadline, Next, Soonest),
%|>        Next \== Index
%|>    ->  hope_for(Hope, Soonest),
%|>        scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
%|>    ;   nonvar(Taken)
%|>    ->  Next is Index+1,
%|>        ( Taken == Number -> true ; forever(Never), mark(Index, Memo, Next, Never) ),
%|>        scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
%|>    ;   Step = step(_, _, _, _, _, _, _, _, Position, _),
%|>        Own = hope(_),
%|>        (   Stop >= Reach0, Reuse == none
%|>        ->  Reach = Stop, Key = none
%|>        ;   Reach is max(Reach0, Stop),
%|>            circumstances(Item, Position-Count-Index, Path0, Reach, Sensitive, Reuse, Key)
%|>        ),
%|>        (   ( Key == none -> true ; \+ known_to_fail(Key, Try, Own) ),
%|>            Taken = Number,
%|>            go_on(Step, Count, took(Item, Position, Path0), Reach, Try, Own, End, Path)
%|>        ;   exhausted(Index, Array, Memo, Key, Try, Own, Hope, Next),
%|>            scan(Next, Latest, Array, Memo, Step, Count, Path0, Reach0, Try, Hope, End, Path)
%|>        )
%|>    ).
%|>could_improve(step(_, _, _, _, _, _, _, Memos, _, _), Start, Hope) :-
%|>    (   functor(Memos, _, 1)
%|>    ->  arg(1, Hope, Soonest),
%|>        ( var(Soonest) -> true ; Start < Soonest )
%|>    ;   hope_for(Hope, Start),
%|>        fail
%|>    ).
%|>circumstances(i(Start, Stop, _, _), State, Path, Reach, Sensitive, Reuse, Key) :-
%|>    ( Reuse == none -> Tied = [] ; tied(Path, Start, Tied) ),
%|>    ( Sensitive == true -> Last = Reach ; Last = Stop ),
%|>    (   Tied == [], Last == Stop
%|>    ->  Key = none
%|>    ;   msort(Tied, Ids),
%|>        Key = key(State, Last, Ids)
%|>    ).
%|>tied(Path, Start, Ids) :-
%|>    (   Path = took(Item, _, Earlier),
%|>        arg(1, Item, Start)
%|>    ->  identity(Item, Id),
%|>        Ids = [Id|More],
%|>        tied(Earlier, Start, More)
%|>    ;   Ids = []
%|>    ).
%|>known_to_fail(Key, try(_, _, Deadline, rule(_, _, _, _, _, Trie)), Hope) :-
%|>    trie_lookup(Trie, Key, Soonest),
%|>    Soonest > Deadline,
%|>    hope_for(Hope, Soonest).
%|>exhausted(Index, Array, Memo, Key, Try, hope(Best), Hope, Next) :-
%|>    Try = try(_, _, Deadline, rule(_, _, _, _, Reuse, Trie)),
%|>    ( var(Best) -> forever(Soonest) ; Soonest = Best, hope_for(Hope, Best) ),
%|>    (   Soonest =< Deadline
%|>    ->  Next is Index+1
%|>    ;   ( Reuse == alike -> past_twins(Index, Array, Next) ; Next is Index+1 ),
%|>        ( Key == none -> mark(Index, Memo, Next, Soonest) ; trie_update(Trie, Key, Soonest) )
%|>    ).
%|>past_twins(Index, Array, Next) :-
%|>    arg(Index, Array, i(Start, End, _, _)),
%|>    Following is Index+1,
%|>    (   arg(Following, Array, i(Start, End, _, _))
%|>    ->  past_twins(Following, Array, Next)
%|>    ;   Next = Following
%|>    ).
%|>mark(Index, memo(Skips, Hopes), Next, Soonest) :-
%|>    nb_setarg(Index, Skips, Next),
%|>    ( forever(Soonest) -> nb_setarg(Index, Hopes, never) ; nb_setarg(Index, Hopes, Soonest) ).
%|>leap(Index, Memo, Deadline, Next, Soonest) :-
%|>    Memo = memo(Skips, Hopes),
%|>    arg(Index, Skips, Skip),
%|>    arg(Index, Hopes, Own),
%|>    (   nonvar(Skip),
%|>        ( Own == never -> true ; Own > Deadline )
%|>    ->  leap(Skip, Memo, Deadline, Next, Later),
%|>        ( Own == never -> Soonest = Later ; Soonest is min(Own, Later) ),
%|>        ( Next == Skip -> true ; mark(Index, Memo, Next, Soonest) )
%|>    ;   Next = Index,
%|>        forever(Soonest)
%|>    ).
%|>hope_for(Hope, End) :-
%|>    Hope = hope(Best),
%|>    (   ( var(Best) -> \+ forever(End) ; End < Best )
%|>    ->  nb_setarg(1, Hope, End)
%|>    ;   true
%|>    ).
%|>wait_for(Time, Reach, try(_, _, Deadline, _), Hope) :-
%|>    Soonest is max(Time, Reach),
%|>    ( Soonest > Deadline -> hope_for(Hope, Soonest), fail ; throw(undecided) ).
%|>:- set_prolog_flag(optimise, true).
%|>chain_matches(sequence([_|Steps], Shortest-Longest, _, _, _, Detail), Streams, Firsts, Found, Tail, Left, Unused) :-
%|>    links(Steps, Streams, 0, Links0),
%|>    length(Firsts, Count),
%|>    Patience is 8*Count,
%|>    walk(Firsts, Links0, whole(Shortest, Longest, Patience), Detail, Found, Tail, Left, Links),
%|>    unused(Links, Unused).
%|>links([], [], _, last).
%|>links([step(Position, Low-High, _, _, _)|Steps], [stream(Items, Mark)|Streams], Offset0,
%|>      link(Items, limits(Low, High, Offset, Mark, Position), Next)) :-
%|>    Offset is Offset0+max(0, Low),
%|>    links(Steps, Streams, Offset, Next).
%|>unused(last, []).
%|>unused(link(Items, _, Next), [Items|Lists]) :-
%|>    unused(Next, Lists).
%|>walk([], Links, _, _, Tail, Tail, [], Links).
%|>walk([Item|Items], Links0, Whole, Detail, Found, Tail, Left, Links) :-
%|>    Item = i(Start, Stop, _, _),
%|>    (   continued(Links0, Start, Stop, Stop, Start, Whole, Links1, End, Parts)
%|>    ->  (   atom(End)
%|>        ->  Found = More
%|>        ;   Detail == false
%|>        ->  Found = [i(Start, End, _, 0)|More]
%|>        ;   Found = [i(Start, End, _, about(_, _, [], steps([0-Item|Parts])))|More]
%|>        ),
%|>        walk(Items, Links1, Whole, Detail, More, Tail, Left, Links)
%|>    ;   Found = Tail, Left = [Item|Items], Links = Links0
%|>    ).
%|>continued(last, _, _, Reach, First, whole(Shortest, Longest, _), last, End, []) :-
%|>    ( Reach-First >= Shortest, Reach-First =< Longest -> End = Reach ; End = unfit ).
%|>continued(link(Items0, Limits, Next0), From, To, Reach, First, Whole, link(Items, Limits, Next), End, Parts) :-
%|>    Limits = limits(Low, High, _, _, _),
%|>    Earliest is max(From, To+Low),
%|>    Latest is To+High,
%|>    tried(Items0, Earliest, Latest, Limits, Next0, Reach, First, Whole, Items, Next, End, Parts).
%|>tried([], _, Latest, limits(_, _, _, Mark, _), Next, _, _, _, [], Next, never, _) :-
%|>    Mark > Latest.
%|>tried([Item|Items0], Earliest, Latest, Limits, Next0, Reach0, First, Whole, Items, Next, End, Parts) :-
%|>    Item = i(Start, Stop, _, _),
%|>    Limits = limits(_, _, Offset, _, Position),
%|>    Whole = whole(_, Longest, _),
%|>    (   Start > Latest
%|>    ->  Items = [Item|Items0], Next = Next0, End = never
%|>    ;   Start < Earliest
%|>    ->  ( Start-First < Offset -> Items = Later ; look_twice(Whole), Items = [Item|Later] ),
%|>        tried(Items0, Earliest, Latest, Limits, Next0, Reach0, First, Whole, Later, Next, End, Parts)
%|>    ;   Start-First > Longest
%|>    ->  Items = [Item|Items0], Next = Next0, End = unfit
%|>    ;   Reach is max(Reach0, Stop),
%|>        continued(Next0, Start, Stop, Reach, First, Whole, Next1, Outcome, More),
%|>        (   integer(Outcome)
%|>        ->  Items = Items0, Next = Next1, End = Outcome, Parts = [Position-Item|More]
%|>        ;   Outcome == never
%|>        ->  tried(Items0, Earliest, Latest, Limits, Next1, Reach0, First, Whole, Items, Next, End, Parts)
%|>        ;   look_twice(Whole),
%|>            Items = [Item|Later],
%|>            tried(Items0, Earliest, Latest, Limits, Next1, Reach0, First, Whole, Later, Next, Other, Parts),
%|>            ( Other == never -> End = unfit ; End = Other )
%|>        )
%|>    ).
%|>look_twice(Whole) :-
%|>    Whole = whole(_, _, Patience),
%|>    Patience > 0,
%|>    Less is Patience-1,
%|>    nb_setarg(3, Whole, Less).
%|>:- set_prolog_flag(optimise, true).
%|>pattern_matches(pattern(Shortest, Longest, Every), Streams, Held0-Used0, stream(Matches, Mark), Held-Used) :-
%|>    earliest_mark(Streams, Mark),
%|>    maplist(released(Mark), Streams, Held0, Lists, Held),
%|>    offers(Lists, 0, Offers),
%|>    kept(Offers, tests(Shortest, Longest, []), Fitting),
%|>    sort(2, @>=, Fitting, LongestFirst),
%|>    sort(1, @=<, LongestFirst, InTurn),
%|>    setup_call_cleanup(
%|>        trie_new(Taken),
%|>        (   forall(member(Start-Id, Used0), trie_insert(Taken, Id, Start)),
%|>            include(takes(Every, Taken), InTurn, Chosen),
%|>            findall(Start-Id, (trie_gen(Taken, Id, Start), Start >= Mark), Used)
%|>        ),
%|>        trie_destroy(Taken)),
%|>    by_time(Chosen, Matches).
%|>offers([], _, []).
%|>offers([Items|Lists], Position, Offers) :-
%|>    foldl(offer(Position), Items, Offers, More),
%|>    Next is Position+1,
%|>    offers(Lists, Next, More).
%|>offer(Position, Item, [i(Start, End, _, about(_, _, [], choice([Position-Item])))|Offers], Offers) :-
%|>    Item = i(Start, End, _, _).
%|>takes(Every, Taken, i(_, _, _, about(_, _, _, choice(Chosen)))) :-
%|>    ( Every == true -> Steps = Chosen ; own_steps(Chosen, Steps) ),
%|>    none_taken(Steps, Taken),
%|>    take_all(Steps, Taken).
%|>own_steps(Chosen, Steps) :-
%|>    Chosen = [_-i(_, _, _, About)],
%|>    (   About = about(_, _, _, steps(Own))
%|>    ->  Steps = Own
%|>    ;   About = about(_, _, _, choice(Inner))
%|>    ->  own_steps(Inner, Steps)
%|>    ;   Steps = Chosen
%|>    ).
%|>none_taken([], _).
%|>none_taken([_-Item|Steps], Taken) :-
%|>    identity(Item, Id),
%|>    \+ trie_lookup(Taken, Id, _),
%|>    none_taken(Steps, Taken).
%|>take_all([], _).
%|>take_all([_-Item|Steps], Taken) :-
%|>    identity(Item, Id),
%|>    arg(1, Item, Start),
%|>    trie_insert(Taken, Id, Start),
%|>    take_all(Steps, Taken).
