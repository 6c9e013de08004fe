:- module(tcon_forms,
          [ sequence_form/6,            % +Steps, +Absence, +Rules, +Limits, -Form, -Inputs
            excusable/5,                % +Steps, +Absence, +Rules, -Name, -Depth
            needs_name/2                % +Steps, -Name
          ]).
:- use_module('../../grammar/measures').
:- use_module('../../grammar/lowering').
:- use_module('../clauses').

/** <module> What the walk must know of a sequence

Its inputs are numbered from 1: the candidates of each step, and then what its absences forbid,
the rows and the recording's end, as far as they are needed. A form is a dict, with these keys:

  - inputs: their number.
  - steps: a dict for each, with its `input`; `least` and `most`; the `gap` before it and that `apart`
    from its repetitions; `tests` against earlier steps; `barrier`, which is `none` or Input-Tests; the `rivals`,
    whose inputs may hold the same items; and whether its items may be taken in `any_order`.
  - absence: `none`, or absence(Input-Tests, Window, EndInput), with no EndInput unless it is full.
  - rows: the input with all rows, or `none`.
  - shortest, longest, parses: the bounds, and first(Name) or every(Name).
  - whole: what its matches carry: `all` their parts, only an id if `named`, or nothing if `false`.
  - ties: whether an item could be taken twice.
  - excuses: whether an absence may meet the match's own instants.
  - recalled: the steps that later ones are compared with.
  - overlaps: whether an item may start before the one ahead of it has ended.
  - twins: the attributes that tell items of equal times apart, or `none` if their order does.
*/

sequence_form(Given, Last, Rules, limits(Shortest, Longest, Parses, Whole), Form, Inputs) :-
    foldl(candidates_input, Given, Candidates, 1, Free),
    foldl(step_form(Given, Parses), Given, Candidates, Steps, Free-Others, Next0-Rest0),
    absence_form(Last, Absence, Next0-Rest0, Next-Rest),
    (   nth1(Number, Given, One), used_gap(Number, One, gap(_, _, _, true))
    ->  Rows = Next, Rest = [ref(the(rows), [])]
    ;   Rows = none, Rest = []
    ),
    pairs_values(Candidates, Own),
    append(Own, Others, Inputs),
    length(Inputs, Count),
    truth(( member(Step, Steps), ( get_dict(rivals, Step, [_|_]) ; get_dict(any_order, Step, true) ) ), Ties),
    truth(excusable(Given, Last, Rules, _, _), Excuses),
    findall(Cited, ( sub_term(earlier(_, _, Cited, _, _, _), Given-Last), integer(Cited) ), Recalled),
    truth(( nth1(Input, Given, Each), used_gap(Input, Each, Gap), may_overlap(Gap) ), Overlaps),
    (   ( Excuses == true ; Rows \== none ; Parses = every(_) )
    ->  Twins = none
    ;   findall(Key, tested_key(Given-Last, Key), Keys), sort(Keys, Twins)
    ),
    Form = form{inputs: Count, steps: Steps, absence: Absence, rows: Rows, shortest: Shortest, longest: Longest,
                parses: Parses, whole: Whole, ties: Ties, excuses: Excuses, recalled: Recalled, overlaps: Overlaps,
                twins: Twins}.

truth(Goal, Truth) :-
    ( \+ Goal -> Truth = false ; Truth = true ).

candidates_input(step(References, _, _, _, _, _), Input-Stream, Input, Next) :-
    merged_choice(References, Stream, _),
    Next is Input+1.

merged_choice(References, ref(any(Fixed), []), Tests) :-
    maplist(fixed_filters, References, Fixed, All),
    ( All = [Tests|_] -> true ; Tests = [] ).

step_form(All, Parses, step(References, Gap, Least, Most, Apart, Without), Input-_, Step, Free0, Free) :-
    merged_choice(References, _, Tests),
    barrier_form(Without, Barrier, Free0, Free),
    findall(Rival,
            ( nth1(Rival, All, step(Others, _, _, _, _, _)), Rival \== Input, share_items(References, Others) ),
            Rivals),
    truth(( Most \== 1, order_matters(Apart, Parses, All) ), AnyOrder),
    Step = step{input: Input, least: Least, most: Most, gap: Gap, apart: Apart, tests: Tests, barrier: Barrier,
                rivals: Rivals, any_order: AnyOrder}.

