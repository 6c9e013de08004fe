:- module(tcon,
          [ declare_rules/0,
            % Questions
            succession/3, event/3, sequence/3, temporal_pattern/3, occurs/3,
            level/2, label/2, part/2, attribute/3,
            recording/3, in_recording/2,
            allen/3, allen/4, rate_per_hour/2, classified/3,
            % The words of the rules
            holds/2,
            while//1, synchronous//1, interrupted//1,
            first//1, first//2, followed_by//1, followed_by//2,
            followed_after//2, followed_after//3, then_no//2,
            one_of//1, span//2, span//3
          ]).
:- use_module('engine/plan').
:- use_module('grammar/grammar').
:- use_module('queries/queries').

/** <module> Parse interval streams with tcon's grammar rules

Load this module, call declare_rules/0, and give rules and intervals:

    :- use_module(tcon).
    :- declare_rules.

    sequence(greeting, Start, End) -->
        first(knock),
        followed_after([sec(0), sec(5)], answer),
        span(Start, End).

    interval(knock, 0, 1).
    interval(answer, 3, 4).

    ?- sequence(Name, Start, End).
    Name = greeting, Start = 0, End = 4.

A rules.pl that tcon writes carries this module and those it uses, joined into
one. So no two of them may give one name and arity to different predicates.
*/

:- module_transparent declare_rules/0.

%!  declare_rules is det.
%
%   Prepare the calling module for rules and intervals, in any order and from
%   several files.

declare_rules :-
    context_module(Module),
    forall(tcon:rule_predicate(Predicate),
           ( dynamic(Module:Predicate), discontiguous(Module:Predicate), multifile(Module:Predicate) )).
