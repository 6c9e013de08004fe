:- module(tcon_cells,
          [ new_walk/2, extended/3, head_from/5, live_from/3, live_after/2, await/4,
            no_parses_yet/1, counted_parse/3, absence_verdict/8, lasts_until/5, next_verdict/7, passes_tests/3, is_taken/3, too_few/3,
            context_key/5, noted/5, note_failure/5, past_noted/4, past_twins/3, strike_rivals/4, path_parts/3
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../../grammar/measures').
:- use_module('../streams').

/** <module> The inputs of a walk, and what it learns of them

An input is a chain of cells, c(Start, End, Gone, Next, Item, Notes). Gone is bound once the item
is used, or known to lead nowhere. Notes says in which contexts it has led nowhere. The last cell
of a piece has no item: its Start is the piece's mark, and its Next is bound by the next piece.

A walk is walk(Head, ..., found(Start, Tail), Parses): the first cell of each input that may still be needed;
the start of the latest match, and the open end of the list of matches; and the parses of the first item in hand. All these change in place.

A _path_ has took(Step, Item, Reach) for the items taken so far, the latest first. Reach is the
latest end up to there. First is the start of the match in hand.
*/

new_walk(Ends, Walk) :-
    maplist(no_cells, Ends),
    append(Ends, [[], 0], Arguments),
    Walk =.. [walk|Arguments].

no_cells(c(Mark, Mark, gone, _, none, _)) :-
    the_beginning(Mark).

%!  extended(+Stream, +End0, -End) is det.

extended(stream(Items, Mark), End0, End) :-
    (   Items == []
    ->  nb_setarg(1, End0, Mark), End = End0
    ;   End = c(Mark, Mark, gone, _, none, _),
        arg(4, End0, Cells),
        cells_of(Items, Cells, End)
    ).

cells_of([], End, End).
cells_of([Item|Items], Cell, End) :-
    Item = i(Start, Stop, _, _),
    Cell = c(Start, Stop, _, Next, Item, _),
    cells_of(Items, Next, End).

%!  await(+Cell, +Mark, +Input, +First) is det.
%
%   Wait for the next piece, if Cell still ends its Input at Mark.

await(c(Now, _, _, Next, _, _), Mark, Input, First) :-
    ( var(Next), Now =:= Mark -> shift(waiting(Input, First)) ; true ).

%!  head_from(+Walk, +Input, +Edge, +Time, -Head) is det.
%
%   Let go of the cells that are gone, or whose argument Edge, the start or end, is before Time.

head_from(Walk, Input, Edge, Time, Head) :-
    arg(Input, Walk, Head0),
    cell_from(Head0, Edge, Time, Head),
    ( same_term(Head, Head0) -> true ; nb_linkarg(Input, Walk, Head) ).

live_from(Cell, Time, From) :-
    Cell = c(Start, _, Gone, Next, _, _),
    (   var(Gone), Start >= Time -> From = Cell
    ;   var(Next) -> From = Cell
    ;   live_from(Next, Time, From)
    ).

cell_from(Cell, Edge, Time, From) :-
    Cell = c(Start, End, Gone, Next, _, _),
    (   ( nonvar(Gone) -> nonvar(Next) ; Edge == 1 -> Start < Time ; End < Time )
    ->  cell_from(Next, Edge, Time, From)
    ;   From = Cell
    ).

% The same for a later Time within the match. The head notes where that led, so a long match is not read again and again.
cell_within(Walk, Input, Edge, First, Time, Cell) :-
    head_from(Walk, Input, Edge, First, Head),
    arg(6, Head, Note),
    ( nonvar(Note), Note = Since-Finger, Since =< Time -> true ; Finger = Head ),
    cell_from(Finger, Edge, Time, Cell),
    ( same_term(Cell, Finger) -> true ; nb_linkarg(6, Head, Time-Cell) ).

%!  live_after(+Cell, -Live) is det.
%
%   Live is the next cell that is not gone, or the last. Those on the way then lead straight to it.

live_after(Cell, Live) :-
    arg(4, Cell, Next),
    Next = c(_, _, Gone, Following, _, _),
    ( nonvar(Gone), nonvar(Following) -> live_after(Next, Live), nb_linkarg(4, Cell, Live) ; Live = Next ).

no_parses_yet(Walk) :-
    functor(Walk, _, Place),
    nb_setarg(Place, Walk, 0).

% A repeated step can have more parses than there is memory.
counted_parse(Walk, Name, First) :-
    functor(Walk, _, Place),
    arg(Place, Walk, Count),
    (   Count < 100000
    ->  Next is Count+1, nb_setarg(Place, Walk, Next)
    ;   too_many(Name, First, "more than 100,000 parses", "narrow its bounds, or do not ask for all")
    ).

too_many(Name, First, What, Advice) :-
    Seconds is First/1000000,
    format(string(Text), "'~w' has ~w that start at ~w sec; ~w", [Name, What, Seconds, Advice]),
    throw(problem(Text, [])).

path_parts([], Parts, Parts).
path_parts([took(Step, Item, _)|Path], Later, Parts) :-
    Position is Step-1,
    path_parts(Path, [Position-Item|Later], Parts).


                 /*******************************
                 *    WHAT LIES IN BETWEEN      *
                 *******************************/

%!  absence_verdict(+Walk, +Barrier, +Excuses, +First, +From, +To, +Path, -Verdict) is det.
%
%   Verdict is `blocked` if an item of Barrier, which is Input-Tests, lies between From and To, and else `clear`.

absence_verdict(Walk, Input-Tests, Excuses, First, From, To, Path, Verdict) :-
    (   To =< From
    ->  Verdict = clear
    ;   cell_within(Walk, Input, 2, First, From, Cell),
        lying_between(Cell, Input, Tests, Excuses, First, From, To, Path, Verdict)
    ).

lying_between(Cell, Input, Tests, Excuses, First, From, To, Path, Verdict) :-
    Cell = c(Start, End, Gone, Next, Item, _),
    (   Start >= To
    ->  Verdict = clear
    ;   var(Next)
    ->  shift(waiting(Input, First)),
        lying_between(Cell, Input, Tests, Excuses, First, From, To, Path, Verdict)
    ;   var(Gone),
        ( End > From -> true ; Start =:= From, \+ ( Excuses == true, is_excused(Path, Item) ) ),
        ( Tests == [] -> true ; passes_tests(Tests, Path, Item) )
    ->  Verdict = blocked
    ;   lying_between(Next, Input, Tests, Excuses, First, From, To, Path, Verdict)
    ).

% An instant does not break its own absence, nor does one that came before it.
is_excused([took(_, Step, Reach)|Path], Instant) :-
    Instant = i(Time, _, _, _),
    Reach >= Time,
    (   item_within(Step, Own), Own = i(Time, Time, _, _),
        item_name(Own, Name), item_name(Instant, Name),
        item_rank(Instant, Rank), item_rank(Own, Later), Rank @=< Later
    ->  true
    ;   is_excused(Path, Instant)
    ).

item_within(Item, Within) :-
    ( Within = Item ; item_part(Item, _-Part), item_within(Part, Within) ).

item_rank(Item, Rank) :-
    identity(Item, Id),
    ( Id = moved(Root, _, _) -> true ; Root = Id ),
    ( integer(Root) -> Rank is abs(Root) ; Rank = Root ).

%!  lasts_until(+Walk, +Input, +First, +Time, -Verdict) is det.
%
%   Verdict is `clear` if the recording's end, which Input has, is not before Time.

lasts_until(Walk, Input, First, Time, Verdict) :-
    the_beginning(Never),
    head_from(Walk, Input, 1, Never, Cell),
    lying_between(Cell, Input, [], false, First, Never, Time, [], Verdict).

%!  next_verdict(+Walk, +Input, +First, +Path, +Start, +Item, -Verdict) is det.
%
%   Verdict is `clear` if no row lies between the last of Path and Item, which starts at Start. It
%   is `blocked` if one lies before all that start then, and else `passed`. Item may be `none`.

next_verdict(Walk, Input, First, [took(_, Previous, _)|_], Start, Item, Verdict) :-
    Previous = i(From, Reach, _, _),
    cell_within(Walk, Input, 1, First, From, Cell),
    row_cell(Cell, Input, First, Previous, Own),
    (   Own = c(_, _, _, Following, _, _)
    ->  the_beginning(Never), row_beyond(Following, Input, First, Never, Start, Row)
    ;   row_beyond(Cell, Input, First, Reach, Start, Row)
    ),
    (   Row = i(Before, _, _, _), Before < Start
    ->  Verdict = blocked
    ;   Item == none
    ->  Verdict = clear
    ;   row_cell(Cell, Input, First, Item, Candidate),
        (   (   Candidate == none
            ;   Row \== none, identity(Row, Id), identity(Item, Id)
            ;   Own == none, Item = i(_, End, _, _), ( Start < Reach ; End =< Reach )
            )
        ->  Verdict = clear
        ;   Verdict = passed
        )
    ).

% Own is the cell of Item among the rows, or `none` if it is no row.
row_cell(Cell, Input, First, Item, Own) :-
    Cell = c(Start, _, Gone, Next, Row, _),
    Item = i(Time, _, _, _),
    (   Start > Time
    ->  Own = none
    ;   var(Next)
    ->  shift(waiting(Input, First)), row_cell(Cell, Input, First, Item, Own)
    ;   var(Gone), identity(Row, Id), identity(Item, Id)
    ->  Own = Cell
    ;   row_cell(Next, Input, First, Item, Own)
    ).

% Row is the first that comes after an instant at Time, or `none` if that starts after Latest.
row_beyond(Cell, Input, First, Time, Latest, Row) :-
    Cell = c(Start, End, Gone, Next, Item, _),
    (   Start > Latest
    ->  Row = none
    ;   var(Next)
    ->  shift(waiting(Input, First)), row_beyond(Cell, Input, First, Time, Latest, Row)
    ;   var(Gone), Start >= Time, End > Time
    ->  Row = Item
    ;   row_beyond(Next, Input, First, Time, Latest, Row)
    ).

%!  passes_tests(+Tests, +Path, +Item) is semidet.

passes_tests([], _, _).
passes_tests([earlier(Operator, Name, Step, Key, Factor, Offset)|Tests], Path, Item) :-
    (   ( Step == previous -> Path = [took(_, Earlier, _)|_] ; memberchk(took(Step, Earlier, _), Path) )
    ->  item_attribute(Item, Name, Value),
        item_attribute(Earlier, Key, Other),
        rescaled(Factor, Offset, Other, Threshold),
        compared(Operator, Value, Threshold)
    ;   true
    ),
    passes_tests(Tests, Path, Item).


                 /*******************************
                 *     NOT TRYING ANYTHING TWICE *
                 *******************************/

%!  is_taken(+Path, +Start, +Item) is semidet.

is_taken([took(_, Taken, _)|Path], Start, Item) :-
    arg(1, Taken, Start),
    ( identity(Taken, Id), identity(Item, Id) -> true ; is_taken(Path, Start, Item) ).

%!  too_few(+Cell, +Count, +Deadline) is semidet.
%
%   Fewer than Count items from Cell on start by Deadline, whatever is still to come.

too_few(Cell, Count, Deadline) :-
    Cell = c(Start, _, Gone, Next, _, _),
    (   Start > Deadline
    ->  true
    ;   nonvar(Next), ( var(Gone) -> Count > 1, Left is Count-1 ; Left = Count ),
        live_after(Cell, Live),
        too_few(Live, Left, Deadline)
    ).

%!  context_key(+Context, +Step, +Count, +Path, -Key) is det.
%
%   Key has all that decides what can follow the last item of Path, the Count-th of Step. It is just
%   Count if the items before make no difference.

context_key(context(Ties, Excuses, Recalled), Step, Count, [took(_, Item, Reach)|Before], Key) :-
    Item = i(Start, End, _, _),
    ( Excuses == true -> touching(Before, Start, Ties, Near) ; Ties == true -> tied(Before, Start, Near) ; Near = [] ),
    recalled(Recalled, Step, Before, Ids),
    ( Near == [], Ids == [], Reach =:= End -> Key = Count ; sort(1, @<, Near, Set), Key = key(Count, Reach, Set, Ids) ).

tied(Path, Start, Ids) :-
    ( Path = [took(_, Item, _)|Before], arg(1, Item, Start) -> identity(Item, Id), Ids = [Id-Id|More], tied(Before, Start, More) ; Ids = [] ).

% If no item can be taken twice, only the latest instant of each name matters.
touching(Path, Start, Ties, Near) :-
    (   Path = [took(_, Item, Reach)|Before], Reach >= Start
    ->  Item = i(From, To, _, _), identity(Item, Id),
        (   To >= Start, item_part(Item, _) -> Near = [Id-Id|More]
        ;   From =:= Start, Ties == true -> Near = [Id-Id|More]
        ;   From =:= Start, To =:= Start -> item_name(Item, Name), Near = [Name-Id|More]
        ;   Near = More
        ),
        touching(Before, Start, Ties, More)
    ;   Near = []
    ).

recalled([], _, _, []).
recalled([Number|Numbers], Step, Path, Ids) :-
    (   Number >= Step -> Ids = More
    ;   memberchk(took(Number, Item, _), Path) -> identity(Item, Id), Ids = [Id|More]
    ;   Ids = [none|More]
    ),
    recalled(Numbers, Step, Path, More).

%!  note_failure(+Cell, +Key, +Outcome, +Name, +First) is det.
%!  noted(+Notes, +Key, +First, -Outcome, -Note) is semidet.
%
%   A note is note(Key, Since, Skip). Since is `always`, or the First for which alone it holds because
%   the bounds on the match had a part in the failure. All cells before Skip have failed alike.

note_failure(Cell, Key, Outcome, Name, First) :-
    Cell = c(_, _, _, Next, _, Notes),
    ( Outcome =:= 0 -> Since = always ; Since = First ),
    ( var(Notes) -> Kept = [] ; include(still_holds(First), Notes, Kept) ),
    (   compound(Key), length(Kept, Count), Count > 2000, aggregate_all(count, member(note(key(_, _, [_, _|_], _), _, _), Kept), Tied), Tied > 2000
    ->  too_many(Name, First, "too many ways to order the simultaneous intervals of tries", "narrow its repeats or its gaps")
    ;   nb_linkarg(6, Cell, [note(Key, Since, Next)|Kept])
    ).

still_holds(First, note(_, Since, _)) :-
    ( Since == always -> true ; Since =:= First ).

noted(Notes, Key, First, Outcome, Note) :-
    (   Note = note(Key, always, _), memberchk(Note, Notes)
    ->  Outcome = 0
    ;   Note = note(Key, First, _), memberchk(Note, Notes), Outcome = 1
    ).

%!  past_noted(+Cell, +Key, +Since, -Later) is det.
%
%   Later is the first cell from Cell on that has not failed alike. The notes on the way then lead straight there.

past_noted(Cell, Key, Since, Later) :-
    Cell = c(_, _, Gone, Next, _, Notes),
    (   nonvar(Gone), nonvar(Next)
    ->  live_after(Cell, Live), past_noted(Live, Key, Since, Later)
    ;   nonvar(Notes), own_note(Notes, Key, Since, Note)
    ->  arg(3, Note, Skip), past_noted(Skip, Key, Since, Later), nb_linkarg(3, Note, Later)
    ;   Later = Cell
    ).

own_note([Note|Notes], Key, Since, Own) :-
    ( Note = note(Key, Since, _) -> Own = Note ; own_note(Notes, Key, Since, Own) ).

%!  past_twins(+Cell, +Keys, -Next) is det.
%
%   Next follows Cell and its twins, which the rule cannot tell from it and which would fail alike.

past_twins(c(Start, End, _, Following, Item, _), Keys, Next) :-
    (   Following = c(Start, End, Gone, _, Other, _), var(Gone),
        item_name(Item, Name), item_name(Other, Name),
        forall(member(Key, Keys), ( item_attribute(Item, Key, Value) -> item_attribute(Other, Key, Value) ; \+ item_attribute(Other, Key, _) ))
    ->  past_twins(Following, Keys, Next)
    ;   Next = Following
    ).

%!  strike_rivals(+Rivals:list, +Walk, +First, +Path) is det.
%
%   The items of Path are used, also for other steps. Rivals has Input-Steps, with a bit for each step
%   whose items Input may hold.

strike_rivals([], _, _, _).
strike_rivals([Input-Steps|Rivals], Walk, First, Path) :-
    items_of_steps(Path, Steps, [], Items),
    head_from(Walk, Input, 1, First, Head),
    strike_items(Items, Head, Input, First),
    strike_rivals(Rivals, Walk, First, Path).

items_of_steps([], _, Items, Items).
items_of_steps([took(Step, Item, _)|Path], Steps, Later, Items) :-
    ( Steps>>Step/\1 =:= 1 -> items_of_steps(Path, Steps, [Item|Later], Items) ; items_of_steps(Path, Steps, Later, Items) ).

strike_items([], _, _, _).
strike_items([Item|Items], Cell0, Input, First) :-
    arg(1, Item, Start),
    cell_from(Cell0, 1, Start, Cell),
    row_cell(Cell, Input, First, Item, Own),
    ( Own = c(_, _, Gone, _, _, _) -> Gone = gone ; true ),
    strike_items(Items, Cell, Input, First).
