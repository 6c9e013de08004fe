:- module(tcon_store,
          [ home_module/2,              % +Module, -Home
            refresh/1                   % +Module
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/rules').
:- use_module('../engine/streams').
:- use_module('../engine/plan').
:- use_module(facts).

/** <module> The matches that questions are answered from

The matches in a module's interval/3 and interval/4 are found when first asked
for, and again after a fact or rule has changed. They are kept in that module:

  - '$stretch'(Recording, Start, End), each part that is matched on its own
  - '$found'(Name, Level, Recording, Start, End, Key), in order of time
  - '$part'(Key, PartKey), in order
  - '$attribute'(Key, Name, Value), an interval's own only
*/

%!  home_module(+Module, -Home) is det.
%
%   Home holds the rules that Module sees: it is Module, or one that it inherits from.

home_module(Module, Home) :-
    predicate_property(Module:'$matched'(_), implementation_module(Home)).

%!  refresh(+Module) is det.
%
%   Bring the matches that are kept in Module up to date.

refresh(Caller) :-
    home_module(Caller, Module),
    findall(Generation,
            (   member(Head, [ interval(_, _, _), interval(_, _, _, _), recorded(_, _, _), tolerance(_),
                               event(_, _, _, _, _), sequence(_, _, _, _, _), temporal_pattern(_, _, _, _, _),
                               fuzzy_variable(_, _, _), fuzzy_set(_, _, _), fuzzy_rule(_, _, _, _)
                             ]),
                predicate_property(Module:Head, last_modified_generation(Generation))
            ),
            Version),
    (   Module:'$matched'(Version)
    ->  true
    ;   with_mutex(Module, ( Module:'$matched'(Version) -> true ; rematch(Module, Version) ))
    ).

rematch(Module, Version) :-
    forall(member(Head, [ '$matched'(_), '$stretch'(_, _, _), '$found'(_, _, _, _, _, _),
                          '$part'(_, _), '$attribute'(_, _, _), '$run'(_, _, _, _), '$nth'(_, _, _, _, _, _)
                        ]),
           retractall(Module:Head)),
    facts(Module, Facts),
    stretches(Module, Facts, Stretches),
    findall(Name, ( member(stretch(_, _, _, Items, _), Stretches), member(Item, Items), Item = i(_, _, _, about(_, Name, _, _)) ),
            Given),
    findall(Name-Level, rule_level(Module, Name, Level), Rules),
    pairs_keys(Rules, Defined),
    plan(Module, Defined, [every(false), detail(true)], Needs, _),
    plan_sources(Needs, Sources),
    findall(tacets, ( member(Source, Sources), functor(Source, tacets, _) ), Tacets),
    append(Tacets, Given, Inputs),
    sort(Inputs, Labels),
    findall(Label-succession, member(Label, Labels), Named, Rules),
    pairs_keys_values(Named, Wanted, Levels),
    plan(Module, Wanted, [every(false), detail(true)], Plan, State),
    length(Stretches, Count),
    forall(nth0(Number, Stretches, Stretch),
           (   matches(Module, Plan-State, Stretch, Streams),
               store(Module, Stretch, Number/Count, Levels, Streams)
           )),
    assertz(Module:'$matched'(Version)).

store(Module, stretch(Recording, First, Last, _, _), Keying, Levels, Streams) :-
    assertz(Module:'$stretch'(Recording, First, Last)),
    foldl(with_level, Levels, Streams, Found, []),
    by_time(Found, Sorted),
    forall(member(found(_, _, Level, Item), Sorted), store_item(Module, Recording, Keying, Level, Item)).

with_level(Level, stream(Items, _), Found, Tail) :-
    foldl(found_at(Level), Items, Found, Tail).

found_at(Level, Item, [found(Start, End, Level, Item)|Tail], Tail) :-
    Item = i(Start, End, _, _).

% Ids differ within a stretch; keys differ between stretches too.
store_item(Module, Recording, Number/Count, Level, Item) :-
    Item = i(Start, End, _, about(Id, Name, Attributes, _)),
    Key is Id*Count+Number,
    assertz(Module:'$found'(Name, Level, Recording, Start, End, Key)),
    forall(member(Given=Value, Attributes),
           ( ( Given == '$channel' -> Attribute = channel ; Attribute = Given ),
             assertz(Module:'$attribute'(Key, Attribute, Value))
           )),
    forall(item_part(Item, _-Part),
           ( identity(Part, PartId), PartKey is PartId*Count+Number, assertz(Module:'$part'(Key, PartKey)) )).
