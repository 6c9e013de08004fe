:- module(tcon_rules,
          [ rule_level/3,               % +Module, ?Name, ?Level
            rule_keys/3,                % +Module, +Name, -Keys
            rule_clause/5,              % +Module, ?Name, ?Level, -Head, -Body
            rule_head/7,                % ?Level, ?Term, ?Start, ?End, ?Rows, ?Rest, ?Head
            stated_span/3,              % +Module, +Covered, -Span
            rule_tolerance/2,           % +Module, -Micros
            conjunct/2                  % +Body, ?Goal
          ]).
:- use_module(measures).
:- use_module(host).

/** <module> What a module states: the clauses of its rules, its tolerance and its span
*/

%!  rule_level(+Module, ?Name, ?Level) is nondet.
%
%   Module has a rule Name, of Level `event`, `sequence` or `pattern`. Each comes once.

rule_level(Module, Name, Level) :-
    findall(Name-Level, rule_clause(Module, Name, Level, _, _), All),
    list_to_set(All, Rules),
    member(Name-Level, Rules).

%!  rule_keys(+Module, +Name, -Keys:list) is det.

rule_keys(Module, Name, Keys) :-
    (   rule_clause(Module, Name, _, _, Body), conjunct(Body, for_each(Pairs, _, _))
    ->  findall(Key, member(Key=_, Pairs), Keys)
    ;   Keys = []
    ).

%!  rule_clause(+Module, ?Name, ?Level, -Head, -Body) is nondet.
%
%   The first argument of Head is Name, with an argument for each key.

rule_clause(Module, Name, Level, Head, Body) :-
    rule_head(Level, Term, _, _, _, _, Head),
    in_module(Module, clause(Head, Body)),
    ( callable(Term) -> functor(Term, Name, _) ; type_error(rule_name, Term) ).

rule_head(event, Term, Start, End, Rows, Rest, event(Term, Start, End, Rows, Rest)).
rule_head(sequence, Term, Start, End, Rows, Rest, sequence(Term, Start, End, Rows, Rest)).
rule_head(pattern, Term, Start, End, Rows, Rest, temporal_pattern(Term, Start, End, Rows, Rest)).

conjunct(Body, Goal) :-
    ( Body = (First, Others) -> ( conjunct(First, Goal) ; conjunct(Others, Goal) ) ; Body = Goal ).

rule_tolerance(Module, Micros) :-
    ( in_module(Module, tolerance(Time)) -> micros(Time, Micros) ; Micros = 0 ).

%!  stated_span(+Module, +Covered, -Span) is det.
%
%   Both are Start-End. What is stated only widens what the rows cover.

stated_span(Module, First-Last, Start-End) :-
    ( in_module(Module, recording_span(Since, Until)) -> true ; Since = open, Until = open ),
    ( Since == open -> Start = First ; micros(Since, Earliest), Start is min(First, Earliest) ),
    ( Until == open -> End = Last ; micros(Until, Latest), End is max(Last, Latest) ).
