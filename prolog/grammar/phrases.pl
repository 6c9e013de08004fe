:- module(tcon_phrases,
          [ intervals/1,                % :List
            every_parse//1,             % :Body
            resume//1, suspend//1,
            begun//3, under_way//2, ended/3, finished//2,
            by_its_clauses/2,           % +Module, +Head
            by_rule/3                   % +Module, +Head, :Clauses
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(intervals).
:- use_module(rules).
:- use_module(steps).
:- use_module(chart).
:- use_module(counting).
:- use_module(inference).
:- use_module(host).
:- use_module('../engine/parsed').
:- use_module('../engine/modules').
:- use_module('../queries/facts').

/** <module> The grammar under phrase/2,3

The list must hold nothing but intervals, so that terminals and other grammars can read it.
So a cursor is put down beside the list, in a variable that backtracking restores, and is found
again by the list that it left. A list without a cursor begins a parse.

A rule that is called from outside any other gives its matches, as counted.
*/

:- meta_predicate intervals(:), every_parse(//, ?, ?), by_rule(+, +, 0).
:- module_transparent resume//1.

%!  intervals(-List) is nondet.
%
%   List has the interval facts of a recording, or of a stretch between its gaps, by start and end.

intervals(Caller:Rows) :-
    rules_module(Caller, Module),
    opened(Module, _, stretch(Rows, _, _)).

%!  every_parse(:Body)// is nondet.
%
%   Body, with nothing counted: each way to give intervals to steps is a match, at every level.

every_parse(Caller:Body, Given, Rest) :-
    rules_module(Caller, Module),
    opened(Module, Given, Stretch),
    started(Module, every, Stretch, _, Rows),
    phrase(Caller:Body, Rows, Rest).

%!  suspend(+Cursor)// is det.
%!  resume(-Cursor)// is nondet.
%
%   What terminals have consumed in between counts as steps. A new parse sorts the list, and takes
%   each recording in turn. An unbound list stands for the facts.

suspend(Cursor, Rows, Rows) :-
    put_down(Cursors),
    b_setval('$tcon_cursors', [Rows-Cursor|Cursors]).

resume(Cursor, Given, Rows) :-
    context_module(Module),
    resume_in(Module, Cursor, Given, Rows).

resume_in(Caller, Cursor, Given, Rows) :-
    (   taken_up(Given, Cursor0, Consumed)
    ->  foldl(taken_as_step, Consumed, Cursor0, Cursor),
        Rows = Given
    ;   rules_module(Caller, Module),
        opened(Module, Given, Stretch),
        started(Module, counted, Stretch, Given, Rows),
        taken_up(Rows, Cursor, _)
    ).

put_down(Cursors) :-
    ( nb_current('$tcon_cursors', Own) -> Cursors = Own ; Cursors = [] ).

taken_up(Rows, Cursor, Consumed) :-
    put_down(Cursors),
    (   select(Left-Cursor, Cursors, Others), same_term(Left, Rows)
    ->  Consumed = []
    ;   select(Left-Cursor, Cursors, Others), consumed(Left, Rows, Consumed)
    ->  true
    ),
    b_setval('$tcon_cursors', Others).

consumed(Left, Rows, Consumed) :-
    (   same_term(Left, Rows)
    ->  Consumed = []
    ;   nonvar(Left), Left = [Row|Later], Consumed = [Row|More], consumed(Later, Rows, More)
    ).

started(Module, Parses, Stretch, Given, Rows) :-
    new_chart(Module, Parses, Stretch, Chart),
    far(Far), Earliest is -Far,
    ( is_unbound(Given) -> Outside = outside(Given) ; Outside = outside(given) ),
    new_cursor(Chart, Outside, Earliest, Far, Far, Cursor),
    arg(1, Stretch, Rows),
    suspend(Cursor, Rows, _).

is_unbound(List) :-
    var(List), \+ attvar(List).

opened(Module, Given, Stretch) :-
    (   ( is_unbound(Given) -> facts(Module, List) ; is_list(Given), List = Given )
    ->  stretches(Module, List, Stretches),
        chosen_recording(Recording),
        member(stretch(Recording, First, Last, Items, Tacets), Stretches),
        foldl(item_row, Items, Bare, [], _),
        maplist(with_variables(Module), Bare, Rows),
        Stretch = stretch(Rows, First-Last, Tacets)
    ;   lazy_rows(Given, Module, 0, [], Rows),
        Stretch = stretch(Rows, lazy, silences)
    ).

lazy_rows(Given, Module, Id, Tied, Rows) :-
    freeze(Rows, next_rows(Given, Module, Id, Tied, Rows)).

next_rows(Given, Module, Id, Tied0, Rows) :-
    ( attvar(Given) -> true ; must_be(nonvar, Given) ),
    (   Given = [Interval|Later]
    ->  input_item(Interval, _-Item, Id, Next),
        item_row(Item, Bare, Tied0, Tied),
        (   Tied0 = [Last|_], \+ in_time_order([Last, Bare], [Last, Bare])
        ->  domain_error(lazy_list_by_start_and_end, Interval)
        ;   with_variables(Module, Bare, Row)
        ),
        lazy_rows(Later, Module, Next, Tied, More),
        Rows = [Row|More]
    ;   Given = []
    ->  Rows = []
    ;   type_error(list, Given)
    ).

%!  by_rule(+Module, +Head, :Clauses) is nondet.
%!  by_its_clauses(+Module, +Head) is nondet.
%
%   declare_rules/0 sends each call of a rule to by_rule/3. Only the counting runs its Clauses.

by_its_clauses(Module, Head) :-
    b_setval('$tcon_entering', true),
    call(Module:Head).

by_rule(_, _, Clauses) :-
    nb_current('$tcon_entering', true),
    !,
    b_setval('$tcon_entering', false),
    call(Clauses).
by_rule(Module, sequence(Element, Separator, List, Rows, Rest), _) :-
    nonvar(Separator), \+ number(Separator),
    !,
    use_module(library(dcg/high_order), []),
    in_module(dcg_high_order, sequence(Module:Element, Module:Separator, List, Rows, Rest)).
by_rule(Module, Head, _) :-
    rule_head(Level, Term, Start, End, Rows, Rest, Head),
    ( var(Term) -> true ; functor(Term, Name, _) ),
    rule_level(Module, Name, Level),
    rule_keys(Module, Name, Keys),
    resume_in(Module, Cursor0, Rows, Opened),
    rule_match(Name, Match, Cursor0, Cursor, Opened, Left),
    ( Term == Name -> true ; maplist(value_of(Match), Keys, Values), Term =.. [Name|Values] ),
    edges(Match, From, To),
    seconds_micros(Start, From),
    seconds_micros(End, To),
    finished([Match], Cursor, Left, Rest).

rule_match(Name, Match, Cursor0, Cursor) -->
    (   { Cursor0 = cursor(Chart, outside(_), window(Earliest, _, _), trail(_, _, Near, _)), chart_binding(Chart, []) }
    ->  counted(Chart, Name, Earliest, Match),
        { \+ memberchk(Match, Near), taken_as_step(Match, Cursor0, Cursor) }
    ;   any_later(Name, Match, Cursor0, Cursor),
        past([Match])
    ).

%!  begun(+Level, +Cursor0, -Cursor)// is nondet.
%!  under_way(+Cursor0, -Cursor)// is nondet.
%!  ended(+Parts, +Cursor0, -Cursor) is semidet.
%
%   Steps that stand in no rule are counted as if they were one. The first tries each place
%   until nothing more parses there, and the end of a parse cuts off the others from that try.

begun(Level, cursor(Chart, Used0, Window0, trail(Number, Steps, Near, Begun)),
      cursor(Chart, Used, Window, trail(Number, Steps, Near, [begun(Number, Count)|Begun]))) -->
    (   { Used0 = outside(_), chart_parses(Chart, counted) }
    ->  { new_set(Set), Used = used(Set, own), Window0 = window(Earliest, Latest, Deadline) },
        place(Earliest, Latest, From, To),
        { Window = window(From, To, Deadline), another_try(Choice), Count = count(Level, Choice, Used0) }
    ;   { Used = Used0, Window = Window0, Count = none }
    ).

another_try(Choice) :-
    repeat,
    prolog_current_choice(Choice),
    ( true ; !, fail ).

under_way(Cursor0, Cursor) -->
    ( { Cursor0 = cursor(_, _, _, trail(0, _, _, [])) } -> begun(sequence, Cursor0, Cursor) ; { Cursor = Cursor0 } ).

ended(Parts, cursor(Chart, Used0, Window, trail(Number, Steps, Near, Begun0)),
      cursor(Chart, Used, Window, trail(Number, Steps, Near, Begun))) :-
    ( Begun0 = [begun(_, Count)|Begun] -> true ; Count = none, Begun = [] ),
    (   Count = count(Level, Choice, Used)
    ->  is_free(Used0, Level, Parts),
        prolog_cut_to(Choice),
        use_up(Used0, Level, Parts)
    ;   Used = Used0
    ).

%!  finished(+Parts, +Cursor)// is nondet.
%
%   The outermost rule leaves what follows its parts. Then it passes over that too, so that it
%   can parse a whole list. If the list was unbound, it becomes the rows that the match is made of.

finished(Parts, Cursor, Rows, Rest) :-
    (   Cursor = cursor(_, outside(Given), _, trail(_, _, _, []))
    ->  (   var(Given)
        ->  findall(Row, ( member(Part, Parts), input_of(Part, Input), as_given(Input, Row) ), Given),
            Rest = []
        ;   Rest == []
        ->  true
        ;   past(Parts, Rows, Left),
            ( Left \= [], suspend(Cursor, Left, Rest) ; Rest = [] )
        )
    ;   suspend(Cursor, Rows, Rest)
    ).

as_given(Interval, Row) :-
    Interval =.. [_, Name, Start, End|_],
    attributes_of(Interval, Attributes),
    findall(Key=Value, ( member(Key=Value, Attributes), Key \== channel, Value \== no(value) ), Own),
    ( Own == [] -> Row = interval(Name, Start, End) ; Row = interval(Name, Start, End, Own) ).
