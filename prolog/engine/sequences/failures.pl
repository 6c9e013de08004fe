:- module(tcon_failures,
          [ is_taken/3,                 % +Path, +Start, +Item
            too_few/3,                  % +Cell, +Count, +Deadline
            context_key/5,              % +Context, +Step, +Count, +Path, -Key
            note_failure/5,             % +Cell, +Key, +Outcome, +Name, +First
            noted/5,                    % +Notes, +Key, +First, -Outcome, -Since
            past_noted/4,               % +Cell, +Key, +Since, -Later
            past_twins/3,               % +Cell, +Keys, -Next
            strike_rivals/4,            % +Rivals, +Walk, +First, +Path
            no_parses_yet/1,            % +Walk
            counted_parse/3             % +Walk, +Name, +First
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../streams').
:- use_module(cells).

/** <module> How the walk avoids trying anything twice, and where it gives up
*/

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
    (   Path = [took(_, Item, _)|Before], arg(1, Item, Start)
    ->  identity(Item, Id), Ids = [Id-Id|More], tied(Before, Start, More)
    ;   Ids = []
    ).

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
%!  noted(+Notes, +Key, +First, -Outcome, -Since) is semidet.
%
%   A note is note(Key, Since, Skip). Since is `always`, or the First for which alone it holds because
%   the bounds on the match had a part in the failure. All cells before Skip have failed alike.
%   The keys that hold several ties can be many, and are kept in note(crowd, First, Trie).

note_failure(Cell, Key, Outcome, Name, First) :-
    Cell = c(_, _, _, Next, _, Notes),
    ( var(Notes) -> Kept = [] ; include(still_holds(First), Notes, Kept) ),
    (   is_crowded(Key)
    ->  (   memberchk(note(crowd, _, Trie), Kept)
        ->  true
        ;   trie_new(Trie), nb_linkarg(6, Cell, [note(crowd, First, Trie)|Kept])
        ),
        trie_update(Trie, Key, Outcome),
        (   trie_property(Trie, value_count(Count)), Count > 2000
        ->  too_many(Name, First, "more than 2,000 ways to order simultaneous intervals in the attempts",
                     "narrow its repeats or its gaps")
        ;   true
        )
    ;   ( Outcome =:= 0 -> Since = always ; Since = First ),
        nb_linkarg(6, Cell, [note(Key, Since, Next)|Kept])
    ).

is_crowded(key(_, _, [_, _|_], _)).

still_holds(First, note(_, Since, _)) :-
    ( Since == always -> true ; Since =:= First ).

noted(Notes, Key, First, Outcome, Since) :-
    (   is_crowded(Key)
    ->  memberchk(note(crowd, First, Trie), Notes), trie_lookup(Trie, Key, Outcome), Since = First
    ;   memberchk(note(Key, always, _), Notes)
    ->  Outcome = 0, Since = always
    ;   memberchk(note(Key, First, _), Notes), Outcome = 1, Since = First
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
        forall(member(Key, Keys), same_attribute(Key, Item, Other))
    ->  past_twins(Following, Keys, Next)
    ;   Next = Following
    ).

same_attribute(Key, Item, Other) :-
    ( item_attribute(Item, Key, Value) -> item_attribute(Other, Key, Value) ; \+ item_attribute(Other, Key, _) ).

%!  strike_rivals(+Rivals:list, +Walk, +First, +Path) is det.
%
%   The items of Path are used, also for other steps. Rivals has Input-Steps, with a bit for each step
%   whose items Input may hold.

strike_rivals([], _, _, _).
strike_rivals([Input-Steps|Rivals], Walk, First, Path) :-
    items_of_steps(Path, Steps, [], Items),
    head_from(Walk, Input, start, First, Head),
    strike_items(Items, Head, Input, First),
    strike_rivals(Rivals, Walk, First, Path).

items_of_steps([], _, Items, Items).
items_of_steps([took(Step, Item, _)|Path], Steps, Later, Items) :-
    ( Steps>>Step/\1 =:= 1 -> More = [Item|Later] ; More = Later ),
    items_of_steps(Path, Steps, More, Items).

strike_items([], _, _, _).
strike_items([Item|Items], Cell0, Input, First) :-
    arg(1, Item, Start),
    cell_from(Cell0, start, Start, Cell),
    item_cell(Cell, Input, First, Item, Own),
    ( Own = c(_, _, Gone, _, _, _) -> Gone = gone ; true ),
    strike_items(Items, Cell, Input, First).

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
