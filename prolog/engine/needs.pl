:- module(tcon_needs,
          [ rules_need/2                % +Rules, -Need
          ]).
:- use_module(clauses).
:- use_module('sequences/forms').

/** <module> What items must carry besides their times. The less, the faster they are matched.
*/

%!  rules_need(+Rules, -Need) is nondet.
%
%   Rules has the description of each rule by name. Need is one of:
%
%     - id(Name): another rule must tell the matches of Name apart.
%     - parts(Name): a temporal pattern must know their steps.
%     - name(Name): the items of Name must say so. Name may be unbound, for all.
%     - detail: every match must have its name and its parts.

rules_need(Rules, Need) :-
    gen_assoc(_, Rules, Description),
    rule_needs(Description, Rules, Need).

rule_needs(parsed(_), _, detail).
rule_needs(rule(Form, _, _), _, Need) :-
    named_in(Form, Name),
    ( Form = pattern(_) -> Need = parts(Name) ; Need = id(Name) ).
rule_needs(rule(Form, _, _), Rules, detail) :-
    read_choice(Form, Choice),
    named_in(Choice, Name),
    get_assoc(Name, Rules, _).
rule_needs(rule(sequence(Steps, Absence), _, _), Rules, Need) :-
    excusable(Steps, Absence, Rules, Name, Depth),
    ( Depth == deep -> Need = detail ; Need = name(Name) ).
rule_needs(rule(sequence(Steps, _), _, _), _, name(Name)) :-
    needs_name(Steps, Name).

% The attributes of what Choice names are read. A match has those of its parts.
read_choice(Form, ref(Base, [])) :-
    sub_term(ref(Base, Filters), Form),
    once(( sub_term(value(Key), Filters), Key \== duration )).
read_choice(Form, Choice) :-
    sub_term(tally(Choice, Measure, _), Form),
    Measure \== count.
read_choice(Form, Form) :-
    once(sub_term(earlier(_, _, _, _, _, _), Form)).
