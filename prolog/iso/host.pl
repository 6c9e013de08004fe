% What the grammar needs of its Prolog, in ISO Prolog alone. GNU Prolog frees memory only on
% backtracking, so what lasts is kept in the database, and loops are driven by failure.

:- dynamic(given_out/1).        % the numbers used, the last first: GNU Prolog is slow to retract
:- dynamic(set_member/3).
:- dynamic(array_cell/2).
:- dynamic(memo_entry/3).

% The cursor is the first element of the list.
suspend(Cursor, Rows, [Cursor|Rows]).
resume(Cursor, [Cursor|Rows], Rows).

% Steps stand only in rules, and only the counting calls those.
begun(_, Cursor, Cursor) --> [].
under_way(Cursor, Cursor) --> [].
ended(_, Cursor, Cursor).
finished(_, Cursor) --> suspend(Cursor).

by_its_clauses(_, Head) :- call(Head).
in_module(_, Goal) :- call(Goal).
only_result(Result, Goal) :- findall(Result, once(Goal), [Result]).
sample_pairs(Sample, Sample).

numbers_from(Count, Base) :-
    once(( given_out(Base) ; Base = 0 )),
    Next is Base+Count,
    asserta(given_out(Next)).

new_set(Set) :- numbers_from(1, Set).
in_set(Set, Time, Term) :- set_member(Time, Set, Term), !.
add_to_set(Set, Time, Term) :- assertz(set_member(Time, Set, Term)).

new_array(List, Base-Size) :-
    length(List, Size),
    numbers_from(Size, Base),
    forall(nth1(Place, List, Element), ( Key is Base+Place, assertz(array_cell(Key, Element)) )).

array_element(Base-Size, Place, Element) :-
    Place =< Size, Key is Base+Place, array_cell(Key, Found), !, Element = Found.

new_memo(Memo) :- numbers_from(1, Memo).

remembered(Memo, Key, Value, Goal) :-
    ( memo_entry(Memo, Key, Known) -> Value = Known ; only_result(Value, Goal), assertz(memo_entry(Memo, Key, Value)) ).

% The usual library predicates.

forall(Generator, Action) :- \+ ( call(Generator), \+ call(Action) ).

member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).

memberchk(X, [Y|Ys]) :- ( X = Y -> true ; memberchk(X, Ys) ).

selectchk(X, [Y|Ys], Rest) :- ( X = Y -> Rest = Ys ; Rest = [Y|More], selectchk(X, Ys, More) ).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

reverse(Xs, Ys) :- reverse(Xs, [], Ys).
reverse([], Ys, Ys).
reverse([X|Xs], Before, Ys) :- reverse(Xs, [X|Before], Ys).

last(Xs, X) :- reverse(Xs, [X|_]).

nth1(Place, Xs, X) :- nth1(Xs, 1, Place, X).
nth1([X|_], Place, Place, X).
nth1([_|Xs], Before, Place, X) :- Next is Before+1, nth1(Xs, Next, Place, X).

between(Low, High, Low) :- Low =< High.
between(Low, High, X) :- Low < High, Next is Low+1, between(Next, High, X).

is_list(Term) :- nonvar(Term), ( Term = [_|Tail] -> is_list(Tail) ; Term == [] ).

list_to_set(Xs, Set) :-
    findall(X, ( append(Before, [X|_], Xs), \+ memberchk(X, Before) ), Set).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), Term =.. [_|Arguments], member(Argument, Arguments), sub_term(Part, Argument).

maplist(Goal, Xs) :- ( Xs = [X|More] -> call(Goal, X), maplist(Goal, More) ; true ).
maplist(Goal, Xs, Ys) :- ( Xs = [X|More] -> Ys = [Y|Rest], call(Goal, X, Y), maplist(Goal, More, Rest) ; Ys = [] ).

foldl(Goal, Xs, Before, After) :-
    ( Xs = [X|More] -> call(Goal, X, Before, Next), foldl(Goal, More, Next, After) ; After = Before ).

include(Goal, Xs, Kept) :- partition(Goal, Xs, Kept, _).

partition(Goal, Xs, Kept, Others) :-
    (   Xs = [X|More]
    ->  ( call(Goal, X) -> Kept = [X|Ins], Others = Outs ; Kept = Ins, Others = [X|Outs] ),
        partition(Goal, More, Ins, Outs)
    ;   Kept = [], Others = []
    ).

pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

max_list([X|Xs], Most) :- ( Xs = [Y|Ys] -> ( Y > X -> max_list(Xs, Most) ; max_list([X|Ys], Most) ) ; Most = X ).
min_list([X|Xs], Least) :- ( Xs = [Y|Ys] -> ( Y < X -> min_list(Xs, Least) ; min_list([X|Ys], Least) ) ; Least = X ).

sum_list([], 0).
sum_list([X|Xs], Sum) :- sum_list(Xs, Rest), Sum is X+Rest.

instantiation_error(_) :- throw(error(instantiation_error, _)).
type_error(Type, Term) :- throw(error(type_error(Type, Term), _)).
domain_error(Domain, Term) :- throw(error(domain_error(Domain, Term), _)).
existence_error(Kind, Term) :- throw(error(existence_error(Kind, Term), _)).
