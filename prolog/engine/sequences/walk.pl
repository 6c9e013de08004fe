:- module(tcon_walk,
          [ walk_goal/3,                % +Form, +Walk, -Goal
            walked/2                    % +Entries, +Walk
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../../grammar/measures').
:- use_module('../streams').
:- use_module(cells).

/** <module> The walk through a sequence

It tries what the grammar tries, in the same order, but remembers what has failed: an item from which
nothing follows is struck off, or noted if it might do better in another context. It does not
backtrack, so it can stop to wait for input, and a match may be as long as the stream.

A sequence is compiled once a thread, with its bounds as constants and without the tests that it
does not need. In the templates below, a `{Condition}` is decided then, and inline(Part) stands for
a part/3. Each step gets these predicates:

  - firsts, if a match may begin with it: try each of its items as the first.
  - enter: find the window for its first item.
  - try: go through the candidates in a window.

An outcome is parse(End, Path), or says how the tries failed, at Worst: 0 if for good, 1 if the
bounds on the match had a part in it, and 2 if every parse is wanted and there was one.
*/

:- op(200, xfx, of).

:- thread_local compiled_walk/3.        % Hash, Form, Number

walk_goal(Form, Walk, walked(Entries, Walk)) :-
    term_hash(Form, Hash),
    (   compiled_walk(Hash, Form, Known)
    ->  Number = Known
    ;   aggregate_all(count, compiled_walk(_, _, _), Number),
        findall(Clause, walk_clause(Form.put(number, Number), Clause), Clauses),
        sig_atomic(( local_clauses(Clauses, _), asserta(compiled_walk(Hash, Form, Number)) ))
    ),
    findall(Name-Input, ( entry_step(Form, Step), Input = Step.input, walk_name(Number, firsts, Input, Name) ), Names),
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

entry_step(Form, Step) :-
    append(Before, [Step|_], Form.steps),
    forall(member(Optional, Before), Optional.least =:= 0).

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
    ( One == fail -> Goal = fail ; specialised(Second, Form, Other), ( One == true -> Goal = Other ; Goal = (One, Other) ) ).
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
    once(part(Part, Form, Template)),
    specialised(Template, Form, Goal).
specialised(Call of Input, Form, Goal) :-
    !,
    Call =.. [Part|Arguments],
    walk_name(Form.number, Part, Input, Name),
    Goal =.. [Name|Arguments].
specialised(Goal, _, Goal).

template(firsts(Cell, Until, Walk, Stop), Form, Step,
         (   Cell = c(Start, End, Gone, Next, Item, Notes),
             (   Start > Until
             ->  Stop = Cell
             ;   var(Next)
             ->  shift(waiting(Input, Start)),
                 firsts(Cell, Until, Walk, Stop) of Input
             ;   nonvar(Gone)
             ->  firsts(Next, Until, Walk, Stop) of Input
             ;   ( {AnyOrder == true} -> head_from(Walk, Input, 1, Start, Origin) ; true ),
                 ( {Parses = every(_)} -> no_parses_yet(Walk) ; true ),
                 inline(take(Step, Cell, c(Start, End, Gone, Next, Item, Notes), Origin, 1, End, [], Start, Walk, Result, _)),
                 (   compound(Result)
                 ->  Result = parse(Reach, Path),
                     inline(report(Start, Reach, Path, Walk)),
                     ( {Rivals == []} -> true ; strike_rivals(Rivals, Walk, Start, Path) )
                 ;   true
                 ),
                 firsts(Next, Until, Walk, Stop) of Input
             )
         )) :-
    once(( entry_step(Form, Entry), Entry == Step )),
    _{input: Input, any_order: AnyOrder} :< Step,
    _{parses: Parses, steps: Steps} :< Form,
    findall(Own-Bits,
            (   member(Each, Steps), _{input: Own, rivals: Others} :< Each, Others \== [],
                aggregate_all(sum(1<<Rival), member(Rival, Others), Bits)
            ),
            Rivals).
template(enter(From, To, Reach, Path, First, Walk, Worst, Outcome), Form, Step,
         inline(enter(Step, From, To, Reach, Path, First, Walk, Worst, Outcome))) :-
    Step.input > 1,
    \+ is_plain(Form).
template(try(Cell, Origin, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worst, Outcome), Form, Step,
         (   Cell = c(Start, End, Gone, Next, Item, Notes),
             (   Start > Latest
             ->  inline(leave(Step, Count, Reach, Path, First, Walk, Worst, Outcome))
             ;   nonvar(Gone), nonvar(Next)
             ->  live_after(Cell, Live),
                 try(Live, Origin, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worst, Outcome) of Input
             ;   Start < Earliest, var(Gone)
             ->  try(Next, Next, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worst, Outcome) of Input
             ;   {is_bounded(Longest)}, max(Start, Earliest)-First > Longest
             ->  Late is max(Worst, 1),
                 inline(leave(Step, Count, Reach, Path, First, Walk, Late, Outcome))
             ;   (   {Barrier == none}
                 ->  {Silence = clear}
                 ;   Until is max(Start, Earliest),
                     absence_verdict(Walk, Barrier, Excuses, First, To, Until, Path, Silence)
                 ),
                 (   {Rows \== none}, OnlyNext == true, Silence == clear
                 ->  next_verdict(Walk, Rows, First, Path, Start, Item, Verdict)
                 ;   ( {Rows == none} -> {Verdict = Silence} ; Verdict = Silence )
                 ),
                 (   ( {Verdict \== clear}, Verdict == blocked -> true ; nonvar(Gone), Earliest > Latest )
                 ->  inline(leave(Step, Count, Reach, Path, First, Walk, Worst, Outcome))
                 ;   nonvar(Gone)
                 ->  await(Cell, Start, Input, First),
                     try(Cell, Origin, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worst, Outcome) of Input
                 ;   (   {Rows \== none}, Verdict == passed -> true
                     ;   {Ties == true}, is_taken(Path, Start, Item) -> true
                     ;   {Tests \== []}, \+ passes_tests(Tests, Path, Item) -> true
                     ;   fail
                     )
                 ->  try(Next, Origin, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worst, Outcome) of Input
                 ;   inline(take(Step, Cell, c(Start, End, Gone, Next, Item, Notes), Origin, Count, Reach, Path, First, Walk, Result, Later)),
                     (   compound(Result)
                     ->  Outcome = Result
                     ;   Worse is max(Worst, Result),
                         try(Later, Origin, Earliest, Latest, OnlyNext, To, Count, Reach, Path, First, Walk, Worse, Outcome) of Input
                     )
                 )
             )
         )) :-
    _{input: Input, most: Most, barrier: Barrier, tests: Tests} :< Step,
    Input-Most \== 1-1,
    _{longest: Longest, rows: Rows, context: context(Ties, Excuses, _)} :< Form.

is_bounded(Longest) :-
    \+ far(Longest).

% Each step is filled once, so there is one way into the next.
is_plain(Form) :-
    forall(member(Step, Form.steps), _{least: 1, most: 1} :< Step).

% Go on with the item of Cell as the Count-th of Step. If that fails, Later is the next cell to try.
part(take(Step, Cell, c(Start, End, Gone, Next, Item, Notes), Origin, Count, Reach0, Path0, First, Walk, Result, Later), Form,
     (   ( {Overlaps == true} -> Reach is max(Reach0, End) ; {Reach = End} ),
         ( {needs_path(Form)} -> Path = [took(Input, Item, Reach)|Path0] ; {Path = []} ),
         (   {Revisited}, nonvar(Notes), inline(key(Step, Count, Path, Known)), noted(Notes, Known, First, Result, note(_, Since, _))
         ->  ( integer(Known), Start >= Reach0 -> past_noted(Cell, Known, Since, Later) ; Later = Next )
         ;   (   {is_bounded(Longest)}, Reach-First > Longest
             ->  Result = 1
             ;   {is_bounded(Longest), Least > 2, AnyOrder == false}, Count == 1, too_few(Cell, Least, First+Longest)
             ->  Result = 1
             ;   {Most == 1}
             ->  inline(onward(Input, Start, End, Reach, Path, First, Walk, 0, Result))
             ;   {Most \== open}, Count =:= Most
             ->  inline(onward(Input, Start, End, Reach, Path, First, Walk, 0, Result))
             ;   ( {Most == open} -> More is min(Count, Least)+1 ; More is Count+1 ),
                 inline(window(Apart, Start, End, Earliest, Latest)),
                 ( {AnyOrder == true} -> {From = Origin} ; {From = Next} ),
                 try(From, From, Earliest, Latest, OnlyNext, End, More, Reach, Path, First, Walk, 0, Result) of Input
             ),
             (   {\+ Revisited}
             ->  true
             ;   compound(Result)
             ->  Gone = gone
             ;   {Parses = every(_)}, Result == 2
             ->  Later = Next
             ;   inline(key(Step, Count, Path, Key)),
                 (   {Strikes}, Result == 0, integer(Key), Count >= Least
                 ->  Gone = gone
                 ;   note_failure(Cell, Key, Result, Name, First)
                 ),
                 ( {Ties == true, Twins \== none} -> past_twins(Cell, Twins, Later) ; Later = Next )
             )
         )
     )) :-
    _{input: Input, least: Least, most: Most, apart: Apart, any_order: AnyOrder} :< Step,
    _{overlaps: Overlaps, longest: Longest, absence: Absence, parses: Parses, twins: Twins, context: context(Ties, Excuses, _)} :< Form,
    arg(4, Apart, OnlyNext),
    arg(1, Parses, Name),
    Revisited = ( \+ ( Input == 1, Most == 1 ) ),
    % A longer path may end later, past what breaks the absence, or may hold the instant that breaks it.
    Strikes = ( memberchk(Most, [1, open]), Excuses == false, ( Absence == none ; Overlaps == false ) ).
part(key(Step, Count, Path, Key), Form,
     (   ( {Most == open} -> Counted is min(Count, Least) ; {Counted = Count} ),
         ( {Context == context(false, false, []), Overlaps == false} -> Key = Counted ; context_key(Context, Input, Counted, Path, Key) )
     )) :-
    _{input: Input, least: Least, most: Most} :< Step,
    _{context: Context, overlaps: Overlaps} :< Form.
part(window(gap(Edge, Low, High, _), Start, End, Earliest, Latest), _,
     (   ( {Edge == end} -> {Origin = End} ; {Origin = Start} ),
         ( {Low =:= 0} -> {Earliest = Origin} ; {Low > 0} -> Earliest is Origin+Low ; Earliest is max(Start, Origin+Low) ),
         Latest is Origin+High
     )).
% Step gets no Count-th item.
part(leave(Step, Count, Reach, Path, First, Walk, Worst, Outcome), _,
     (   {Least-Most \== 1-1}, Count > Least
     ->  Path = [took(_, i(Start, End, _, _), _)|_],
         inline(onward(Input, Start, End, Reach, Path, First, Walk, Worst, Outcome))
     ;   Outcome = Worst
     )) :-
    _{input: Input, least: Least, most: Most} :< Step.
% Go on after the step Input, from an item that runs from Start to End.
part(onward(Input, Start, End, Reach, Path, First, Walk, Worst, Outcome), Form, Template) :-
    Next is Input+1,
    (   \+ nth1(Next, Form.steps, _)
    ->  Template = inline(finish(Reach, Path, First, Walk, Worst, Outcome))
    ;   is_plain(Form)
    ->  nth1(Next, Form.steps, Step),
        Template = inline(enter(Step, Start, End, Reach, Path, First, Walk, Worst, Outcome))
    ;   Template = enter(Start, End, Reach, Path, First, Walk, Worst, Outcome) of Next
    ).
% No item is needed again that starts too soon after the first that an earlier step still has.
part(enter(Step, From, To, Reach, Path, First, Walk, Worst, Outcome), Form,
     (   (   {Required = [_|Others], last(Others, Before)}
         ->  arg(Before, Walk, Ahead), Ahead = c(Base, _, _, _, _, _)
         ;   {Base = First}
         ),
         ( {Required \== [], Low > 0} -> Floor is Base+Low ; {Floor = Base} ),
         arg(Input, Walk, Stale),
         Stale = c(Since, _, Gone, Second, _, _),
         (   ( var(Gone) -> Since >= Floor ; var(Second) )
         ->  Head = Stale
         ;   ( Second = c(Start, _, Used, _, _, _), var(Used), Start >= Floor -> Head = Second ; live_from(Second, Floor, Head) ),
             nb_linkarg(Input, Walk, Head)
         ),
         inline(window(Gap, From, To, Earliest, Latest)),
         try(Head, Head, Earliest, Latest, OnlyNext, To, 1, Reach, Path, First, Walk, Worst, Outcome) of Input
     )) :-
    _{input: Input, gap: Gap} :< Step,
    Gap = gap(_, Low, _, OnlyNext),
    findall(Own, ( member(Each, Form.steps), _{input: Own, least: Least} :< Each, Own < Input, Least > 0 ), Required).
part(finish(Reach, Path, First, Walk, Worst, Outcome), Form,
     (   {Shortest > 0}, Reach-First < Shortest
     ->  Outcome is max(Worst, 1)
     ;   (   {Absence = absence(Barrier, Window, End)}
         ->  Until is Reach+Window,
             ( {Barrier == none} -> Silence = clear ; absence_verdict(Walk, Barrier, Excuses, First, Reach, Until, Path, Silence) ),
             ( {End \== none}, Silence == clear -> lasts_until(Walk, End, First, Until, Verdict) ; Verdict = Silence )
         ;   true
         ),
         (   {Absence \== none}, Verdict == blocked
         ->  Outcome = Worst
         ;   {Parses = every(Name)}
         ->  counted_parse(Walk, Name, First), inline(report(First, Reach, Path, Walk)), Outcome = 2
         ;   Outcome = parse(Reach, Path)
         )
     )) :-
    _{shortest: Shortest, absence: Absence, parses: Parses, context: context(_, Excuses, _)} :< Form.
part(report(First, Reach, Path, Walk), Form,
     (   (   {Whole == all}
         ->  path_parts(Path, [], Parts), About = about(_, _, [], steps(Parts))
         ;   {Whole == named}
         ->  {About = about(_, _, [], none)}
         ;   {About = 0}
         ),
         arg(Place, Walk, Found),
         Found = found(_, [i(First, Reach, _, About)|Tail]),
         nb_linkarg(Place, Walk, found(First, Tail))
     )) :-
    Whole = Form.whole,
    Place is Form.inputs+1.

needs_path(Form) :-
    \+ ( is_plain(Form),
         _{context: context(false, false, []), overlaps: false, rows: none, whole: Whole} :< Form, Whole \== all,
         \+ sub_term(earlier(_, _, _, _, _, _), Form)
       ).
