:- module(tcon_plan,
          [ rule_predicate/1,           % ?Predicate
            rule_level/3,               % +Module, ?Name, ?Level
            plan/5,                     % +Module, +Wanted, +Options, -Plan, -State
            plan_sources/2              % +Plan, -Sources
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(streams).
:- use_module(events).
:- use_module('sequences/steps').
:- use_module('sequences/sequences').
:- use_module(fuzzy).
:- use_module(network).

/** <module> From grammar rules to a network of streams

A grammar rule is run once, on the token '$describe'(Rule), and so tells what it
consists of. Each filter, choice and rule then becomes a node that turns pieces
of streams into a piece of its own, and keeps what it cannot yet decide. Equal
nodes are shared. A whole recording, a large one in pieces and an endless one
all go through advance/6 of tcon_network.
*/

%!  rule_predicate(?Predicate) is nondet.
%
%   Predicate holds a part of a knowledge base, its intervals or their matches.

rule_predicate(Predicate) :-
    member(Predicate,
           [ tcon_format/1, tolerance/1, feature/3, aspect/2, primitive/2, in_aspect/2,
             event//3, sequence//3, temporal_pattern//3,
             fuzzy_variable/3, fuzzy_set/3, fuzzy_rule/4,
             labelled/3, evidence/3, remark/5, comment/1,
             interval/3, interval/4, recorded/3,
             '$matched'/1, '$stretch'/3, '$found'/6, '$part'/2, '$attribute'/3,
             '$run'/4, '$nth'/6, '$unknown'/1
           ]).

%!  rule_level(+Module, ?Name, ?Level) is nondet.
%
%   Module has a grammar rule for Name, of Level `event`, `sequence` or `pattern`.

rule_level(Module, Name, Level) :-
    rule_head(Level, Name, Head),
    clause(Module:Head, _).

rule_head(event, Name, event(Name, _, _, _, _)).
rule_head(sequence, Name, sequence(Name, _, _, _, _)).
rule_head(pattern, Name, temporal_pattern(Name, _, _, _, _)).

%!  plan(+Module, +Wanted:list, +Options:list, -Plan, -State) is det.
%
%   Plan gives a stream for each of Wanted, a name or rule(Body, Bounds).
%   State is its state before any input. The options are:
%
%     - every(Bool): give every parse.
%     - detail(Bool): inputs come with names and attributes, and all matches
%       get their ids, names and parts.
%     - prompt(true): give each match with the piece that settles it, even where
%       that costs more than linear time.

plan(Module, Wanted, Options, plan(Sources, Inputs, Nodes, Outputs, Pace), State) :-
    memberchk(every(Every), Options),
    memberchk(detail(Detail), Options),
    ( Module:tolerance(Time) -> micros(Time, Tolerance) ; Tolerance = 0 ),
    ( memberchk(prompt(true), Options) -> Pace = prompt ; Pace = paced ),
    empty_assoc(Empty),
    uses_of_rules(Module, Uses),
    Setting = setting(Module, Every, Detail, Tolerance, Uses, Pace),
    foldl(wanted(Setting), Wanted, Outputs, net(Empty, All), net(_, [])),
    partition(is_source, All, Given, Working),
    maplist(source_stream, Given, Sources, Inputs),
    pairs_keys_values(Working, Nodes, States),
    length(Nodes, Count),
    foldl(first_id(Count), Nodes, States, -1, _),
    maplist(node_state, Nodes, States, State).

% Without detail, a rule's matches need an id only if another rule names it (`named`), and
% their parts' ids only if that is a temporal pattern (`ids`, which is listed first).
uses_of_rules(Module, Uses) :-
    findall(Name-Whole,
            (   rule_level(Module, Own, Level),
                described(Module, Level, Own, Rule),
                sub_term(Term, Rule),
                ( Term = named(Name) ; Term = relation(_, Name, _, _) ),
                ( Level == pattern -> Whole = ids ; Whole = named )
            ),
            All),
    sort(All, Uses).

is_source(source(_, _)).

source_stream(source(Source, Stream), Source, Stream).

% Inputs have ids from 0 up. Each rule counts down from its own first id, in steps that keep them apart.
first_id(Count, node(Operation, _, _), State, Id, Next) :-
    ( Operation = identify(_, Count) -> State = Id ; true ),
    Next is Id-1.

%!  plan_sources(+Plan, -Sources:list) is det.
%
%   What the plan's inputs are: labels, or tacets(Names) for the tacets that
%   belong with those names.

plan_sources(plan(Sources, _, _, _, _), Sources).


                 /*******************************
                 *           BUILDING           *
                 *******************************/

% The state is net(Known, Nodes): the stream of all that is built so far, and the
% open end of the list of nodes.

wanted(Setting, Wanted, Stream) -->
    (   { Wanted = rule(Body, Bounds) }
    ->  rule_node('', Body, Bounds, all, Setting, Stream)
    ;   stream_of(named(Wanted), Setting, Stream)
    ).

stream_of(What, Setting, Stream, net(Known0, Nodes0), Net) :-
    (   get_assoc(What, Known0, Entry)
    ->  ( Entry = built(Stream) -> Net = net(Known0, Nodes0) ; domain_error(rule_without_cycle, What) )
    ;   put_assoc(What, Known0, building, Known1),
        once(build(What, Setting, Stream, net(Known1, Nodes0), net(Known2, Nodes))),
        put_assoc(What, Known2, built(Stream), Known),
        Net = net(Known, Nodes)
    ).

added(Node, net(Known, [Node|Nodes]), net(Known, Nodes)).

node(Operation, Input, State, Stream) -->
    added(node(Operation, Input, Stream)-State).

build(named(Name), Setting, Stream) -->
    { Setting = setting(Module, _, Detail, _, Uses, _) },
    (   { rule_level(Module, Name, Level) }
    ->  { described(Module, Level, Name, rule(Body, Bounds)),
          ( Detail == true -> Whole = all ; memberchk(Name-Whole, Uses) -> true ; Whole = false )
        },
        rule_node(Name, Body, Bounds, Whole, Setting, Matches),
        ( { Whole \== false } -> node(identify(Name, _), Matches, _, Plain) ; { Plain = Matches } )
    ;   added(source(Name, Plain))
    ),
    (   { Detail == true, fuzzy_system(Module, Name, System) }
    ->  node(infer(System, Name), Plain, none, Stream)
    ;   { Stream = Plain }
    ).
build(tacets(Names), _, Stream) -->
    added(source(tacets(Names), Stream)).
build(filtered(Base, Filters), Setting, Stream) -->
    stream_of(Base, Setting, All),
    { partition(is_relation, Filters, Relations, Tests) },
    tested(Tests, All, Tested),
    related_by(Relations, Setting, Tested, Stream).
build(any([Reference]), Setting, Stream) -->
    stream_of(Reference, Setting, Stream).
build(any(References), Setting, Stream) -->
    foldl(stream_in(Setting), References, Streams),
    { maplist(base_name, References, Names),
      ( is_set(Names) -> Overlap = false ; Overlap = true ),
      nothing_held(References, Held)
    },
    node(merge(Overlap), Streams, Held, Stream).

stream_in(Setting, What, Stream) -->
    stream_of(What, Setting, Stream).

nothing_held(List, Held) :-
    findall([], member(_, List), Held).

described(Module, Level, Name, Rule) :-
    rule_head(Level, Name, Head),
    Head =.. [_, _, _, _, ['$describe'(Rule)], []],
    ( call(Module:Head), nonvar(Rule) -> true ; domain_error(tcon_grammar_rule, Name) ).

is_relation(relation(_, _, _, _)).

tested([], Stream, Stream) -->
    !.
tested(Tests, All, Stream) -->
    { ( selectchk(lasting(Bounds), Tests, Conditions) -> true ; Bounds = [open, open], Conditions = Tests ),
      maplist(quick_condition, Conditions, Quick),
      limits(Bounds, Shortest, Longest)
    },
    node(keep(tests(Shortest, Longest, Quick)), All, none, Stream).

quick_condition(Condition, Quick) :-
    (   Condition =.. [Operator, value(Key), Number], number(Number)
    ->  Quick = compared(Operator, Key, Number)
    ;   Quick = Condition
    ).

related_by([], _, Stream, Stream) -->
    [].
related_by([relation(Kind, Other, Time, Wanted)|Relations], Setting, All, Stream) -->
    stream_of(named(Other), Setting, Others),
    { micros(Time, Tolerance) },
    node(relate(relation(Kind, Tolerance, Wanted)), [All, Others], near([], [], false), Kept),
    related_by(Relations, Setting, Kept, Stream).

base_name(filtered(Base, _), Name) :-
    ( Base = named(Name) -> true ; Name = tacets ).

rule_node(Name, Body, Bounds, Whole, Setting, Stream) -->
    { limits(Bounds, Shortest, Longest),
      Setting = setting(_, Every, Detail, Tolerance, _, Pace)
    },
    (   { Body = [while(_)|_] }
    ->  { findall(Part, ( member(while(References), Body), event_part(References, Part) ), Parts),
          ( memberchk(synchronous(Within), Body) -> micros(Within, Synchrony) ; Synchrony = none ),
          ( memberchk(interrupted(Break), Body) -> micros(Break, Interruption) ; Interruption = 0 ),
          event_state(Parts, State)
        },
        foldl(stream_in(Setting), Parts, Streams),
        node(event(event(Synchrony, Interruption, Shortest, Longest, Detail)), Streams, State, Stream)
    ;   { Body = [one_of(References)] }
    ->  foldl(stream_in(Setting), References, Streams),
        { nothing_held(References, Held) },
        node(pattern(pattern(Shortest, Longest, Every)), Streams, Held-[], Stream)
    ;   { sequence_inputs(Body, Tolerance, Steps, Absence, Choices, Forbidden) }
    ->  { ( Every == true -> Parses = all(Name) ; Parses = first ),
          append(Choices, Forbidden, Inputs),
          sequence_state(Inputs, State)
        },
        foldl(stream_in(Setting), Inputs, Streams),
        node(sequence(sequence(Steps, Shortest-Longest, Absence, Parses, Whole, Pace)), Streams, State, Stream)
    ;   { domain_error(tcon_grammar_rule, Body) }
    ).

% Beside other alternatives, 'tacets' means those that belong with them.
event_part(References, any(Scoped)) :-
    maplist(base_name, References, Names),
    exclude(==(tacets), Names, Others),
    sort(Others, Beside),
    maplist(scoped(Beside), References, Scoped).

scoped(Beside, filtered(Base, Filters), filtered(Scoped, Filters)) :-
    ( Base == named(tacets), Beside \== [] -> Scoped = tacets(Beside) ; Scoped = Base ).
