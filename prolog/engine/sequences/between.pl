:- module(tcon_between,
          [ absence_verdict/8,          % +Walk, +Barrier, +Excuses, +First, +From, +To, +Path, -Verdict
            lasts_until/5,              % +Walk, +Input, +First, +Time, -Verdict
            next_verdict/7,             % +Walk, +Input, +First, +Path, +Start, +Item, -Verdict
            passes_tests/3              % +Tests, +Path, +Item
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../../grammar/measures').
:- use_module('../streams').
:- use_module(cells).

/** <module> What may not lie between the items of a walk

These give a verdict rather than fail, as they may have to wait for input.
*/

%!  absence_verdict(+Walk, +Barrier, +Excuses, +First, +From, +To, +Path, -Verdict) is det.
%
%   Verdict is `blocked` if an item of Barrier, which is Input-Tests, lies between From and To, and else `clear`.

absence_verdict(Walk, Input-Tests, Excuses, First, From, To, Path, Verdict) :-
    (   To =< From
    ->  Verdict = clear
    ;   cell_within(Walk, Input, end, First, From, Cell),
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
    head_from(Walk, Input, start, Never, Cell),
    lying_between(Cell, Input, [], false, First, Never, Time, [], Verdict).

%!  next_verdict(+Walk, +Input, +First, +Path, +Start, +Item, -Verdict) is det.
%
%   Verdict is `clear` if no row lies between the last of Path and Item, which starts at Start. It
%   is `blocked` if one lies before all that start then, and else `passed`. Item may be `none`.

next_verdict(Walk, Input, First, [took(_, Previous, _)|_], Start, Item, Verdict) :-
    Previous = i(From, Reach, _, _),
    cell_within(Walk, Input, start, First, From, Cell),
    item_cell(Cell, Input, First, Previous, Own),
    (   Own = c(_, _, _, Following, _, _)
    ->  the_beginning(Never), row_beyond(Following, Input, First, Never, Start, Row)
    ;   row_beyond(Cell, Input, First, Reach, Start, Row)
    ),
    (   Row = i(Before, _, _, _), Before < Start
    ->  Verdict = blocked
    ;   Item == none
    ->  Verdict = clear
    ;   item_cell(Cell, Input, First, Item, Candidate),
        (   (   Candidate == none
            ;   Row \== none, identity(Row, Id), identity(Item, Id)
            ;   Own == none, Item = i(_, End, _, _), ( Start < Reach ; End =< Reach )
            )
        ->  Verdict = clear
        ;   Verdict = passed
        )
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