order_matters(Apart, _, _) :- may_overlap(Apart).
order_matters(gap(_, _, _, true), _, _).
order_matters(_, every(_), _).
order_matters(_, _, Steps) :- sub_term(earlier(_, _, _, _, _, _), Steps).

barrier_form([], none, Free, Free) :-
    !.
barrier_form(References, Input-Tests, Input-[Stream|Rest], Next-Rest) :-
    merged_choice(References, Stream, Tests),
    Next is Input+1.

absence_form(none, none, Free, Free).
absence_form(absence(References, Window, Full), absence(Barrier, Window, End), Free0, Free) :-
    barrier_form(References, Barrier, Free0, Input-Rest0),
    (   Full == true
    ->  End = Input, Next is Input+1, Rest0 = [given(the(end))|Rest], Free = Next-Rest
    ;   End = none, Free = Input-Rest0
    ).

used_gap(Input, step(_, Gap, _, _, _, _), Gap) :-
    Input > 1.
used_gap(_, step(_, _, _, Most, Apart, _), Apart) :-
    Most \== 1.

may_overlap(gap(Edge, Low, _, _)) :-
    ( Edge == start -> true ; Low < 0 ).

tested_key(Term, Key) :-
    sub_term(Part, Term),
    ( Part = value(Key) ; Part = earlier(_, Key, _, _, _, _) ; Part = earlier(_, _, _, Key, _, _) ).

share_items(References, Others) :-
    source_name(References, Name),
    source_name(Others, Name),
    !.

% The names that the intervals of References may have. Those that are made have '', and rows any.
source_name(References, Name) :-
    member(ref(Base, _), References),
    (   atom(Base)
    ->  Name = Base
    ;   functor(Base, Operator, _), memberchk(Operator, [any, move, cut])
    ->  arg(1, Base, Of), source_name(Of, Name)
    ;   ( Base == the(rows) -> true ; Base = tacets(_) -> Name = tacets ; Name = '' )
    ).

%!  needs_name(+Steps, -Name) is nondet.
%
%   Name is one of several in a step that has rivals. Only their names tell its twins apart.

needs_name(Steps, Name) :-
    select(step(References, _, _, _, _, _), Steps, Others),
    once(( member(step(Rival, _, _, _, _, _), Others), share_items(References, Rival) )),
    findall(Each, source_name(References, Each), Names),
    Names = [_, _|_],
    member(Name, Names).

%!  excusable(+Steps, +Absence, +Rules, -Name, -Depth) is nondet.
%
%   An absence forbids Name, which a match may hold itself: as a `step`, or `deep` within one.

excusable(Steps, Absence, Rules, Name, Depth) :-
    findall(Each, ( absent_choice(Steps, Absence, Without), source_name(Without, Each) ), All),
    sort(All, Forbidden),
    Forbidden \== [],
    findall(Each, ( member(step(References, _, _, _, _, _), Steps), source_name(References, Each) ), Taken),
    (   member(Name, Forbidden), member(Name, Taken), Depth = step
    ;   include(atom, Taken, Named), names_below(Named, Rules, [], Below),
        member(Name, Forbidden), ( member(Name, Below) ; memberchk(any(_), Below) ), Depth = deep
    ).

absent_choice(Steps, _, References) :-
    member(step(_, _, _, _, _, References), Steps).
absent_choice(_, absence(References, _, _), References).

names_below([], _, Names, Names).
names_below([Name|Names], Rules, Seen, Below) :-
    findall(Part, ( get_assoc(Name, Rules, Description), part_name(Description, Part), \+ memberchk(Part, Seen) ), Found),
    sort(Found, New),
    append(New, Names, Open),
    append(New, Seen, Known),
    names_below(Open, Rules, Known, Below).

part_name(Description, Name) :-
    (   ( Description = parsed(_) ; sub_term(the(rows), Description) )
    ->  Name = any(name)
    ;   named_in(Description, Base), functor(Base, Name, _)
    ;   Name = ''
    ).
