:- module(tcon_inline,
          [ goal_expansion/2
          ]).

/** <module> Compiling a few small predicates in line

The search makes some calls for every item, and a call costs more than what they do.
Where this module is used, they are replaced by their clause once that is known.
*/

in_line(page_of(_, _, _, _)).
in_line(entry(_, _, _, _)).
in_line(strike(_, _, _)).
in_line(on_page(_, _, _, _, _)).
in_line(lower(_, _, _)).
in_line(window(_, _, _, _, _)).
in_line(has_ties(_)).
in_line(step_field(_, _, _)).

goal_expansion(Goal, Expanded) :-
    in_line(Goal),
    prolog_load_context(module, Module),
    functor(Goal, Name, Arity),
    current_predicate(Module:Name/Arity),
    functor(Head, Name, Arity),
    findall(Head-Body, ( catch(clause(Module:Head, Body), _, fail), \+ Head \= Goal ), [Head-Body]),
    Goal =.. [_|Given],
    Head =.. [_|Formal],
    passed_in(Formal, Given, Goal, Body, Expanded).

% A variable of the clause becomes its argument. Anything else is unified at run time.
passed_in([], [], _, Body, Body).
passed_in([Formal|Formals], [Given|Others], Goal, Body, Expanded) :-
    (   ( Formal == Given ; var(Formal), \+ ( sub_term(Term, Goal), Term == Formal ) )
    ->  Formal = Given, Expanded = More
    ;   Expanded = (Given = Formal, More)
    ),
    passed_in(Formals, Others, Goal, Body, More).
