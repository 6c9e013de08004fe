:- module(tcon_templates,
          [ template/4,                 % -Head, +Form, +Step, -Body
            template_part/3,            % +Part, +Form, -Body
            entry_input/2               % +Form, ?Input
          ]).
:- use_module('../../grammar/measures').
:- op(200, xfx, of).

/** <module> The clauses of the walk, as tcon_walk compiles them for each step

SoFar is args(Reach, Path, First, Walk): the match so far, as tcon_cells describes it. Search is
args(Earliest, Latest, OnlyNext, To, Count, SoFar): the Count-th item of a step is sought, which starts
from Earliest to Latest, after an item that ends at To.

An outcome is parse(End, Path), or says how the tries failed, at Worst: 0 if for good, 1 if the
bounds on the match had a part in it, and 2 if every parse is wanted and there was one.
*/

%!  entry_input(+Form, ?Input) is nondet.
%
%   A match may begin with the step of Input.

entry_input(Form, Input) :-
    member(Step, Form.steps),
    Input = Step.input,
    required_before(Form, Input, []).

required_before(Form, Input, Required) :-
    findall(Own, ( member(Step, Form.steps), _{input: Own, least: Least} :< Step, Own < Input, Least > 0 ), Required).

% Try each item up to the time Until as the first of a match.
template(firsts(Cell, Until, Walk, Stop), Form, Step,
         (   Cell = Fields,
             (   Start > Until
             ->  Stop = Cell
             ;   var(Next)
             ->  shift(waiting(Input, Start)),
                 firsts(Cell, Until, Walk, Stop) of Input
             ;   nonvar(Gone)
             ->  firsts(Next, Until, Walk, Stop) of Input
             ;   ( {AnyOrder == true} -> head_from(Walk, Input, start, Start, Origin) ; true ),
                 ( {Parses = every(_)} -> no_parses_yet(Walk) ; true ),
                 inline(take(Step, Cell-Fields, Origin, 1, args(End, [], Start, Walk), Result, _)),
                 (   compound(Result)
                 ->  Result = parse(Reach, Path),
                     inline(report(args(Reach, Path, Start, Walk))),
                     ( {Rivals == []} -> true ; strike_rivals(Rivals, Walk, Start, Path) )
                 ;   true
                 ),
                 firsts(Next, Until, Walk, Stop) of Input
             )
         )) :-
    Fields = c(Start, End, Gone, Next, _, _),
    _{input: Input, any_order: AnyOrder} :< Step,
    _{parses: Parses, steps: Steps} :< Form,
    required_before(Form, Input, []),
    convlist(rival_bits, Steps, Rivals).
% Seek the first item of a step.
template(enter(From, To, SoFar, Worst, Outcome), Form, Step, inline(enter(Step, From, To, SoFar, Worst, Outcome))) :-
    SoFar = args(_, _, _, _),
    Step.input > 1,
    \+ is_plain(Form).
% Try the candidates from Cell on, where each failure is for good.
template(try(Cell, Earliest, Latest, First, Walk, Outcome), Form, Step,
         (   Cell = c(Start, End, Gone, Next, _, _),
             (   Start > Latest
             ->  Outcome = 0
             ;   nonvar(Gone)
             ->  inline(beyond(Cell, Start, Next, Input, First, Earliest, Latest, Walk, Outcome))
             ;   Start < Earliest
             ->  try(Next, Earliest, Latest, First, Walk, Outcome) of Input
             ;   inline(onward(Input, Start, End, args(End, [], First, Walk), 0, Result)),
                 Gone = gone,
                 ( Result == 0 -> try(Next, Earliest, Latest, First, Walk, Outcome) of Input ; Outcome = Result )
             )
         )) :-
    is_simple(Form),
    !,
    is_revisited(Step),
    Input = Step.input.
