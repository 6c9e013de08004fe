:- use_module(library(dcg/basics)).
:- use_module(library(dcg/high_order)).
:- use_module(library(lazy_lists)).
:- use_module('../../prolog/tcon').
:- declare_rules.

sequence(ab, Start, End) --> first(a), followed_after([sec(0), sec(5)], b), span(Start, End).

sequence(either, Start, End) --> first(c), followed_after([sec(0), sec(5)], b), span(Start, End).
sequence(either, Start, End) --> first(a), followed_after([sec(0), sec(5)], b), span(Start, End).

sequence(late, Start, End) --> first(x), followed_after([sec(0), open], y), span(Start, End), { Start > 55 }.

sequence(deepening, Start, End) --> deepening(_, _), span(Start, End).
sequence(twice, Start, End) --> sequence(ab, Start, _), sequence(ab, _, End).
sequence(adjacent, Start, End) --> first(a), [interval(b, _, _)], span(Start, End).
sequence(bare, Start, End) --> [interval(c, Start, _)], [interval(_, _, End)].
sequence(pairs, Start, End) --> first(phrase(pair), [times(2, open), apart([sec(0), sec(7)])]), span(Start, End).
sequence(three, Start, End) --> first(dip, [times(2, 3), apart([sec(0), open]), as(Dips)]), span(Start, End),
    { maplist([Dip, Drop]>>value_of(Dip, drop, Drop), Dips, Drops), sum_list(Drops, 8) }.

sequence(same(Who), Start, End) --> for_each([who=Who]), first(in), followed_after([sec(0), open], out), span(Start, End).

event(long, Start, End) --> while(dip), span(Start, End), { End-Start > 1 }.
temporal_pattern(above, Start, End) --> one_of([late, twice]), span(Start, End).

deepening(A, B) --> match(dip, A), match(dip, B), { value_of(A, drop, X), value_of(B, drop, Y), Y > X }.
pair --> match(a, _), followed_after([sec(0), sec(5)], b).
one_ab(Start) --> match(ab, Match), { arg(2, Match, Start) }.

interval(a, 0, 1).  interval(b, 2, 3).
interval(a, 10, 11).  interval(b, 12, 13).
interval(c, 20, 21).  interval(b, 22, 23).
interval(x, 50, 50).  interval(x, 56, 56).  interval(y, 57, 58).
interval(dip, 30, 31, [drop=3]).  interval(dip, 32, 33, [drop=2]).  interval(dip, 34, 36, [drop=5]).
interval(in, 40, 40, [who=ann]).  interval(in, 41, 41, [who=bo]).
interval(out, 42, 42, [who=bo]).  interval(out, 43, 43, [who=ann]).

two([interval(a, 0, 1), interval(b, 2, 3), interval(a, 10, 11), interval(b, 12, 13), interval(z, 14, 15)]).

endless(List) :-
    lazy_findall(interval(Name, Start, End),
                 ( between(0, inf, Count), member(Name-Offset, [a-0, b-2]), Start is 10*Count+Offset, End is Start+1 ),
                 List).

:- begin_tests(consuming).

test(binds_and_leaves_the_rest, all(Found == [interval(b, 2, 3)-3, interval(b, 12, 13)-1])) :-
    two(List), phrase(match(b, B), List, Rest), length(Rest, Left),
    Found = B-Left.
test(every_parse_by_backtracking, all(Starts == [30-34, 32-34])) :-
    intervals(List), phrase(deepening(A, B), List, _),
    arg(2, A, X), arg(2, B, Y), Starts = X-Y.
test(a_rule_leaves_the_rest, Rest == [interval(a, 10, 11), interval(b, 12, 13), interval(z, 14, 15)]) :-
    two(List), once(phrase(sequence(ab, _, _), List, Rest)).
test(rules_in_a_row, all(Found == [0-3/10-13])) :-
    two(List), phrase((sequence(ab, A, B), sequence(ab, C, D)), List),
    Found = A-B/C-D.
test(steps_in_a_row, all(Found == [0-10])) :-
    two(List),
    phrase(( first(a), followed_after([sec(0), sec(5)], b), span(A, _), first(a), followed_after([sec(0), sec(5)], b), span(B, _) ), List),
    Found = A-B.
test(a_goal_after_a_rule, all(Start == [10])) :-
    two(List), phrase((sequence(ab, Start, _), { Start > 5 }), List).
test(a_terminal_after_a_rule, all(Next == [interval(a, 10, 11), interval(z, 14, 15)])) :-
    two(List), phrase((match(ab, _), [Next], remainder(_)), List).
test(any_name, all(Name == [a, b, a, b, z])) :-
    two(List), phrase(match(Name, _), List, _).
test(parts, all(Part == [1-interval(a, 0, 1), 2-interval(b, 2, 3)])) :-
    two(List), once(phrase(match(ab, Match), List, _)), part_of(Match, Number, Interval),
    Part = Number-Interval.
test(uncounted, all(Span == [50-58, 56-58])) :-
    intervals(List), phrase(every_parse((first(x), followed_after([sec(0), open], y), span(Start, End))), List),
    Span = Start-End.
test(a_parse_within_a_goal, all(Span == [0-3])) :-
    two(List),
    phrase(( first(a), { once(phrase(match(z, _), List, _)) }, followed_after([sec(0), sec(5)], b), span(0, End) ), List),
    Span = 0-End.
test(an_endless_list, all(Start == [0, 10, 20])) :-
    endless(List), limit(3, phrase(sequence(ab, Start, _), List)).
test(an_absence_in_an_endless_list, Start == 2) :-
    endless(List), once(phrase((first([a, b]), then_no([a, b], sec(5)), span(Start, _)), List, _)).
test(a_lazy_list_out_of_order, error(domain_error(_, interval(b, 0, 1)))) :-
    lazy_findall(Row, member(Row, [interval(a, 2, 3), interval(b, 0, 1)]), List), phrase(match(c, _), List, _).
test(high_order, Starts == [0, 10]) :-
    two(List), once(phrase((sequence(one_ab, Starts), remainder(_)), List)).
test(high_order_with_a_separator, Numbers == [1, 2]) :-
    once(phrase(sequence(integer, `,`, Numbers), `1,2`)).

:- end_tests(consuming).
:- begin_tests(own_clauses).

expected(either, [0-3, 10-13, 20-23]).
expected(late, [56-58]).
expected(deepening, [30-36]).
expected(twice, [0-13]).
expected(adjacent, [0-3, 10-13]).
expected(bare, [20-23]).
expected(pairs, [0-13]).
expected(three, [30-36]).
expected(same, [40-43, 41-42]).
expected(long, [34-36]).
expected(above, [0-13, 56-58]).

test(questions, [forall(expected(Name, Expected)), Spans == Expected]) :-
    findall(Start-End, occurs(Name, Start, End), Spans).
test(phrases, [forall(expected(Name, Expected)), Spans == Expected]) :-
    intervals(List),
    findall(Start-End, ( member(Level, [event, sequence, temporal_pattern]), phrase(call(Level, Name, Start, End), List) ), Spans).
test(keys_are_arguments, all(Found == [ann-43, bo-42])) :-
    phrase(sequence(same(Who), _, End), _),
    Found = Who-End.
test(parts_of_an_own_rule, all(Part == [interval(ab, 0, 3), interval(ab, 10, 13)])) :-
    part(interval(twice, _, _), Part).
test(a_mistaken_option, error(domain_error(_, time/2))) :-
    two(List), phrase(first(a, [time(2, 2)]), List, _).

:- end_tests(own_clauses).
