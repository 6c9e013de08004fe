:- module(tcon_grammar,
          [ while//1, synchronous//1, interrupted//1,
            first//1, first//2, followed_by//1, followed_by//2,
            followed_after//2, followed_after//3, then_no//2,
            one_of//1,
            span//2, span//3,
            holds/2
          ]).
:- use_module('../engine/streams').
:- use_module('../queries/facts').

/** <module> The words of the grammar rules

A rule parses a list of interval(Label, Start, End) or interval(Label, Start,
End, Attributes). Its parts may overlap, and other intervals may lie between
them, so no nonterminal can consume the list alone. Each adds its demand to a
token that it pushes back, and span//2 takes that token and all the intervals.

    ?- phrase((first(a), followed_by(b), span(Start, End)),
              [interval(a, 0, 1), interval(b, 1, 3)]).
    Start = 0, End = 3.

_Alternatives_ are a reference or a list of them. A reference is a name, or
where(Name, Filters). _Bounds_ are [Low, High], each a time such as sec(10), or
`open`.
*/

:- meta_predicate
    span(:, ?, ?, ?),
    span(:, ?, +, ?, ?).

%!  while(+Alternatives)// is det.
%!  synchronous(+Time)// is det.
%!  interrupted(+Time)// is det.
%
%   A part of an event; how closely its parts start and end together; and the
%   longest break that it tolerates.

while(Alternatives) -->
    { references(Alternatives, References) },
    demand(while(References)).

synchronous(Time) -->
    demand(synchronous(Time)).

interrupted(Time) -->
    demand(interrupted(Time)).

%!  first(+Alternatives, +Options)// is det.
%!  followed_by(+Alternatives, +Options)// is det.
%!  followed_after(+Bounds, +Alternatives, +Options)// is det.
%
%   The steps of a sequence. Options may be left out, and are:
%
%     - times(Least, Most): how often the step is filled; Most may be `open`.
%     - apart(Bounds): the gap between repetitions.
%     - without(Alternatives): what must not lie in the gaps.

first(Alternatives) -->
    followed_by(Alternatives, []).
first(Alternatives, Options) -->
    followed_by(Alternatives, Options).

followed_by(Alternatives) -->
    followed_by(Alternatives, []).
followed_by(Alternatives, Options) -->
    followed_after(meeting, Alternatives, Options).

followed_after(Bounds, Alternatives) -->
    followed_after(Bounds, Alternatives, []).
followed_after(Bounds, Alternatives, Options) -->
    { references(Alternatives, References),
      ( memberchk(without(Forbidden), Options) -> references(Forbidden, Without) ; Without = [] )
    },
    demand(step(Bounds, References, Options, Without)).

%!  then_no(+Alternatives, +Time)// is det.
%
%   Nothing of Alternatives lies within Time after a sequence's end.

then_no(Alternatives, Time) -->
    { references(Alternatives, References) },
    demand(then_no(References, Time)).

%!  one_of(+Alternatives)// is det.
%
%   The alternatives of a temporal pattern.

one_of(Alternatives) -->
    { references(Alternatives, References) },
    demand(one_of(References)).

%!  span(?Start, ?End)// is nondet.
%!  span(?Start, ?End, +Bounds)// is nondet.
%
%   Ends a rule: each match in the list runs from Start to End. If the list is
%   unbound, the matches are those in the interval facts, and the list becomes
%   the intervals that each is made of.

span(Start, End) -->
    span(Start, End, [open, open]).

span(Module:Start, End, Bounds, ['$demands'(Reversed)|Intervals], []) :-
    reverse(Reversed, Body),
    (   nonvar(Intervals),
        Intervals = ['$describe'(Rule)]
    ->  Rule = rule(Body, Bounds)
    ;   rule_match(Module, rule(Body, Bounds), Intervals, Start, End)
    ).

demand(Demand, Tokens0, ['$demands'([Demand|Earlier])|Tokens]) :-
    (   subsumes_term(['$demands'(_)|_], Tokens0)
    ->  Tokens0 = ['$demands'(Earlier)|Tokens]
    ;   Earlier = [], Tokens = Tokens0
    ).

references(Alternatives, References) :-
    (   is_list(Alternatives)
    ->  maplist(reference, Alternatives, References)
    ;   references([Alternatives], References)
    ).

reference(Reference, filtered(named(Name), Filters)) :-
    must_be(ground, Reference),
    (   Reference = where(Name, Given)
    ->  convlist(reference_filter, Given, Filters)
    ;   Name = Reference, Filters = []
    ),
    must_be(atom, Name).

reference_filter(note(_), _) :- !, fail.
reference_filter(related(Kind, Other), relation(Kind, Other, sec(0), true)) :- !.
reference_filter(related(Kind, Other, Time), relation(Kind, Other, Time, true)) :- !.
reference_filter(unrelated(Kind, Other), relation(Kind, Other, sec(0), false)) :- !.
reference_filter(unrelated(Kind, Other, Time), relation(Kind, Other, Time, false)) :- !.
reference_filter(Test, Test).

%!  holds(+Sample, +Condition) is semidet.
%
%   Sample is a dict, or a list of Feature=Value or Feature-Value.

holds(Sample, Condition) :-
    ( is_dict(Sample) -> dict_pairs(Sample, _, Given) ; must_be(list, Sample), Given = Sample ),
    maplist(key_value, Given, Pairs),
    satisfied(Condition, sample(Pairs)).
