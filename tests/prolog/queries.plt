:- use_module('../../prolog/tcon').
:- declare_rules.

primitive(low, Sample) :- holds(Sample, within(value(x), 0, 2)).
in_aspect(low, level).
primitive(middle, Sample) :- holds(Sample, value(x) < 5), holds(Sample, value(side) = left).
in_aspect(middle, level).

event(both, Start, End) --> while(a), while(b), span(Start, End).
sequence(visit, Start, End) --> first(knock), followed_after([sec(0), sec(5)], answer), span(Start, End).
temporal_pattern(caller, Start, End) --> one_of(visit), span(Start, End).
labelled(sequence, visit, 'a knock, answered').

interval(knock, 0, 1, [recording = monday, channel = door, force = 3]).
interval(answer, 3, 4.5, [recording = monday]).
interval(a, 10, 14, [recording = monday]).
interval(b, 12, 1800, [recording = monday]).
interval(knock, 0, 1, [recording = tuesday]).
interval(a, 1, 900, [recording = tuesday]).

:- begin_tests(levels).

test(each_level, all(Found == [both-12-14, visit-0-4.5, caller-0-4.5])) :-
    ( event(N, S, E) ; sequence(N, S, E) ; temporal_pattern(N, S, E) ),
    Found = N-S-E.
test(by_end, all(Name == [answer])) :-
    succession(Name, _, 4.5).
test(a_float_is_the_same_time, all(Name == [both])) :-
    event(Name, 12.0, _).
test(level_of_a_name, all(Level == [sequence])) :-
    level(visit, Level).
test(names_of_a_level, set(Name == [a, answer, b, knock, low, middle])) :-
    level(Name, succession).
test(label, all(Name == [visit])) :-
    label(Name, 'a knock, answered').
test(new_facts_are_seen, [cleanup(retractall(user:interval(_, _, _))), all(End == [4.5, 3])]) :-
    assertz(user:interval(knock, 0, 1)),
    assertz(user:interval(answer, 2, 3)),
    findall(E, sequence(visit, _, E), Ends),
    sort(0, @>=, Ends, Sorted),
    member(End, Sorted).

:- end_tests(levels).
:- begin_tests(parts).

test(downwards, all(Part == [interval(knock, 0, 1), interval(answer, 3, 4.5)])) :-
    part(interval(visit, _, _), Part).
test(upwards, all(Whole == [interval(visit, 0, 4.5)])) :-
    part(Whole, interval(knock, 0, 1)).
test(of_a_pattern, all(Name == [visit])) :-
    part(interval(caller, _, _), interval(Name, _, _)).
test(inherited_attributes, all(Pair == [duration-4.5, force-3])) :-
    attribute(interval(caller, _, _), Key, Value),
    Pair = Key-Value.
test(by_value, all(Name == [knock])) :-
    attribute(interval(Name, _, _), channel, door).

:- end_tests(parts).
:- begin_tests(recordings).

test(extents, all(Found == [monday-0-1800, tuesday-0-900])) :-
    recording(R, S, E),
    Found = R-S-E.
test(where_it_occurs, all(Recording == [monday])) :-
    in_recording(Recording, sequence(visit, _, _)).
test(rate_over_all, Rate =:= 2*3600/2700) :-
    rate_per_hour(knock, Rate).
test(rate_in_each, all(Rate == [2.0, 0.0])) :-
    in_recording(_, rate_per_hour(visit, Rate)).
test(relations_stay_in_a_recording, all(Relation == [before, meets])) :-
    allen(Relation, interval(knock, _, _), interval(a, _, _)).
test(relation_to_a_span, set(Name == [a, both])) :-
    allen(inside, interval(Name, _, _), 9-15).
test(tolerance, all(Name == [answer])) :-
    in_recording(monday, allen(meets, interval(Name, 3, _), interval(a, _, _), 6)).

:- end_tests(recordings).
:- begin_tests(samples).

test(first_rule_wins, all(Name == [low])) :-
    classified([x = 1, side = left], level, Name).
test(dict, all(Found == [level-middle])) :-
    classified(_{x: 3, side: "left"}, Aspect, Name),
    Found = Aspect-Name.
test(tacet, all(Name == [tacets])) :-
    classified([x-3, side-right], _, Name).
test(missing_value, fail) :-
    classified([x = 1], _, _).
test(all_that_hold, all(Name == [low, middle])) :-
    primitive(Name, [x = 1, side = left]).

:- end_tests(samples).
