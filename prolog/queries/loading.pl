:- module(tcon_loading,
          [ declare_rules/0
          ]).
:- use_module(library(prolog_wrap)).
:- use_module('../grammar/rules').
:- use_module('../grammar/phrases').
:- use_module('../engine/modules').
:- use_module('../engine/clauses').

/** <module> Loading rule files, and telling their mistakes by line
*/

:- module_transparent declare_rules/0.

%!  declare_rules is det.
%
%   Prepare the calling module for rules and intervals, in any order and from several files.

declare_rules :-
    context_module(Module),
    declared_in(Module).

declared_in(Module) :-
    forall(rule_predicate(Predicate),
           ( dynamic(Module:Predicate), multifile(Module:Predicate) )),
    context_module(Own),
    forall(rule_head(_, _, _, _, _, _, Head),
           wrap_predicate(Module:Head, tcon, Clauses, Own:by_rule(Module, Head, Clauses))),
    ( source_location(_, _) -> initialization(Own:rule_files_apart(Module)) ; true ).

checked_term(tcon_format(Version)) :-
    must_be(between(1, 2), Version).
checked_term((Head --> Body)) :-
    Head =.. [Kind, _, _, _],
    memberchk(Kind, [event, sequence, temporal_pattern]),
    prolog_load_context(module, Module),
    current_predicate(Module:tcon_format/1),
    forall(( conjunct(Body, Word), callable(Word) ), checked_word(Module, Word)).

% What is still unbound is checked when the clause runs.
checked_word(Module, Word) :-
    Word =.. List, append(List, [_, _], Longer), Goal =.. Longer,
    (   is_users(Module, Goal)
    ->  true
    ;   catch(ignore(lowered_word(0, Word, _)), error(instantiation_error, _), true)
    ).

:- multifile system:term_expansion/2, user:message_hook/3.

system:term_expansion(Term, _) :-
    checked_term(Term),
    fail.

% A program's own predicate quietly takes the place of a nonterminal that it does not use.
% by_rule/3 passes library(dcg/high_order) the calls of sequence//3 that are meant for it.
user:message_hook(ignored_weak_import(_, From:Predicate), warning, _) :-
    (   From == dcg_high_order
    ->  Predicate == sequence/5
    ;   memberchk(From, [tcon, tcon_runtime, tcon_grammar, tcon_intervals, tcon_phrases, tcon_tables]),
        memberchk(Predicate, [match/4, for_each/3, from/3, until/3, every_parse/3,
                              intervals/1, value_of/3, part_of/3, load_intervals/1])
    ).
