:- module(tcon_streams,
          [ forever/1,                  % -Time
            the_beginning/1,            % -Time
            identity/2,                 % +Item, -Id
            item_attribute/3,           % +Item, +Key, -Value
            item_part/2,                % +Item, -Part
            item_name/2,                % +Item, -Name
            once_each/2,                % +Items, -Distinct
            by_time/2,                  % +Items, -Sorted
            split_at/4,                 % +Items, +Time, -Before, -Rest
            starting_from/3,            % +Time, +Items, -Rest
            joined/3,                   % +Earlier, +Later, -Items
            continued/3,                % +Earlier, +Later, -Stream
            released/5,                 % +Mark, +Stream, +Held0, -Before, -Held
            earliest_mark/2,            % +Streams, -Mark
            kept/3,                     % +Items, +Tests, -Kept
            merged/5,                   % +Overlap, +Streams, +Held0, -Stream, -Held
            identified/5,               % +Items, +Name, +Stride, +Id0, -Id
            with_clauses/2,             % +Clauses, :Goal
            local_clauses/2             % :Clauses, -References
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').

/** <module> Streams of intervals

Inside the runtime, times are whole microseconds and an interval is an _item_:

    i(Start, End, _, About)

About is an integer that identifies the item, or about(Id, Name, Attributes, Parts), where
Attributes is a list of Key=Value and Parts is `none`, steps(List), overlaps(List), choice(List)
or moved(List), with Position-Item for each part. The Id of a derived item is
moved(OriginalId, Start, End), or made(How, Start, End) if it has no original.

Items travel in pieces, stream(Items, Mark). They are sorted by start, then
end, and all start before Mark. Whatever comes later starts at Mark or after.
*/

%!  forever(-Time) is det.
%
%   The mark of a stream that has ended: later than any time plus any bound.

forever(0x4000000000000000).

%!  the_beginning(-Time) is det.
%
%   The mark of a stream of which nothing has come.

the_beginning(-0x4000000000000000).

%!  identity(+Item, -Id) is det.

identity(i(_, _, _, About), Id) :-
    ( About = about(Own, _, _, _) -> Id = Own ; Id = About ).

%!  item_part(+Item, -Part:pair) is nondet.
%
%   Part is Position-Item for each part in turn.

item_part(i(_, _, _, about(_, _, _, Made)), Part) :-
    Made \== none,
    arg(1, Made, Parts),
    member(Part, Parts).

%!  item_name(+Item, -Name) is det.
%
%   Name is '' unless the plan has given the item its name.

item_name(i(_, _, _, About), Name) :-
    ( About = about(_, Own, _, _) -> Name = Own ; Name = '' ).

%!  item_attribute(+Item, +Key, -Value) is semidet.
%
%   Value is the item's own, or that of its first part that has one. An own
%   value of [] says that there is none.

item_attribute(Item, Key, Value) :-
    Item = i(Start, End, _, About),
    (   Key == duration
    ->  Value is (End-Start)/1000000.0
    ;   About = about(_, _, Attributes, _),
        memberchk(Key=Own, Attributes)
    ->  Own \== [],
        Value = Own
    ;   item_part(Item, _-Part),
        item_attribute(Part, Key, Inherited)
    ->  Value = Inherited
    ).

%!  by_time(+Items, -Sorted) is det.
%
%   Sort by start, then end. Ties keep their order.

by_time(Items, Sorted) :-
    sort(1, @<, Items, OnePerStart),
    (   length(Items, Count), length(OnePerStart, Count)
    ->  Sorted = OnePerStart
    ;   sort(2, @=<, Items, ByEnd),
        sort(1, @=<, ByEnd, Sorted)
    ).

%!  split_at(+Items, +Time, -Before, -Rest) is det.
%
%   Before are the leading Items that start before Time.

split_at([Item|Items], Time, Before, Rest) :-
    arg(1, Item, Start),
    Start < Time,
    !,
    Before = [Item|More],
    split_at(Items, Time, More, Rest).
split_at(Rest, _, [], Rest).

%!  starting_from(+Time, +Items, -Rest) is det.
%
%   Rest are the Items that start at Time or later.

starting_from(Time, Items, Rest) :-
    ( Items = [i(Start, _, _, _)|Later], Start < Time -> starting_from(Time, Later, Rest) ; Rest = Items ).

%!  joined(+Earlier, +Later, -Items) is det.
%
%   As append/3, but at no cost if Later is empty.

joined(Earlier, Later, Items) :-
    ( Later == [] -> Items = Earlier ; append(Earlier, Later, Items) ).

%!  continued(+Earlier, +Later, -Stream) is det.
%
%   Stream is two successive pieces in one.

continued(stream(Old, _), stream(New, Mark), stream(Items, Mark)) :-
    joined(Old, New, Items).

%!  earliest_mark(+Streams, -Mark) is det.

earliest_mark([], Mark) :-
    forever(Mark).
earliest_mark([stream(_, Own)|Streams], Mark) :-
    earliest_mark(Streams, Other),
    Mark is min(Own, Other).

%!  kept(+Items, +Tests, -Kept) is det.
%
%   Tests is tests(Shortest, Longest, Conditions). A condition may also be between(Key, Low, High),
%   with the margins in it, which is quicker.

kept([], _, []).
kept([Item|Items], Tests, Kept) :-
    Item = i(Start, End, _, _),
    Tests = tests(Shortest, Longest, Conditions),
    (   End-Start >= Shortest,
        End-Start =< Longest,
        ( Conditions == [] -> true ; all_satisfied(Conditions, Item) )
    ->  Kept = [Item|More]
    ;   Kept = More
    ),
    kept(Items, Tests, More).

all_satisfied([], _).
all_satisfied([Condition|Conditions], Item) :-
    (   Condition = between(Key, Low, High)
    ->  item_attribute(Item, Key, Value),
        number(Value), Value >= Low, Value =< High
    ;   Condition = but(Labels)
    ->  item_name(Item, Name), \+ memberchk(Name, Labels)
    ;   satisfied(Condition, item_attribute(Item))
    ),
    all_satisfied(Conditions, Item).

%!  merged(+Overlap, +Streams, +Held0, -Stream, -Held) is det.
%
%   Stream has the items of all Streams, ties in the order of Streams. Held
%   has, for each, those that wait for a slower stream. If Overlap is `true`,
%   an item may be in several, and counts once.

merged(Overlap, Streams, Held0, stream(Items, Mark), Held) :-
    earliest_mark(Streams, Mark),
    maplist(released(Mark), Streams, Held0, Lists, Held),
    append(Lists, All),
    by_time(All, Sorted),
    ( Overlap == true -> once_each(Sorted, Items) ; Items = Sorted ).

%!  once_each(+Items, -Distinct) is det.
%
%   Items are in order, so an item and its double start together.

once_each([], []).
once_each([Item|Items], Distinct) :-
    Item = i(Start, _, _, _),
    (   Items = [i(Start, _, _, _)|_]
    ->  After is Start+1,
        split_at([Item|Items], After, Tied, Later),
        foldl(numbered_item, Tied, Numbered, 0, _),
        sort(1, @<, Numbered, OnePerId),
        sort(2, @<, OnePerId, InTurn),
        maplist(arg(3), InTurn, Kept),
        append(Kept, More, Distinct)
    ;   Distinct = [Item|More], Later = Items
    ),
    once_each(Later, More).

numbered_item(Item, numbered(Id, Number, Item), Number, Next) :-
    identity(Item, Id),
    Next is Number+1.

%!  released(+Mark, +Stream, +Held0, -Before, -Held) is det.
%
%   Of Held0 and the items of Stream, those Before start before Mark.

released(Mark, stream(New, _), Held0, Before, Held) :-
    joined(Held0, New, Items),
    split_at(Items, Mark, Before, Held).

%!  identified(+Items, +Name, +Stride, +Id0, -Id) is det.
%
%   Give a rule's new matches their Name and the ids Id0, Id0-Stride, ...

identified([], _, _, Id, Id).
identified([i(_, _, _, about(Id0, Name, _, _))|Items], Name, Stride, Id0, Id) :-
    Id1 is Id0-Stride,
    identified(Items, Name, Stride, Id1, Id).

%!  with_clauses(+Clauses, :Goal) is semidet.
%
%   Call Goal once, with Clauses compiled into its module for this thread alone.

:- meta_predicate with_clauses(+, 0), local_clauses(:, -).

with_clauses(Clauses, Module:Goal) :-
    setup_call_cleanup(local_clauses(Module:Clauses, References), once(Module:Goal), maplist(erase, References)).

%!  local_clauses(:Clauses, -References) is det.
%
%   Compile Clauses for this thread alone. They last as long as it does.

local_clauses(Module:Clauses, References) :-
    current_prolog_flag(optimise, Old),
    setup_call_cleanup(
        set_prolog_flag(optimise, true),
        maplist(local_clause(Module), Clauses, References),
        set_prolog_flag(optimise, Old)).

local_clause(Module, Clause, Reference) :-
    ( Clause = (Head :- _) -> true ; Head = Clause ),
    functor(Head, Name, Arity),
    with_mutex(tcon, ( current_predicate(Module:Name/Arity) -> true ; thread_local(Module:Name/Arity) )),
    assertz(Module:Clause, Reference).
