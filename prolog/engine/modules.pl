:- module(tcon_modules,
          [ rule_predicate/1,           % ?Predicate
            rules_module/2,             % +Caller, -Module
            rule_files_apart/1          % +Module
          ]).
:- use_module('../grammar/rules').

/** <module> The module that holds a knowledge base
*/

%!  rule_predicate(?Predicate) is nondet.
%
%   Predicate holds a part of a knowledge base, its intervals or their matches.

rule_predicate(Predicate) :-
    member(Predicate,
           [ tcon_format/1, tolerance/1, recording_span/2, feature/3, aspect/2, primitive/2, in_aspect/2,
             event//3, sequence//3, temporal_pattern//3,
             fuzzy_variable/3, fuzzy_set/3, fuzzy_rule/4,
             labelled/3, evidence/3, remark/5, comment/1,
             interval/3, interval/4, recorded/3,
             '$matched'/1, '$stretch'/3, '$found'/6, '$part'/2, '$attribute'/3,
             '$run'/4, '$nth'/6, '$unknown'/1
           ]).

%!  rules_module(+Caller, -Module) is det.
%
%   Module holds the rules that Caller sees. If there are none, it is an empty module that sees Caller's predicates.

rules_module(Caller, Module) :-
    (   predicate_property(Caller:tcon_format(_), dynamic)
    ->  predicate_property(Caller:tcon_format(_), implementation_module(Module)),
        rule_files_apart(Module)
    ;   atom_concat('tcon_no_rules_', Caller, Module),
        set_module(Module:base(Caller)),
        forall(rule_predicate(Predicate), dynamic(Module:Predicate))
    ).

%!  rule_files_apart(+Module) is det.
%
%   Raise an error if two rule files in Module would change each other's matches.

rule_files_apart(Module) :-
    findall(File, stated_in(Module, tcon_format(_), File), Files),
    (   append(_, [One|Others], Files), member(Other, Others), One \== Other,
        clash(Module, One, Other, What)
    ->  throw(error(tcon_mixed_rules(One, Other, What), _))
    ;   true
    ).

clash(Module, One, Other, rule(Name)) :-
    defined_in(Module, Name, One),
    defined_in(Module, Name, Other).
clash(Module, One, Other, Setting) :-
    member(Fact, [tolerance(_), recording_span(_, _)]),
    findall(Fact, stated_in(Module, Fact, One), Own),
    \+ findall(Fact, stated_in(Module, Fact, Other), Own),
    functor(Fact, Setting, _).

defined_in(Module, Name, File) :-
    ( Head = primitive(Term, _) ; rule_head(_, Term, _, _, _, _, Head) ),
    stated_in(Module, Head, File),
    functor(Term, Name, _).

stated_in(Module, Head, File) :-
    clause(Module:Head, _, Clause),
    clause_property(Clause, source(File)).

:- multifile prolog:error_message//1.

prolog:error_message(tcon_mixed_rules(One, Other, What)) -->
    [ 'the rules of ~w and ~w would mix: '-[One, Other] ],
    ( { What = rule(Name) } -> [ 'both define ~q'-[Name] ] ; [ 'they differ in ~w'-[What] ] ),
    [ '. Load each into a module of its own, as in  day:consult(File)' ].
