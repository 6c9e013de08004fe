:- use_module('../../prolog/tcon').
:- declare_rules.

fuzzy_variable(size, dip, [measure(drop)]).
fuzzy_set(size, small, falling(2, 6)).
fuzzy_set(size, large, rising(2, 6)).

fuzzy_variable(score, dip, []).
fuzzy_rule(mild, [is(size, small)], [equals(score, 10)], 1).
fuzzy_rule(severe, [is(size, large)], [equals(score, 20), is(risk, high)], 1).

fuzzy_variable(risk, dip, [range(0, 100)]).
fuzzy_set(risk, high, triangle(60, 70, 80)).

temporal_pattern(alarm, Start, End) --> one_of(where(dip, [value(score) > 15])), span(Start, End).

interval(dip, 0, 1, [drop = 3]).
interval(dip, 2, 3, [drop = 5]).
interval(dip, 4, 5, [drop = 1]).
interval(dip, 6, 7).

:- begin_tests(fuzzy).

test(sugeno_is_a_weighted_mean, all(Score == [12.5, 17.5, 10.0])) :-
    attribute(interval(dip, _, _), score, Score).
test(a_symmetric_set_has_its_centroid_at_its_peak, all(Start-Rounded == [0-70000, 2-70000])) :-
    attribute(interval(dip, Start, _), risk, Risk),
    Rounded is round(Risk*1000).
test(no_input_gives_no_output, fail) :-
    attribute(interval(dip, 6, 7), score, _).
test(rules_test_outputs, all(Start == [2])) :-
    temporal_pattern(alarm, Start, _).

:- end_tests(fuzzy).
