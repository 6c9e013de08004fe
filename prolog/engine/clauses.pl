:- module(tcon_clauses,
          [ described/3,                % +Module, +Name, -Description
            lowered_word/3,             % +Tolerance, +Word, -Demand
            is_users/2,                 % +Module, +Goal
            named_in/2                  % +Term, -Base
          ]).
:- use_module('../grammar/measures').
:- use_module('../grammar/lowering').
:- use_module('../grammar/rules').

/** <module> Which clauses the engine takes

It takes a rule of one clause, whose body is tcon's own nonterminals with nothing left open, in
the order that the language has. Any other rule is left to the grammar.
*/

%!  described(+Module, +Name, -Description) is det.
%
%   Description is rule(Form, Shortest, Longest), or parsed(Bases) with what the grammar will ask for.
%   Form is event(Parts, Synchrony, Break), switch(On, Off, Break), sequence(Steps, Absence) or
%   pattern(References). Steps and Absence are as lowered_word/3 gives them.

described(Module, Name, Description) :-
    findall(Head-Body, rule_clause(Module, Name, _, Head, Body), Clauses),
    rule_tolerance(Module, Tolerance),
    (   Clauses = [Head-Body],
        own_words(Module, Head, Body, Keyed, Words, Bounds),
        maplist(lowered_word(Tolerance), Words, Demands)
    ->  ( is_in_order(Demands) -> true ; domain_error(tcon_grammar_rule, Name) ),
        (   Keyed == false, \+ reads_inferred_rows(Module, Demands), phrase(rule_form(Form), Demands)
        ->  limits(Bounds, Shortest, Longest),
            Description = rule(Form, Shortest, Longest)
        ;   findall(Base, ( named_in(Demands, Base) ; sub_term(the(rows), Demands), inferred_label(Module, Base) ), Bases),
            Description = parsed(Bases)
        )
    ;   findall(Base, reachable_name(Module, Name, Clauses, Base), Bases),
        Description = parsed(Bases)
    ).

% An event begins with its parts or its switches, and has no steps.
is_in_order(Demands) :-
    findall(Kind, ( member(Demand, Demands), functor(Demand, Kind, _) ), [First|Kinds]),
    (   First == part
    ->  subset(Kinds, [part, synchrony, break])
    ;   First == on
    ->  Kinds = [off|Others], subset(Others, [break])
    ;   First \== absence, subset([First|Kinds], [first, later, offers, absence])
    ).

% The engine gives rows their fuzzy variables label by label.
reads_inferred_rows(Module, Demands) :-
    sub_term(the(rows), Demands),
    inferred_label(Module, _).

inferred_label(Module, Name) :-
    Module:fuzzy_variable(_, Name, _),
    \+ rule_clause(Module, Name, _, _, _).

own_words(Module, Head, Body, Keyed, Words, Bounds) :-
    rule_head(_, _, Start, End, Rows, Rest, Head),
    maplist(var, [Start, End, Rows, Rest]), is_set([Start, End, Rows, Rest]),
    threaded(Body, Module, Rows, Left, All), Left == Rest,
    ( All = [for_each(_)|Others] -> Keyed = true ; Keyed = false, Others = All, arg(1, Head, Name), atom(Name) ),
    append(Words, [Span], Others),
    Span =.. [span, From, To|Given], From == Start, To == End,
    ( Given = [Bounds] -> true ; Given = [], Bounds = [open, open] ),
    ground(Words-Bounds).

% Each goal takes the list that the one before has left, and is not the user's own.
threaded((First, Others), Module, Rows, Rest, [Word|Words]) :-
    !,
    threaded(First, Module, Rows, Left, [Word]),
    threaded(Others, Module, Left, Rest, Words).
threaded(Goal, Module, Rows, Rest, [Word]) :-
    compound(Goal), compound_name_arguments(Goal, Name, Arguments),
    append(Given, [Before, Rest], Arguments), Before == Rows, var(Rest), Rest \== Rows,
    \+ is_users(Module, Goal),
    Word =.. [Name|Given],
    !.

is_users(Module, Goal) :-
    functor(Goal, Name, Arity),
    current_predicate(Module:Name/Arity),
    predicate_property(Module:Goal, implementation_module(Home)),
    \+ memberchk(Home, [tcon_runtime, tcon_grammar]).

%!  lowered_word(+Tolerance, +Word, -Demand) is semidet.
%
%   Fails unless Word is a nonterminal that the engine knows, and raises an error if its arguments are
%   wrong. A step is step(References, Gap, Least, Most, Apart, Without), with gaps as gap_limits/3 gives them.

lowered_word(_, while(Choice), part(References)) :-
    part_references(Choice, References).
lowered_word(_, synchronous(Time), synchrony(Micros)) :-
    micros(Time, Micros).
lowered_word(_, interrupted(Time), break(Micros)) :-
    micros(Time, Micros).