% Try the candidates from Cell on. A further repetition that may come in any order is sought from Origin.
template(try(Cell, Origin, Search, Worst, Outcome), Form, Step,
         (   Cell = Fields,
             (   Start > Latest
             ->  inline(leave(Step, Count, SoFar, Worst, Outcome))
             ;   nonvar(Gone), nonvar(Next)
             ->  live_after(Cell, Live),
                 try(Live, Origin, Search, Worst, Outcome) of Input
             ;   Start < Earliest, var(Gone)
             ->  try(Next, Next, Search, Worst, Outcome) of Input
             ;   {\+ far(Longest)}, max(Start, Earliest)-First > Longest
             ->  Late is max(Worst, 1),
                 inline(leave(Step, Count, SoFar, Late, Outcome))
             ;   inline(between(Step, Fields, Search, Verdict)),
                 (   ( {Verdict \== clear}, Verdict == blocked -> true ; nonvar(Gone), Earliest > Latest )
                 ->  inline(leave(Step, Count, SoFar, Worst, Outcome))
                 ;   nonvar(Gone)
                 ->  await(Cell, Start, Input, First),
                     try(Cell, Origin, Search, Worst, Outcome) of Input
                 ;   inline(unfit(Step, Fields, Path, Verdict))
                 ->  try(Next, Origin, Search, Worst, Outcome) of Input
                 ;   {Most == open}, var(Notes)
                 ->  repeat(Cell, Origin, Search, Worst, Outcome) of Input
                 ;   inline(take(Step, Cell-Fields, Origin, Count, SoFar, Result, Later)),
                     inline(result(Input, Result, Later, Origin, Search, Worst, Outcome))
                 )
             )
         )) :-
    Fields = c(Start, _, Gone, Next, _, Notes),
    Search = args(Earliest, Latest, _, _, Count, SoFar),
    SoFar = args(_, Path, First, _),
    _{input: Input, most: Most} :< Step,
    Longest = Form.longest,
    is_revisited(Step).
% A repeat without a limit keeps a frame for each item. Taking it in three clauses makes that frame small.
template(Head, _, Step, Body) :-
    _{input: Input, most: open} :< Step,
    Search = args(_, _, _, _, Count, Before),
    Before = args(_, _, First, Walk),
    Fields = c(_, _, Gone, _, _, _),
    (   Head = repeat(Cell, Origin, Search, Worst, Outcome),
        Body = ( further(Cell, Origin, Count, Before, Result) of Input,
                 back(Result, Cell, Origin, Search, Worst, Outcome) of Input
               )
    ;   Head = further(Cell, Origin, Count, Before, Result),
        Body = ( Cell = Fields,
                 inline(longer(Input, Fields, Before, Reach, Path)),
                 inline(go_on(Step, Cell-Fields, Origin, Count, args(Reach, Path, First, Walk), Result))
               )
    ;   Head = back(Result, Cell, Origin, Search, Worst, Outcome),
        Body = ( Cell = Fields,
                 (   compound(Result)
                 ->  Gone = gone
                 ;   inline(longer(Input, Fields, Before, _, Path)),
                     inline(remember(Step, Cell-Fields, Count, Path, First, Result, Later))
                 ),
                 inline(result(Input, Result, Later, Origin, Search, Worst, Outcome))
               )
    ).

rival_bits(Step, Step.input-Bits) :-
    Step.rivals \== [],
    aggregate_all(sum(1<<Rival), member(Rival, Step.rivals), Bits).

% Only the items of a single first step are tried just once.
is_revisited(Step) :-
    \+ _{input: 1, most: 1} :< Step.

% Each step is filled once, so there is one way into the next.
is_plain(Form) :-
    forall(member(Step, Form.steps), _{least: 1, most: 1} :< Step).

% Nor does anything but an item's own times decide what can follow it.
is_simple(Form) :-
    \+ needs_path(Form),
    _{shortest: Shortest, longest: Longest, absence: none, parses: first(_)} :< Form,
    Shortest =< 0, far(Longest),
    forall(member(Step, Form.steps), Step.barrier == none).

template_part(beyond(Cell, Mark, Next, Input, First, Earliest, Latest, Walk, Outcome), _,
     (   nonvar(Next)
     ->  live_after(Cell, Live), try(Live, Earliest, Latest, First, Walk, Outcome) of Input
     ;   Earliest > Latest
     ->  Outcome = 0
     ;   await(Cell, Mark, Input, First), try(Cell, Earliest, Latest, First, Walk, Outcome) of Input
     )).
% Verdict is `blocked` if something lies before this candidate and all later ones.
template_part(between(Step, c(Start, _, _, _, Item, _), args(Earliest, _, OnlyNext, To, _, SoFar), Verdict), Form,
     (   (   {Barrier == none}
         ->  {Silence = clear}
         ;   Until is max(Start, Earliest),
             absence_verdict(Walk, Barrier, Excuses, First, To, Until, Path, Silence)
         ),
         (   {Rows == none}
         ->  {Verdict = Silence}
         ;   OnlyNext == true, Silence == clear
         ->  next_verdict(Walk, Rows, First, Path, Start, Item, Verdict)
         ;   Verdict = Silence
         )
     )) :-
    SoFar = args(_, Path, First, Walk),
    Barrier = Step.barrier,
    _{rows: Rows, excuses: Excuses} :< Form.
template_part(unfit(Step, c(Start, _, _, _, Item, _), Path, Verdict), Form,
     (   {Rows \== none}, Verdict == passed -> true
     ;   {Ties == true}, is_taken(Path, Start, Item) -> true
     ;   {Tests \== []}, \+ passes_tests(Tests, Path, Item)
     )) :-
    Tests = Step.tests,
    _{rows: Rows, ties: Ties} :< Form.
