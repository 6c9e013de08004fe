:- module(tcon_plan,
          [ plan/5,                     % +Module, +Wanted, +Options, -Plan, -State
            plan_sources/2,             % +Plan, -Sources
            plan_parsed/2               % +Plan, -Names
          ]).
:- reexport(modules, [rule_predicate/1]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').
:- use_module('../grammar/lowering').
:- use_module('../grammar/rules').
:- use_module(modules).
:- use_module(clauses).
:- use_module(needs).
:- use_module(streams).
:- use_module(events).
:- use_module(derived).
:- use_module('sequences/forms').
:- use_module(fuzzy).
:- use_module(network).

/** <module> From grammar rules to a network of streams

The engine finds the matches that the grammar does, only faster. Each filter, choice and rule
becomes a node that turns pieces of streams into a piece of its own, and keeps what it cannot
yet decide. Equal nodes are shared. A whole recording, a large one in pieces and an endless one
all go through advance/6 of tcon_network.
*/

%!  plan(+Module, +Wanted:list, +Options:list, -Plan, -State) is det.
%
%   Plan gives a stream for each of the names Wanted. State is its state before any input.
%   The options are:
%
%     - every(Bool): give every parse.
%     - detail(Bool): inputs come with names and attributes, and all matches
%       get their ids, names, parts and fuzzy variables.
%     - prompt(true): give each match with the piece that settles it, even where
%       that costs more than linear time.

plan(Module, Wanted, Options, plan(Sources, Inputs, Nodes, Outputs, Pace), State) :-
    rule_files_apart(Module),
    memberchk(every(Every), Options),
    ( memberchk(prompt(true), Options) -> Pace = prompt ; Pace = paced ),
    findall(Name-Description, ( rule_level(Module, Name, _), described(Module, Name, Description) ), Pairs),
    list_to_assoc(Pairs, Rules),
    findall(Need, rules_need(Rules, Need), Found),
    sort(Found, Needs),
    memberchk(detail(Fuzzy), Options),
    ( memberchk(detail, Needs) -> Detail = true ; Detail = Fuzzy ),
    Setting = setting{module: Module, rules: Rules, needs: Needs, every: Every, detail: Detail, fuzzy: Fuzzy, pace: Pace},
    empty_assoc(Empty),
    findall(ref(Name, []), member(Name, Wanted), References),
    foldl(stream_in(Setting), References, Outputs, net(Empty, All), net(_, [])),
    partition(is_source, All, Given, Working),
    maplist(source_input, Given, Sources, Inputs),
    pairs_keys_values(Working, Nodes, States),
    length(Nodes, Count),
    foldl(first_id(Count), Nodes, States, -1, _),
    maplist(node_state, Nodes, States, State).

is_source(source(_, _)).

source_input(source(Source, Stream), Source, Stream).

% Inputs have ids from 0 up. Each rule counts down from its own first id, in steps that keep them apart.
first_id(Count, node(Operation, _, _), State, Id, Next) :-
    ( Operation = identify(_, Count) -> State = Id ; true ),
    Next is Id-1.

%!  plan_sources(+Plan, -Sources:list) is det.
%
%   What the plan's inputs are: labels; tacets(Names) for the tacets that belong with those names;
%   the(rows) for all rows but tacets; and the(start) and the(end) of the recording, each one instant.

plan_sources(plan(Sources, _, _, _, _), Sources).

%!  plan_parsed(+Plan, -Names:list) is det.
%
%   The rules that wait for the whole recording, and are then run as a grammar. Their inputs
%   must come with their attributes.

plan_parsed(plan(_, _, Nodes, _, _), Names) :-
    findall(Name, member(node(parse(rule(_, Name, _, _)), _, _), Nodes), Names).

% The state is net(Known, Nodes): the stream of all that is built so far, and the
% open end of the list of nodes.

stream_in(Setting, What, Stream, net(Known0, Nodes0), Net) :-
    (   get_assoc(What, Known0, Entry)
    ->  Net = net(Known0, Nodes0),
        ( Entry = built(Stream) -> true ; arg(1, What, Name), domain_error(rule_without_cycle, Name) )
    ;   put_assoc(What, Known0, building, Known1),
        once(build(What, Setting, Stream, net(Known1, Nodes0), net(Known2, Nodes))),
        put_assoc(What, Known2, built(Stream), Known),
        Net = net(Known, Nodes)
    ).

choice_in(Setting, References, Stream) -->
    stream_in(Setting, ref(any(References), []), Stream).

added(Node, net(Known, [Node|Nodes]), net(Known, Nodes)).

node(Operation, Input, State, Stream) -->
    added(node(Operation, Input, Stream)-State).

build(given(Source), _, Stream) -->
    added(source(Source, Stream)).
build(ref(Base, []), Setting, Stream) -->
    based(Base, Setting, Stream).
build(ref(Base, Filters), Setting, Stream) -->
    stream_in(Setting, ref(Base, []), All),
    { partition(is_relation, Filters, Relations, Tests) },
    tested(Tests, All, Tested),
    related_by(Relations, Setting, Tested, Stream).

based(Name, Setting, Stream) -->
    { atom(Name), _{module: Module, rules: Rules, fuzzy: Fuzzy} :< Setting },
    (   { get_assoc(Name, Rules, Description) }
    ->  { carried(Setting, Name, Whole) },
        rule_node(Description, Name, Whole, Setting, Matches),
        ( { Whole \== false } -> node(identify(Name, _), Matches, _, Plain) ; { Plain = Matches } )
    ;   input_node(Name, Name, Setting, Plain)
    ),
    (   { Fuzzy == true, fuzzy_system(Module, Name, System) }
    ->  node(infer(System, Name), Plain, none, Stream)
    ;   { Stream = Plain }
    ).
based(tacets(Names), Setting, Stream) -->
    input_node(tacets(Names), tacets, Setting, Stream).
based(the(rows), Setting, Stream) -->
    input_node(the(rows), '', Setting, Stream).
based(the(start), Setting, Stream) -->
    stream_in(Setting, given(the(start)), Start),
    node(made(start), Start, none, Stream).
based(the(recording), Setting, Stream) -->
    { limits([open, open], Shortest, Longest) },
    rule_node(rule(switch([ref(the(start), [])], [], 0), Shortest, Longest), '', false, Setting, Whole),
    node(made(recording), Whole, none, Stream).
based(any([Reference]), Setting, Stream) -->
    stream_in(Setting, Reference, Stream).
based(any([]), Setting, Stream) -->
    stream_in(Setting, given(the(start)), Start),
    node(keep(tests(1, 0, [])), Start, none, Stream).
based(any(References), Setting, Stream) -->
    foldl(stream_in(Setting), References, Streams),
    { ( are_disjoint(References) -> Overlap = false ; Overlap = true ), nothing_held(References, Held) },
    node(merge(Overlap), Streams, Held, Stream).
based(move(Of, NewStart, NewEnd), Setting, Stream) -->
    choice_in(Setting, Of, Items),
    node(move(NewStart, NewEnd), Items, [], Stream).
% The recording has no end while it is followed, but its pieces do.
based(cut([ref(Whole, [])], By, outside), Setting, Stream) -->
    { Whole = the(recording), Delay = 0 ; Whole = move([ref(the(recording), [])], start+Delay, end+0) },
    choice_in(Setting, By, Others),
    foldl(stream_in(Setting), [given(the(start)), given(the(end))], [Start, End]),
    node(rest(Delay), [Start, Others, End], resting(none, none, [], none), Stream).
based(cut(Of, By, Side), Setting, Stream) -->
    foldl(choice_in(Setting), [Of, By], Streams),
    node(cut(Side), Streams, cutting([], [], []), Stream).
based(burst(Of, Count, Window), Setting, Stream) -->
    choice_in(Setting, Of, Items),
    { variant_sha1(burst(Of, Count, Window), How) },
    node(burst(Count, Window, How), Items, []-none, Stream).
based(tally(Of, Measure, Test), Setting, Stream) -->
    choice_in(Setting, Of, Items),
    { variant_sha1(tally(Of, Measure, Test), How) },
    node(tally(Measure, Test, How), Items, tallied([], 0, 0, none), Stream).
based(swap(Of), _, _) -->
    { existence_error(pair_of_keys, Of) }.
based(another(_, Key), _, _) -->
    { existence_error(key, Key) }.

carried(Setting, Name, Whole) :-
    (   ( Setting.detail == true ; memberchk(parts(Name), Setting.needs) )
    ->  Whole = all
    ;   ( memberchk(id(Name), Setting.needs) -> Whole = named ; Whole = false )
    ).

are_disjoint(References) :-
    findall(Name, named_in(References, Name), Names),
    is_set(Names),
    \+ memberchk(tacets(_), Names),
    \+ sub_term(the(_), References).

input_node(Source, Name, Setting, Stream) -->
    stream_in(Setting, given(Source), Bare),
    (   { Needs = Setting.needs, \+ \+ ( memberchk(detail, Needs) ; memberchk(name(Name), Needs) ) }
    ->  node(name(Name), Bare, none, Stream)
    ;   { Stream = Bare }
    ).

nothing_held(List, Held) :-
    findall([], member(_, List), Held).

is_relation(relation(_, _, _, _)).

tested([], Stream, Stream) -->
    !.
tested(Tests, All, Stream) -->
    { ( selectchk(lasting(Bounds), Tests, Others) -> true ; Bounds = [open, open], Others = Tests ),
      limits(Bounds, Shortest, Longest)
    },
    (   { memberchk(lasting(_), Others) }
    ->  tested(Others, All, Tested), { Quick = [] }
    ;   { Tested = All, maplist(quick_condition, Others, Quick) }
    ),
    node(keep(tests(Shortest, Longest, Quick)), Tested, none, Stream).

quick_condition(Condition, Quick) :-
    (   Condition =.. [Operator, value(Key), Number], number(Number), abs(Number) < 1.0e300,
        margin(Number, Margin), Below is Number-Margin, Above is Number+Margin, Most = 1.0Inf, Least = -1.0Inf,
        Over is nexttoward(Above, 1.0e308), Under is nexttoward(Below, -1.0e308),
        memberchk(Operator-Low-High,
                  [(>=)-Below-Most, (>)-Over-Most, (=<)-Least-Above, (<)-Least-Under, (=)-Below-Above])
    ->  Quick = between(Key, Low, High)
    ;   Quick = Condition
    ).

related_by([], _, Stream, Stream) -->
    [].
related_by([relation(Kind, Other, Tolerance, Wanted)|Relations], Setting, All, Stream) -->
    stream_in(Setting, ref(Other, []), Others),
    node(relate(relation(Kind, Tolerance, Wanted)), [All, Others], near([], [], false), Kept),
    related_by(Relations, Setting, Kept, Stream).

rule_node(parsed(Given), Name, _, Setting, Stream) -->
    { _{module: Module, every: Every} :< Setting,
      ( Every == true -> Parses = every ; Parses = counted ),
      sort([the(recording)|Given], Bases),
      findall(ref(Base, []), member(Base, [the(rows)|Bases]), References),
      nothing_held(References, Held)
    },
    foldl(stream_in(Setting), References, Streams),
    node(parse(rule(Module, Name, Parses, Bases)), Streams, Held, Stream).
rule_node(rule(event(Parts, Synchrony, Break), Shortest, Longest), _, _, Setting, Stream) -->
    { Detail = Setting.detail, event_state(Parts, State) },
    foldl(choice_in(Setting), Parts, Streams),
    node(event(event(Synchrony, Break, Shortest, Longest, Detail)), Streams, State, Stream).
rule_node(rule(switch(On, Off, Break), Shortest, Longest), _, _, Setting, Stream) -->
    { Detail = Setting.detail },
    foldl(choice_in(Setting), [On, Off], [Ons, Offs]),
    stream_in(Setting, given(the(end)), End),
    node(switch(switch(Break, Shortest, Longest, Detail)), [Ons, Offs, End], switches([], [], none, off), Stream).
rule_node(rule(pattern(References), Shortest, Longest), _, _, Setting, Stream) -->
    { Every = Setting.every, nothing_held(References, Held) },
    foldl(stream_in(Setting), References, Streams),
    node(pattern(pattern(Shortest, Longest, Every)), Streams, Held-[], Stream).
rule_node(rule(sequence(Steps, Absence), Shortest, Longest), Name, Whole, Setting, Stream) -->
    { _{rules: Rules, every: Every, pace: Pace} :< Setting,
      ( Every == true -> Parses = every(Name) ; Parses = first(Name) ),
      sequence_form(Steps, Absence, Rules, limits(Shortest, Longest, Parses, Whole), Form, Inputs)
    },
    foldl(stream_in(Setting), Inputs, Streams),
    node(sequence(Form-Pace), Streams, fresh, Stream).
