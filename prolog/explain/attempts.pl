/* The attempts at a sequence among which `tcon explain` chooses the nearest miss. This is a grammar
   of our own on the words of library(tcon), and is loaded as a user's would be.

   A step is a list of way(Faults, Nonterminal, Taken): as the rule has it, or with some demand dropped.
*/

%!  attempt(+Opening, +Steps, -Numbers) is nondet.
%
%   Numbers has those of the intervals in each step that is reached, from an interval of Opening on.

attempt(Opening, Steps, Numbers) :-
    intervals(Stream),
    phrase(every_parse((first(Opening, [as(First)]), furthest(Steps, Taken))), Stream, _),
    maplist(maplist(number_of), [[First]|Taken], Numbers).

% For each number of faults, a few ways to parse as many of the steps as can be.
furthest(Steps, Taken, Stream, Rest) :-
    between(0, 2, Faults),
    reverse(Steps, Backwards),
    once(( append(_, Kept, Backwards),
           reverse(Kept, Reached),
           call_with_inference_limit(
               findall(Found, limit(3, steps(Reached, Faults, Found, Stream, _)), Parses), 200_000, _),
           nonvar(Parses), Parses \== []
         )),
    member(Taken, Parses),
    Rest = Stream.

steps([], 0, []) --> [].
steps([Ways|Steps], Faults, [Taken|Later]) -->
    { member(Way, Ways), copy_term(Way, way(Own, Step, Taken)), Own =< Faults, Left is Faults-Own },
    nearest(Step),
    steps(Steps, Left, Later).

nearest(Step, Stream, Rest) :-
    limit(3, phrase(Step, Stream, Rest)).

number_of(Interval, Number) :-
    value_of(Interval, '~number', Number).