template_part(result(Input, Result, Later, Origin, Search, Worst, Outcome), _,
     (   compound(Result)
     ->  Outcome = Result
     ;   Worse is max(Worst, Result),
         try(Later, Origin, Search, Worse, Outcome) of Input
     )).
template_part(longer(Input, c(_, End, _, _, Item, _), args(Reach0, Path0, _, _), Reach, Path), Form, (Reaching, Taking)) :-
    ( Form.overlaps == true -> Reaching = (Reach is max(Reach0, End)) ; Reach = End, Reaching = true ),
    ( needs_path(Form) -> Taking = (Path = [took(Input, Item, Reach)|Path0]) ; Path = [], Taking = true ).
% Go on with the item of Cell as the Count-th of Step. If that fails, Later is the next cell to try.
template_part(take(Step, Cell-Fields, Origin, Count, args(Reach0, Path0, First, Walk), Result, Later), _,
     (   inline(longer(Input, Fields, args(Reach0, Path0, First, Walk), Reach, Path)),
         (   {Revisited}, nonvar(Notes),
             inline(key(Step, Count, Path, Key)), noted(Notes, Key, First, Result, Since)
         ->  ( integer(Key), Start >= Reach0 -> past_noted(Cell, Key, Since, Later) ; Later = Next )
         ;   inline(go_on(Step, Cell-Fields, Origin, Count, args(Reach, Path, First, Walk), Result)),
             (   {\+ Revisited}
             ->  true
             ;   compound(Result)
             ->  Gone = gone
             ;   inline(remember(Step, Cell-Fields, Count, Path, First, Result, Later))
             )
         )
     )) :-
    Fields = c(Start, _, Gone, Next, _, Notes),
    Input = Step.input,
    ( is_revisited(Step) -> Revisited = true ; Revisited = false ).
template_part(go_on(Step, Cell-c(Start, End, _, Next, _, _), Origin, Count, SoFar, Result), Form,
     (   {\+ far(Longest)}, Reach-First > Longest
     ->  Result = 1
     ;   {\+ far(Longest), Least > 2, AnyOrder == false}, Count == 1, too_few(Cell, Least, First+Longest)
     ->  Result = 1
     ;   ( {Most == 1} -> true ; {Most \== open}, Count =:= Most )
     ->  inline(onward(Input, Start, End, SoFar, 0, Result))
     ;   ( {Most == open} -> More is min(Count, Least)+1 ; More is Count+1 ),
         inline(window(Apart, Start, End, Earliest, Latest)),
         try(From, From, args(Earliest, Latest, OnlyNext, End, More, SoFar), 0, Result) of Input
     )) :-
    SoFar = args(Reach, _, First, _),
    _{input: Input, least: Least, most: Most, apart: Apart, any_order: AnyOrder} :< Step,
    Apart = gap(_, _, _, OnlyNext),
    Longest = Form.longest,
    ( AnyOrder == true -> From = Origin ; From = Next ).
template_part(remember(Step, Cell-c(_, _, Gone, Next, _, _), Count, Path, First, Result, Later), Form,
     (   {Parses = every(_)}, Result == 2
     ->  Later = Next
     ;   inline(key(Step, Count, Path, Key)),
         (   {Strikes}, Result == 0, integer(Key), Count >= Least
         ->  Gone = gone
         ;   note_failure(Cell, Key, Result, Name, First)
         ),
         ( {Ties == true, Twins \== none} -> past_twins(Cell, Twins, Later) ; Later = Next )
     )) :-
    _{least: Least, most: Most} :< Step,
    _{parses: Parses, ties: Ties, twins: Twins, excuses: Excuses, absence: Absence, overlaps: Overlaps} :< Form,
    arg(1, Parses, Name),
    % Another path to the item may end later, past what breaks the absence, or may hold the instant that does.
    Strikes = ( memberchk(Most, [1, open]), Excuses == false, ( Absence == none ; Overlaps == false ) ).
template_part(key(Step, Count, Path, Key), Form,
     (   ( {Most == open} -> Counted is min(Count, Least) ; {Counted = Count} ),
         (   {Context == context(false, false, []), Overlaps == false}
         ->  Key = Counted
         ;   context_key(Context, Input, Counted, Path, Key)
         )
     )) :-
    _{input: Input, least: Least, most: Most} :< Step,
    _{ties: Ties, excuses: Excuses, recalled: Recalled, overlaps: Overlaps} :< Form,
    Context = context(Ties, Excuses, Recalled).
template_part(window(gap(Edge, Low, High, _), Start, End, Earliest, Latest), _,
     (   (   {Low =:= 0} -> {Earliest = Origin}
         ;   {Low > 0} -> Earliest is Origin+Low
         ;   Earliest is max(Start, Origin+Low)
         ),
         Latest is Origin+High
     )) :-
    ( Edge == end -> Origin = End ; Origin = Start ).
