:- module(tcon_store,
          [ stored_table/3,             % +Caller, +Table, -Module
            offer_tables/2,             % +Module, :Supplier
            supply_facts/1,             % +Module
            finding_matches/0
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/rules').
:- use_module('../engine/streams').
:- use_module('../engine/plan').
:- use_module(facts).

/** <module> The matches that questions are answered from

The matches in a module's interval/3 and interval/4 are found when first asked for, and again
after a fact or rule has changed. They are kept in that module, in these tables:

  - `names`: '$level'(Name, Level) for each rule and label, and '$stretch'(Recording, Start, End)
    for each part that is matched on its own
  - `matches`: '$found'(Name, Level, Recording, Start, End, Key) in order of time, and
    '$keys'(Key, Term) for a match with keys, where Term is Name with their values as arguments
  - `intervals`: the same, with the inputs among them
  - `details`: '$part'(Key, PartKey) in order, and '$attribute'(Key, Name, Value) of an interval's own

A program that has the intervals in bulk may offer to supply the tables instead, each when it is needed.
*/

:- meta_predicate offer_tables(+, 1).

%!  stored_table(+Caller, +Table, -Module) is det.
%
%   Module holds the rules that Caller sees, and has Table up to date.

stored_table(Caller, Table, Module) :-
    (   nb_current('$tcon_checked', checked(Caller, Module, Generation)),
        module_property(Module, last_modified_generation(Generation)),
        Module:'$kept'(Table)
    ->  true
    ;   predicate_property(Caller:'$matched'(_), implementation_module(Module)),
        with_mutex(Module, fill_table(Module, Table)),
        module_property(Module, last_modified_generation(Generation)),
        nb_setval('$tcon_checked', checked(Caller, Module, Generation))
    ).

fill_table(Module, Table) :-
    rules_version(Module, Version),
    (   \+ Module:'$matched'(Version)
    ->  rematch(Module, Table)
    ;   Module:'$kept'(Table)
    ->  true
    ;   Module:'$kept'(from_facts)
    ->  rematch(Module, Table)
    ;   Module:'$supplier'(Supplier),
        sig_atomic(( call(Supplier, Table), assertz(Module:'$kept'(Table)) )),
        ( Table == details -> fill_table(Module, intervals) ; Table == intervals -> assertz(Module:'$kept'(matches)) ; true )
    ).

rules_version(Module, Version) :-
    findall(Generation,
            (   member(Head, [ interval(_, _, _), interval(_, _, _, _), recorded(_, _, _), tolerance(_), recording_span(_, _),
                               event(_, _, _, _, _), sequence(_, _, _, _, _), temporal_pattern(_, _, _, _, _),
                               fuzzy_variable(_, _, _), fuzzy_set(_, _, _), fuzzy_rule(_, _, _, _)
                             ]),
                predicate_property(Module:Head, last_modified_generation(Generation))
            ),
            Version).

up_to_date(Module) :-
    retractall(Module:'$matched'(_)),
    rules_version(Module, Version),
    assertz(Module:'$matched'(Version)).

empty_tables(Module) :-
    forall(member(Name/Arity, [ '$matched'/1, '$kept'/1, '$level'/2, '$stretch'/3, '$found'/6, '$keys'/2, '$part'/2,
                                '$attribute'/3, '$numbered'/2, '$run'/4, '$nth'/6
                              ]),
           ( dynamic(Module:Name/Arity), functor(Head, Name, Arity), retractall(Module:Head) )),
    forall(rule_level(Module, Name, Level), assertz(Module:'$level'(Name, Level))).

%!  offer_tables(+Module, :Supplier) is det.
%
%   Until Module's rules or facts change, call(Supplier, Table) fills a table. It is called at once for
%   the labels and stretches among the `names`, and for the `facts` when interval/3 or interval/4 is.

offer_tables(Module, Supplier) :-
    empty_tables(Module),
    assertz(Module:'$supplier'(Supplier)),
    forall(member(Fact, [interval(_, _, _), interval(_, _, _, _)]),
           ( assertz(Module:(Fact :- tcon_store:supply_facts(Module), Fact), Stub), assertz(Module:'$stub'(Stub)) )),
    call(Supplier, names),
    assertz(Module:'$kept'(names)),
    up_to_date(Module).

%!  supply_facts(+Module) is det.
%
%   The intervals that were offered are facts now. That changes no match.

supply_facts(Module) :-
    with_mutex(Module, sig_atomic(( Module:'$stub'(_) -> replace_stubs(Module) ; true ))).

replace_stubs(Module) :-
    rules_version(Module, Before),
    forall(retract(Module:'$stub'(Stub)), erase(Stub)),
    Module:'$supplier'(Supplier),
    call(Supplier, facts),
    ( Module:'$matched'(Before) -> up_to_date(Module) ; true ).

rematch(Module, Table) :-
    (   nb_current('$tcon_matching', Module)
    ->  throw(error(tcon_matches_in_rule, _))
    ;   setup_call_cleanup(nb_setval('$tcon_matching', Module), match_facts(Module, Table), nb_setval('$tcon_matching', []))
    ).

%!  finding_matches is semidet.
%
%   The caller is a goal in a grammar rule, which is being run to fill the tables.

finding_matches :-
    nb_current('$tcon_matching', Module),
    Module \== [].

:- multifile prolog:error_message//1.

prolog:error_message(tcon_matches_in_rule) -->
    [ 'a rule cannot ask for matches while they are being found; name the other rule in a step' ].

% Keeping the inputs and the details costs more than matching twice, which gives the same keys.
match_facts(Module, Table) :-
    ( memberchk(Table, [names, matches]) -> Tables = [names, matches] ; Tables = [names, matches, intervals, details] ),
    empty_tables(Module),
    findall(Name-Level, Module:'$level'(Name, Level), Rules),
    facts(Module, Facts),
    stretches(Module, Facts, Stretches),
    findall(Name, ( member(stretch(_, _, _, Items, _), Stretches), label_among(Items, Name) ), Given),
    pairs_keys(Rules, Defined),
    plan(Module, Defined, [every(false), detail(true)], Needs, _),
    plan_sources(Needs, Sources),
    findall(tacets, ( member(Source, Sources), functor(Source, tacets, _) ), Tacets),
    append(Given, Tacets, Inputs),
    list_to_set(Inputs, Labels),
    forall(member(Label, Labels), assertz(Module:'$level'(Label, succession))),
    findall(Label-succession, member(Label, Labels), Named, Rules),
    pairs_keys_values(Named, Wanted, Levels),
    maplist(rule_keys(Module), Wanted, Keys),
    pairs_keys_values(Kinds, Levels, Keys),
    plan(Module, Wanted, [every(false), detail(true)], Plan, State),
    length(Stretches, Count),
    forall(nth0(Number, Stretches, Stretch),
           (   matches(Module, Plan-State, Stretch, Streams),
               store(Module, Tables, Stretch, Number/Count, Kinds, Streams)
           )),
    forall(member(Kept, [from_facts|Tables]), assertz(Module:'$kept'(Kept))),
    up_to_date(Module).

label_among(Items, Name) :-
    trie_new(Seen),
    member(i(_, _, _, about(_, Name, _, _)), Items),
    trie_insert(Seen, Name).

store(Module, Tables, stretch(Recording, First, Last, _, _), Keying, Kinds, Streams) :-
    assertz(Module:'$stretch'(Recording, First, Last)),
    foldl(with_kind(Tables), Kinds, Streams, Found, []),
    by_time(Found, Sorted),
    forall(member(found(_, _, Kind, Item), Sorted),
           ( store_item(Module, Recording, Keying, Kind, Item, Key),
             ( memberchk(details, Tables) -> store_details(Module, Keying, Key, Item) ; true )
           )).

with_kind(Tables, Kind, stream(Items, _), Found, Tail) :-
    ( Kind = succession-_, \+ memberchk(intervals, Tables) -> Found = Tail ; foldl(found_as(Kind), Items, Found, Tail) ).

found_as(Kind, Item, [found(Start, End, Kind, Item)|Tail], Tail) :-
    Item = i(Start, End, _, _).

% Ids differ within a stretch; keys differ between stretches too.
store_item(Module, Recording, Number/Count, Level-Keys, Item, Key) :-
    Item = i(Start, End, _, about(Id, Name, Attributes, _)),
    Key is Id*Count+Number,
    assertz(Module:'$found'(Name, Level, Recording, Start, End, Key)),
    (   Keys == []
    ->  true
    ;   findall(Value, ( member(Each, Keys), memberchk(Each=Value, Attributes) ), Values),
        Term =.. [Name|Values],
        assertz(Module:'$keys'(Key, Term))
    ).

% A part that was moved or cut is kept as its original.
store_details(Module, Number/Count, Key, Item) :-
    Item = i(_, _, _, about(_, _, Attributes, _)),
    forall(( member(Given=Value, Attributes), Value \== '' ),
           ( ( Given == '$channel' -> Attribute = channel ; Attribute = Given ),
             assertz(Module:'$attribute'(Key, Attribute, Value))
           )),
    forall(( item_part(Item, _-Part), identity(Part, Own), ( Own = moved(PartId, _, _) -> true ; PartId = Own ), integer(PartId) ),
           ( PartKey is PartId*Count+Number, assertz(Module:'$part'(Key, PartKey)) )).
