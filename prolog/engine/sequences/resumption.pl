:- module(tcon_resumption,
          [ certain_so_far/5                % +Goal0, +Try, -Certain, -Floor, -Goal
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(steps).
:- use_module(paths).
:- use_module(search).

/** <module> Settling the beginning of a match whose end has not come

A repeat without a limit may run as long as an endless stream. The search waits for input
at the end of one path. If the rule can already be completed from some item on that path,
the match will pass through that item, whatever comes. The path before it need not be kept.
*/

%!  certain_so_far(+Goal0, +Try, -Certain, -Floor, -Goal) is semidet.
%
%   Goal0 waits in a repeat. Its match begins with the path Certain, and Goal goes on
%   without that, from an item that starts at Floor.

certain_so_far(taking(Index, Step, Count, Path0, Hope), Try, Certain, Floor, taking(Index, Step, Count, Path, Hope)) :-
    Count > 1,
    step_field(most, Step, open),
    completed_from(Path0, 0, 1, Try, [], Kept, Certain),
    Kept = [took(_, _, _, Floor, _, _, _, _)|_],
    foldl(laid_on, Kept, none, Path).

% A try that must wait may have been long, so ever more items are skipped after one.
completed_from(Path, Skip, Stride, Try, Later, Kept, Certain) :-
    Path = took(Step, Count, _, Start, _, _, _, _),
    step_field(least, Step, Least),
    Count >= max(2, Least),
    path_before(Path, Before),
    (   Skip == 0,
        Before = took(_, _, _, From, _, _, _, _),
        From < Start
    ->  laid_on(Path, none, Alone),
        step_field(next, Step, Next),
        search(entering(Next, Alone, never), Try, Outcome),
        (   Outcome = matched(_, _)
        ->  Kept = [Path|Later], Certain = Before
        ;   Outcome = exhausted(_)
        ->  completed_from(Before, 0, Stride, Try, [Path|Later], Kept, Certain)
        ;   Twice is 2*Stride,
            completed_from(Before, Stride, Twice, Try, [Path|Later], Kept, Certain)
        )
    ;   Less is max(0, Skip-1),
        completed_from(Before, Less, Stride, Try, [Path|Later], Kept, Certain)
    ).

laid_on(took(Step, Count, Index, Start, End, Reach, Hope, _), Below,
        took(Step, Count, Index, Start, End, Reach, Hope, Below)).
