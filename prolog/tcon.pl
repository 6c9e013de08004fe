:- module(tcon,
          [ declare_rules/0, load_intervals/1,
            % Questions
            succession/3, event/3, sequence/3, temporal_pattern/3, occurs/3,
            level/2, label/2, part/2, attribute/3,
            recording/3, in_recording/2,
            allen/3, allen/4, rate_per_hour/2, classified/3,
            % The nonterminals
            match//2,
            first//1, first//2, followed_by//1, followed_by//2, followed_after//2, followed_after//3,
            then_no//2, one_of//1, for_each//1,
            while//1, from//1, until//1, synchronous//1, interrupted//1,
            span//2, span//3, every_parse//1,
            % For grammars of your own
            intervals/1, value_of/3, part_of/3, holds/2
          ]).
:- use_module('grammar/grammar').
:- use_module('grammar/intervals').
:- use_module('grammar/phrases').
:- use_module('queries/loading').
:- use_module('queries/tables').
:- use_module('queries/queries').

/** <module> Parse interval streams with tcon's grammar rules

Load this module, call declare_rules/0, and give rules and intervals:

    :- use_module(library(tcon)).
    :- declare_rules.

    sequence(greeting, Start, End) -->
        first(knock),
        followed_after([sec(0), sec(5)], answer),
        span(Start, End).

    interval(knock, 0, 1).
    interval(answer, 3, 4).

    ?- sequence(Name, Start, End).
    Name = greeting, Start = 0, End = 4.

grammar/ says what the rules mean; begin with grammar/grammar.pl. engine/ finds the same matches
faster, and queries/ answers questions about them.

An export carries this module and those it uses, joined into one. So no two of them may give one
name and arity to different predicates.
*/