% Step gets no Count-th item.
template_part(leave(Step, Count, SoFar, Worst, Outcome), _,
     (   {Least-Most \== 1-1}, Count > Least
     ->  Path = [took(_, i(Start, End, _, _), _)|_],
         inline(onward(Input, Start, End, SoFar, Worst, Outcome))
     ;   Outcome = Worst
     )) :-
    SoFar = args(_, Path, _, _),
    _{input: Input, least: Least, most: Most} :< Step.
% Go on after the step of Input, from an item that runs from Start to End.
template_part(onward(Input, Start, End, SoFar, Worst, Outcome), Form, Body) :-
    Next is Input+1,
    (   nth1(Next, Form.steps, Step)
    ->  (   is_plain(Form)
        ->  Body = inline(enter(Step, Start, End, SoFar, Worst, Outcome))
        ;   Body = enter(Start, End, SoFar, Worst, Outcome) of Next
        )
    ;   Body = inline(finish(SoFar, Worst, Outcome))
    ).
% No item is needed again that starts too soon after the first that an earlier step still has.
template_part(enter(Step, From, To, SoFar, Worst, Outcome), Form,
     (   (   {Required = [_|Others], last(Others, Before)}
         ->  arg(Before, Walk, Ahead), Ahead = c(Base, _, _, _, _, _)
         ;   {Base = First}
         ),
         ( {Required \== [], Low > 0} -> Floor is Base+Low ; {Floor = Base} ),
         inline(head(Walk, Input, Floor, Head)),
         inline(window(Gap, From, To, Earliest, Latest)),
         (   {Simple}
         ->  try(Head, Earliest, Latest, First, Walk, Outcome) of Input
         ;   try(Head, Head, args(Earliest, Latest, OnlyNext, To, 1, SoFar), Worst, Outcome) of Input
         )
     )) :-
    SoFar = args(_, _, First, Walk),
    _{input: Input, gap: Gap} :< Step,
    Gap = gap(_, Low, _, OnlyNext),
    ( is_simple(Form) -> Simple = true ; Simple = false ),
    required_before(Form, Input, Required).
% As head_from/5, which is worth a call only beyond the second cell.
template_part(head(Walk, Input, Time, Head), _,
     (   arg(Input, Walk, Stale),
         Stale = c(Since, _, Gone, Second, _, _),
         (   ( var(Gone) -> Since >= Time ; var(Second) )
         ->  Head = Stale
         ;   (   Second = c(Start, _, Used, _, _, _), var(Used), Start >= Time
             ->  Head = Second
             ;   cell_from(Second, start, Time, Head)
             ),
             nb_linkarg(Input, Walk, Head)
         )
     )).
template_part(finish(SoFar, Worst, Outcome), Form,
     (   {Shortest > 0}, Reach-First < Shortest
     ->  Outcome is max(Worst, 1)
     ;   inline(afterwards(Absence, SoFar, Verdict)),
         (   {Verdict \== clear}, Verdict == blocked
         ->  Outcome = Worst
         ;   {Parses = every(Name)}
         ->  counted_parse(Walk, Name, First), inline(report(SoFar)), Outcome = 2
         ;   Outcome = parse(Reach, Path)
         )
     )) :-
    SoFar = args(Reach, Path, First, Walk),
    _{shortest: Shortest, absence: Absence, parses: Parses} :< Form.
template_part(afterwards(none, _, clear), _, true).
template_part(afterwards(absence(Barrier, Window, End), args(Reach, Path, First, Walk), Verdict), Form,
     (   Until is Reach+Window,
         absence_verdict(Walk, Barrier, Excuses, First, Reach, Until, Path, Silence),
         ( {End \== none}, Silence == clear -> lasts_until(Walk, End, First, Until, Verdict) ; Verdict = Silence )
     )) :-
    Excuses = Form.excuses.
template_part(report(args(Reach, Path, First, Walk)), Form,
     (   ( {Whole == all} -> path_parts(Path, [], Parts) ; true ),
         arg(Place, Walk, Found),
         Found = found(_, [i(First, Reach, _, About)|Tail]),
         nb_linkarg(Place, Walk, found(First, Tail))
     )) :-
    Whole = Form.whole,
    memberchk(Whole-About, [all-about(_, _, [], steps(Parts)), named-about(_, _, [], none), false-0]),
    Place is Form.inputs+1.

needs_path(Form) :-
    (   \+ is_plain(Form)
    ;   \+ _{ties: false, excuses: false, overlaps: false, rows: none} :< Form
    ;   Form.whole == all
    ;   sub_term(earlier(_, _, _, _, _, _), Form)
    ),
    !.
