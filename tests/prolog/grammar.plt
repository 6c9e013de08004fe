:- use_module('../../prolog/tcon').
:- declare_rules.

sequence(greeting, Start, End) --> first(knock), followed_after([sec(0), sec(5)], answer), span(Start, End).

interval(knock, 0, 1).
interval(noise, 1, 2).
interval(answer, 3, 4).

% The spans that Body finds in rows Label-Start-End.
spans(Body, Rows, Spans) :-
    findall(interval(Label, Start, End), member(Label-Start-End, Rows), Intervals),
    findall(Start-End, phrase((Body, span(Start, End)), Intervals), Spans).

:- begin_tests(phrase).

test(parses_a_list, all(Found == [greeting-10-13])) :-
    phrase(sequence(Name, Start, End), [interval(knock, 10, 11), interval(x, 0, 99), interval(answer, 12, 13)]),
    Found = Name-Start-End.
test(refuses_a_late_answer, fail) :-
    phrase(sequence(greeting, _, _), [interval(knock, 0, 1), interval(answer, 7, 8)]).
test(generates_from_the_facts, all(List == [[interval(knock, 0, 1), interval(answer, 3, 4)]])) :-
    phrase(sequence(greeting, _, _), List).
test(bad_interval, error(domain_error(interval, _))) :-
    phrase(sequence(greeting, _, _), [interval(knock, 2, 1)]).

:- end_tests(phrase).
:- begin_tests(words).

test(event_ends_with_its_first_part, Spans == [2-5]) :-
    spans((while([a, b]), while(c)), [a-0-3, b-3-5, c-2-9], Spans).
test(interruption, Spans == [0-5, 7-8]) :-
    spans((while(a), interrupted(sec(1))), [a-0-2, a-3-5, a-7-8], Spans).
test(synchrony, Spans == [1-5]) :-
    spans((while(a), while(b), synchronous(sec(1))), [a-0-5, b-1-5, a-10-15, b-12-15], Spans).
test(bounds_compare_to_the_microsecond, Spans == [0.1-0.3]) :-
    spans(one_of(where(a, [lasting([sec(0.2), ms(200)])])), [a-0.1-0.3], Spans).
test(an_interval_serves_one_match, Spans == [0-3]) :-
    spans((first(a), followed_after([sec(0), open], b)), [a-0-1, a-1-2, b-2-3], Spans).
test(a_step_takes_what_lets_the_rest_succeed, Spans == [0-5]) :-
    spans((first(a), followed_after([sec(0), sec(9)], b), followed_by(c)), [a-0-1, b-1-2, b-3-4, c-4-5], Spans).
test(repeats_take_all_they_can, Spans == [0-4]) :-
    spans((first(a), followed_by(b, [times(1, open)])), [a-0-1, b-1-2, b-2-3, b-3-4], Spans).
test(absence_between, Spans == [10-13]) :-
    spans((first(a), followed_after([sec(0), sec(2)], b, [without(x)])),
          [a-0-1, x-1-2, b-2-3, a-10-11, b-12-13], Spans).
test(absence_after, Spans == [5-6]) :-
    spans((first(a), then_no(x, sec(2))), [a-0-1, x-2-3, a-5-6], Spans).
test(relation, Spans == [1-2]) :-
    spans(one_of(where(a, [related(during, b)])), [b-0-3, a-1-2, a-2-4], Spans).
test(tacets, Spans == [1-3]) :-
    spans(while(tacets), [a-0-1, a-3-4], Spans).

:- end_tests(words).
