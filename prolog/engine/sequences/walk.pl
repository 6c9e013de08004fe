:- module(tcon_walk,
          [ walk_goal/3,                % +Form, +Walk, -Goal
            walked/2                    % +Entries, +Walk
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../../grammar/measures').
:- use_module('../streams').
:- use_module(cells).
:- use_module(between).
:- use_module(failures).
:- use_module(templates).
:- op(200, xfx, of).

/** <module> The walk through a sequence

It tries what the grammar tries, in the same order, but remembers what has failed: an item from which
nothing follows is struck off, or noted if it might do better in another context. It does not
backtrack, so it can stop to wait for input, and a match may be as long as the stream.

A sequence is compiled once a thread, with its bounds as constants and without the tests that it
does not need. tcon_templates has the clauses. In those:

  - `{Condition}` is decided when compiling.
  - inline(Part) stands for a template_part/3.
  - `Call of Input` is a predicate of the step with that input. An argument args(A, B, ...) is several.
*/

:- thread_local compiled_walk/3.        % Hash, Form, and Predicate-Input for each step that may be the first

walk_goal(Form, Walk, walked(Entries, Walk)) :-
    term_hash(Form, Hash),
    (   compiled_walk(Hash, Form, Known)
    ->  Names = Known
    ;   aggregate_all(count, compiled_walk(_, _, _), Number),
        findall(Clause, walk_clause(Form.put(number, Number), Clause), Clauses),
        findall(Name-Input, ( entry_input(Form, Input), walk_name(Number, firsts, Input, Name) ), Names),
        sig_atomic(( local_clauses(Clauses, _), asserta(compiled_walk(Hash, Form, Names)) ))
    ),
    maplist(entry_cell(Walk), Names, Entries).

entry_cell(Walk, Name-Input, Name-Cell) :-
    arg(Input, Walk, Cell).

% With optional first steps, the steps take turns at each start.
walked(Entries0, Walk) :-
    far(Far),
    ( Entries0 = [_] -> Until = Far ; aggregate_all(min(Start), member(_-c(Start, _, _, _, _, _), Entries0), Until) ),
    (   Until > Far
    ->  true
    ;   maplist(walked_until(Until, Walk), Entries0, Entries),
        ( Until == Far -> true ; walked(Entries, Walk) )
    ).

walked_until(Until, Walk, Name-Cell0, Name-Cell) :-
    call(Name, Cell0, Until, Walk, Cell).

walk_name(Number, Part, Input, Name) :-
    format(atom(Name), '$walk ~d ~w ~d', [Number, Part, Input]).

walk_clause(Form, (Head :- Body)) :-
    member(Step, Form.steps),
    template(Call, Form, Step, Template),
    specialised(Call of Step.input, Form, Head),
    specialised(Template, Form, Body).

specialised((First, Second), Form, Goal) :-
    !,
    specialised(First, Form, One),
    (   One == fail
    ->  Goal = fail
    ;   specialised(Second, Form, Other),
        ( One == true -> Goal = Other ; Goal = (One, Other) )
    ).
specialised((If -> Then ; Else), Form, Goal) :-
    !,
    specialised(If, Form, Test),
    (   Test == true
    ->  specialised(Then, Form, Goal)
    ;   Test == fail
    ->  specialised(Else, Form, Goal)
    ;   specialised(Then, Form, Yes), specialised(Else, Form, No), Goal = (Test -> Yes ; No)
    ).
specialised({Condition}, _, Goal) :-
    !,
    ( call(Condition) -> Goal = true ; Goal = fail ).
specialised(inline(Part), Form, Goal) :-
    !,
    once(template_part(Part, Form, Template)),
    specialised(Template, Form, Goal).
specialised(Call of Input, Form, Goal) :-
    !,
    Call =.. [Part|Given],
    foldl(spread_argument, Given, Arguments, []),
    walk_name(Form.number, Part, Input, Name),
    Goal =.. [Name|Arguments].
specialised(Goal, _, Goal).

spread_argument(Argument, Arguments, Tail) :-
    (   compound(Argument), Argument =.. [args|Several]
    ->  foldl(spread_argument, Several, Arguments, Tail)
    ;   Arguments = [Argument|Tail]
    ).
