:- module(tcon_facts,
          [ key_value/2,                % +Pair, -Equation
            seconds_micros/2,           % ?Seconds, ?Micros
            rule_match/5,               % +Module, +Rule, ?Intervals, ?Start, ?End
            facts/2,                    % +Module, -Facts
            stretches/3,                % +Module, +Intervals, -Stretches
            matches/4,                  % +Module, +Plan-State, +Stretch, -Streams
            chosen_recording/1          % ?Recording
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../engine/streams').
:- use_module('../engine/plan').
:- use_module('../engine/network').

/** <module> Matching intervals that are given as facts or in a list

A fact recorded(Recording, Start, End) gives a stretch between a recording's gaps.
Without any, a recording is one stretch, from its first start to its last end.
*/

%!  key_value(+Pair, -Equation) is det.
%
%   Equation is Key=Value for a Pair Key=Value or Key-Value, with text as atoms.

key_value(Pair, Key=Value) :-
    ( ( Pair = (Key=Given) ; Pair = Key-Given ) -> true ; type_error(pair, Pair) ),
    ( string(Given) -> atom_string(Value, Given) ; Value = Given ).

%!  seconds_micros(?Seconds, ?Micros) is semidet.
%
%   One of the two is bound. Whole seconds come back as integers.

seconds_micros(Seconds, Micros) :-
    (   nonvar(Seconds)
    ->  must_be(number, Seconds),
        Whole is truncate(Seconds),
        Micros is Whole*1000000+round((Seconds-Whole)*1000000)
    ;   Micros mod 1000000 =:= 0
    ->  Seconds is Micros//1000000
    ;   Seconds is Micros/1000000.0
    ).

%!  chosen_recording(?Recording) is semidet.
%
%   Bind Recording if the goal runs within in_recording/2.

chosen_recording(Recording) :-
    ( nb_current('$tcon_recording', chosen(Chosen)) -> Recording = Chosen ; true ).

%!  rule_match(+Module, +Rule, ?Intervals, ?Start, ?End) is nondet.
%
%   Rule matches from Start to End in Intervals, or, if that is unbound, in the
%   facts; Intervals are then the input intervals that it is made of.

rule_match(Module, Rule, Intervals, Start, End) :-
    ( var(Intervals) -> facts(Module, Given) ; must_be(list, Intervals), Given = Intervals ),
    stretches(Module, Given, Stretches),
    plan(Module, [Rule], [every(false), detail(true)], Plan, State),
    chosen_recording(Recording),
    member(Stretch, Stretches),
    arg(1, Stretch, Recording),
    matches(Module, Plan-State, Stretch, [stream(Matches, _)]),
    member(Match, Matches),
    Match = i(From, To, _, _),
    seconds_micros(Start, From),
    seconds_micros(End, To),
    ( var(Intervals) -> findall(Leaf, leaf(Match, Leaf), Intervals) ; true ).

leaf(Item, Leaf) :-
    Item = i(From, To, _, about(_, Name, Attributes, Made)),
    (   Made == none
    ->  seconds_micros(Start, From),
        seconds_micros(End, To),
        exclude(is_place, Attributes, Own),
        ( Own == [] -> Leaf = interval(Name, Start, End) ; Leaf = interval(Name, Start, End, Own) )
    ;   item_part(Item, _-Part),
        leaf(Part, Leaf)
    ).

is_place('$channel'=_).

facts(Module, Facts) :-
    findall(Fact,
            ( member(Fact, [interval(_, _, _), interval(_, _, _, _)]), call(Module:Fact) ),
            Facts).

% Each is stretch(Recording, Start, End, Items, Tacets), by recording as they first
% appear. Tacets is `given`, or `silences` if they must be found.
stretches(Module, Intervals, Stretches) :-
    foldl(input_item, Intervals, Pairs, 0, _),
    ( memberchk(_-i(_, _, _, about(_, tacets, _, _)), Pairs) -> Tacets = given ; Tacets = silences ),
    pairs_keys(Pairs, Keys),
    list_to_set(Keys, Names),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    ord_list_to_assoc(Groups, ByRecording),
    findall(Name, rule_level(Module, Name, _), Defined),
    foldl(recording_stretches(Module, ByRecording, Defined, Tacets), Names, Stretches, []).

recording_stretches(Module, ByRecording, Defined, Tacets, Name, Stretches, Tail) :-
    get_assoc(Name, ByRecording, All),
    exclude(named_among(Defined), All, Inputs),
    by_time(Inputs, Items),
    findall(From-To,
            ( Module:recorded(Name, Start, End), seconds_micros(Start, From), seconds_micros(End, To) ),
            Spans),
    (   sort(Spans, [Span|Later])
    ->  cut_at_gaps(Later, Span, Name, Items, Stretches, Tail)
    ;   extent(Items, First, Last)
    ->  Stretches = [stretch(Name, First, Last, Items, Tacets)|Tail]
    ;   Stretches = Tail
    ).

cut_at_gaps([], From-To, Name, Items, [stretch(Name, From, To, Items, given)|Tail], Tail).
cut_at_gaps([Next-End|Spans], From-To, Name, Items, [stretch(Name, From, To, Own, given)|Stretches], Tail) :-
    split_at(Items, Next, Own, Later),
    cut_at_gaps(Spans, Next-End, Name, Later, Stretches, Tail).

named_among(Names, i(_, _, _, about(_, Name, _, _))) :-
    memberchk(Name, Names).

input_item(Interval, Recording-i(From, To, _, about(Id, Name, Attributes, none)), Id, Next) :-
    (   ( Interval = interval(Label, Start, End), Given = [] ; Interval = interval(Label, Start, End, Given) ),
        atomic(Label), number(Start), number(End), Start =< End, is_list(Given)
    ->  ( atom(Label) -> Name = Label ; atom_string(Name, Label) ),
        seconds_micros(Start, From),
        seconds_micros(End, To),
        maplist(key_value, Given, Pairs),
        ( selectchk(recording=Recording, Pairs, Rest) -> true ; Recording = '', Rest = Pairs ),
        ( selectchk(channel=Channel, Rest, Own) -> Attributes = ['$channel'=Channel|Own] ; Attributes = Rest )
    ;   domain_error(interval, Interval)
    ),
    Next is Id+1.

matches(Module, Plan-State, stretch(_, _, _, Items0, Tacets), Outputs) :-
    plan_sources(Plan, Sources),
    (   Tacets == silences,
        ( memberchk(tacets, Sources) ; memberchk(tacets(_), Sources) )
    ->  with_tacets(Items0, Items)
    ;   Items = Items0
    ),
    grouped_by(item_name, Items, Groups),
    ord_list_to_assoc(Groups, ByName),
    maplist(source_items(Module, ByName), Sources, Inputs),
    run_whole(Plan, Inputs, State, Outputs).

grouped_by(Key, Items, Groups) :-
    map_list_to_pairs(Key, Items, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

item_name(i(_, _, _, about(_, Name, _, _)), Name).

item_channel(i(_, _, _, about(_, _, Attributes, _)), Channel) :-
    ( memberchk('$channel'=Own, Attributes) -> Channel = Own ; Channel = '' ).

source_items(Module, ByName, Source, stream(Items, Forever)) :-
    forever(Forever),
    (   Source = tacets(Names)
    ->  findall(Channel, ( member(Name, Names), name_channel(Module, ByName, Name, Channel) ), Found),
        sort([''|Found], Channels),
        source_items(Module, ByName, tacets, stream(All, _)),
        include(on_channel(Channels), All, Items)
    ;   get_assoc(Source, ByName, Items)
    ->  true
    ;   Items = []
    ).

name_channel(Module, _, Name, Aspect) :-
    clause(Module:primitive(Name, _), _),
    ( Module:in_aspect(Name, Aspect) -> true ; Aspect = Name ).
name_channel(_, ByName, Name, Channel) :-
    get_assoc(Name, ByName, Items),
    member(Item, Items),
    item_channel(Item, Channel).

on_channel(Channels, Item) :-
    item_channel(Item, Channel),
    memberchk(Channel, Channels).

extent(Items, First, Last) :-
    Items = [i(First, _, _, _)|_],
    aggregate_all(max(End), member(i(_, End, _, _), Items), Last).

% The tacets' ids are past those of any facts that fit in memory.
with_tacets(Items, All) :-
    extent(Items, First, Last),
    grouped_by(item_channel, Items, Channels),
    findall(i(Start, End, _, about(_, _, ['$channel'=Channel], none)),
            ( member(Channel-Own, Channels), silence(Own, First, Last, Start, End) ),
            Tacets),
    FirstId is 1<<40,
    identified(Tacets, tacets, -1, FirstId, _),
    append(Items, Tacets, Unsorted),
    by_time(Unsorted, All).

silence([], Start, End, Start, End) :-
    Start < End.
silence([i(From, To, _, _)|Items], Reach, Last, Start, End) :-
    (   Reach < From,
        Start = Reach, End = From
    ;   Next is max(Reach, To),
        silence(Items, Next, Last, Start, End)
    ).
