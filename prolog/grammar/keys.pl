:- module(tcon_keys,
          [ bound_chart/4,              % +Chart0, ?Keys, +Ways, -Chart
            agrees/2,                   % +Keys, +Interval
            agreeing/4,                 % +Chart, +Base, +Keys, -Intervals
            swapped/3,                  % +Chart, +References, -Intervals
            with_another/4              % +Chart, +References, +Key, -Intervals
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(intervals).
:- use_module(chart).
:- use_module(host).

/** <module> Keys: a chart of its own for each machine, or each pair of people
*/

%!  bound_chart(+Chart0, ?Keys, +Ways, -Chart) is nondet.
%
%   Keys, a list of Name=Value, are those of some row. If Ways is `either_way`, they may be exchanged.

bound_chart(Chart0, Keys, Ways, Chart) :-
    chart_rows(Chart0, Rows),
    findall(Name=_, member(Name=_, Keys), Blank),
    findall(Found,
            (   member(Row, Rows), is_row(Row), maplist(own_key(Row), Blank),
                ( Found = Blank ; Ways == either_way, exchanged(Blank, Found) )
            ),
            All),
    sort(All, Bindings),
    member(Keys, Bindings),
    chart_within(Chart0, Keys, Chart).

chart_within(Whole, Keys, chart(Rules, stretch(Rows, Extent, Tacets), bound(Whole, Keys), Memo)) :-
    Whole = chart(Rules, stretch(_, Extent, Tacets), _, _),
    agreeing(Whole, the(rows), Keys, Rows),
    new_memo(Memo).

exchanged([One=X, Other=Y], [One=Y, Other=X]).

own_key(Interval, Name=Value) :-
    attributes_of(Interval, Attributes),
    memberchk(Name=Value, Attributes),
    Value \== no(value).

%!  agrees(+Keys, +Interval) is semidet.
%
%   For each key, Interval has that value or none.

agrees(Keys, Interval) :-
    \+ ( member(Name=Value, Keys), own_key(Interval, Name=Own), Own \= Value ).

%!  agreeing(+Chart, +Base, +Keys, -Intervals) is det.
%
%   The intervals of Base that agree with Keys. They are looked up by the first key.

agreeing(Chart, Base, [], Intervals) :-
    intervals_of(Chart, ref(Base, []), Intervals).
agreeing(Chart, Base, [Key=Value|Keys], Intervals) :-
    Chart = chart(_, _, _, Memo),
    index_of(Chart, ref(Base, []), index(Size, _, _, All)),
    remembered(Memo, by_key(Base, Key), Table, key_table(Size, All, Key, Table)),
    findall(Place, ( member(Tag, [lacks, has(Value)]), tagged_place(Table, 1, Size, Tag, Place) ), Found),
    sort(Found, Places),
    findall(Each, ( member(Place, Places), array_element(All, Place, Each), agrees(Keys, Each) ), Intervals).

key_table(Size, Intervals, Key, Table) :-
    findall(Tag-Place,
            (   between(1, Size, Place), array_element(Intervals, Place, Interval),
                ( own_key(Interval, Key=Value) -> Tag = has(Value) ; Tag = lacks )
            ),
            Pairs),
    keysort(Pairs, Sorted),
    new_array(Sorted, Table).

tagged_place(Table, Low, High, Tag, Place) :-
    Low =< High,
    Middle is (Low+High)//2,
    array_element(Table, Middle, Probe-Own),
    (   Probe @>= Tag, Less is Middle-1, tagged_place(Table, Low, Less, Tag, Place)
    ;   Probe = Tag, Place = Own
    ;   Probe @=< Tag, More is Middle+1, tagged_place(Table, More, High, Tag, Place)
    ).

swapped(Chart, Of, Intervals) :-
    chart_binding(Chart, Keys),
    ( exchanged(Keys, Exchanged) -> whole_chart(Chart, Whole) ; existence_error(pair_of_keys, Of) ),
    chart_within(Whole, Exchanged, Other),
    intervals_of(Other, ref(any(Of), []), Intervals).

with_another(Chart, Of, Key, Others) :-
    chart_binding(Chart, Keys),
    ( selectchk(Key=Value, Keys, Fewer) -> whole_chart(Chart, Whole) ; existence_error(key, Key) ),
    chart_within(Whole, Fewer, Wider),
    intervals_of(Wider, ref(any(Of), []), All),
    findall(Other, ( member(Other, All), original(Other, Root), own_key(Root, Key=Own), Own \= Value ), Others).