lowered_word(_, from(Choice), on(References)) :-
    references(Choice, References).
lowered_word(_, until(Choice), off(References)) :-
    references(Choice, References).
lowered_word(_, span(_, _, Bounds), bounds) :-
    must_be(ground, Bounds), limits(Bounds, _, _).
lowered_word(_, one_of(Choice), offers(References)) :-
    references(Choice, References).
lowered_word(_, then_no(Choice, Given), absence(References, Micros, Full)) :-
    references(Choice, References),
    ( Given = full(Time) -> Full = true ; Time = Given, Full = false ),
    micros(Time, Micros).
lowered_word(Tolerance, Word, Demand) :-
    step_word(Word, Kind, Given, Choice, Options),
    must_be(list, Options),
    maplist(step_option, Options),
    must_be(ground, Choice-Given), Choice \= phrase(_),
    references(Choice, References),
    gap_limits(Given, Tolerance, Gap),
    ( memberchk(apart(Own), Options) -> gap_limits(Own, Tolerance, Apart) ; Apart = Gap ),
    ( memberchk(times(Least, Most), Options) -> true ; Least = 1, Most = 1 ),
    ( memberchk(without(Forbidden), Options) -> references(Forbidden, Without) ; Without = [] ),
    \+ memberchk(as(_), Options),
    Demand =.. [Kind, step(References, Gap, Least, Most, Apart, Without)].

step_word(first(Choice), first, meeting, Choice, []).
step_word(first(Choice, Options), first, meeting, Choice, Options).
step_word(followed_by(Choice), later, meeting, Choice, []).
step_word(followed_by(Choice, Options), later, meeting, Choice, Options).
step_word(followed_after(Gap, Choice), later, Gap, Choice, []).
step_word(followed_after(Gap, Choice, Options), later, Gap, Choice, Options).

rule_form(event([Part|Parts], Synchrony, Break)) -->
    [part(Part)], each_of(part, Parts), maybe(synchrony, none, Synchrony), maybe(break, 0, Break).
rule_form(switch(On, Off, Break)) -->
    [on(On), off(Off)], maybe(break, 0, Break).
rule_form(pattern(References)) -->
    [offers(References)].
rule_form(sequence([First|Later], Absence)) -->
    [first(First)], each_of(later, Later),
    ( [absence(Last, Window, Full)] -> { Absence = absence(Last, Window, Full) } ; { Absence = none, Last = [] } ),
    { once(( member(step(_, _, Least, _, _, _), [First|Later]), Least > 0 )),
      forall(member(step(References, _, _, Most, _, Without), [First|Later]),
             ( Most \== 0, tested_alike(References), tested_alike(Without) )),
      tested_alike(Last),
      ( Absence == none -> true ; Last \== [] )
    }.

each_of(Kind, [Value|Values]) -->
    [Demand], { Demand =.. [Kind, Value] }, !, each_of(Kind, Values).
each_of(_, []) -->
    [].

maybe(Kind, Default, Value) -->
    ( [Demand], { Demand =.. [Kind, Value] } -> [] ; { Value = Default } ).

% Once alternatives are merged, they cannot have tests of their own against earlier steps.
tested_alike(References) :-
    findall(Tests, ( member(Reference, References), fixed_filters(Reference, _, Tests) ), All),
    \+ sort(All, [_, _|_]).

%!  named_in(+Term, -Base) is nondet.
%
%   A reference or a relation in Term is to the name Base, or to tacets(Names).

named_in(Term, Base) :-
    sub_term(Part, Term),
    ( Part = ref(Base, _) ; Part = relation(_, Base, _, _) ; Part = but(Labels), member(Base, Labels) ),
    ( atom(Base) -> true ; Base = tacets(_) ).

% The rules, fuzzy subjects and tacets whose names stand in Clauses, or in the predicates that they call.
reachable_name(Module, Own, Clauses, Name) :-
    words_within(Clauses, Module, [], Words),
    (   member(Name, Words), Name \== Own,
        ( Name == tacets -> true ; once(rule_clause(Module, Name, _, _, _)) )
    ;   inferred_label(Module, Name)
    ).

words_within(Terms, Module, Known, Words) :-
    findall(Word, ( sub_term(Term, Terms), callable(Term), Term \== [], functor(Term, Word, _, _) ), Found),
    sort(Found, Sorted),
    ord_subtract(Sorted, Known, New),
    ord_union(Known, New, All),
    findall(Body,
            (   member(Word, New), current_predicate(Module:Word/Arity), functor(Head, Word, Arity),
                \+ rule_head(_, _, _, _, _, _, Head),
                predicate_property(Module:Head, implementation_module(Module)),
                predicate_property(Module:Head, number_of_rules(Rules)), Rules > 0,
                clause(Module:Head, Body)
            ),
            Bodies),
    ( Bodies == [] -> Words = All ; words_within(Bodies, Module, All, Words) ).
