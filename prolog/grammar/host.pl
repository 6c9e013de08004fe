:- module(tcon_host,
          [ in_module/2,                % +Module, +Goal
            only_result/2,              % ?Result, :Goal
            new_set/1, in_set/3, add_to_set/3,
            new_array/2, array_element/3,
            new_memo/1, remembered/4,
            sample_pairs/2,             % +Sample, -Pairs
            key_value/2                 % +Pair, -Equation
          ]).

/** <module> What the grammar needs of SWI-Prolog

The other modules here, but for tcon_phrases, are ISO Prolog. iso/host.pl stands in for these two.
*/

:- meta_predicate only_result(?, 0), remembered(+, +, -, 0).

in_module(Module, Goal) :-
    call(Module:Goal).

%!  only_result(?Result, :Goal) is semidet.
%
%   As once/1. A Prolog that collects no garbage may free all but Result.

only_result(_, Goal) :-
    once(Goal).

%!  new_set(-Set) is det.
%!  in_set(+Set, +Time, +Term) is semidet.
%!  add_to_set(+Set, +Time, +Term) is det.
%
%   A set that backtracking leaves alone. Time is a number that goes with Term, to find it by.

new_set(Set) :-
    trie_new(Set).

in_set(Set, _, Term) :-
    trie_lookup(Set, Term, _).

add_to_set(Set, _, Term) :-
    trie_update(Set, Term, true).

new_array(List, Array) :-
    compound_name_arguments(Array, array, List).

array_element(Array, Place, Element) :-
    arg(Place, Array, Element).

%!  new_memo(-Memo) is det.
%!  remembered(+Memo, +Key, -Value, :Goal) is det.
%
%   Goal gives Value, and runs only the first time that Key is asked for.

new_memo(memo(none)).

remembered(Memo, Key, Value, Goal) :-
    (   Memo = memo(entry(Own, Known, Later))
    ->  (   Own \== Key
        ->  remembered(Later, Key, Value, Goal)
        ;   Known = known(Found)
        ->  Value = Found
        ;   arg(1, Key, Name), domain_error(rule_without_cycle, Name)
        )
    ;   nb_setarg(1, Memo, entry(Key, sought, memo(none))),
        once(Goal),
        arg(1, Memo, Entry),
        nb_setarg(2, Entry, known(Value))
    ).

sample_pairs(Sample, Pairs) :-
    ( is_dict(Sample) -> dict_pairs(Sample, _, Given) ; must_be(list, Sample), Given = Sample ),
    maplist(key_value, Given, Pairs).

%!  key_value(+Pair, -Equation) is det.
%
%   Equation is Key=Value for a Pair Key=Value or Key-Value, with text as atoms.

key_value(Pair, Key=Value) :-
    ( ( Pair = (Key=Given) ; Pair = Key-Given ) -> true ; type_error(pair, Pair) ),
    ( string(Given) -> atom_string(Value, Given) ; Value = Given ).
