:- module(tcon_facts,
          [ facts/2,                    % +Module, -Facts
            input_item/4,               % +Interval, -Recording-Item, +Id, -Next
            stretches/3,                % +Module, +Intervals, -Stretches
            matches/4,                  % +Module, +Plan-State, +Stretch, -Streams
            stretch_inputs/4,           % +Module, +Sources, +Stretch, -Inputs
            chosen_recording/1          % ?Recording
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/host').
:- use_module('../grammar/measures').
:- use_module('../grammar/rules').
:- use_module('../engine/streams').
:- use_module('../engine/plan').
:- use_module('../engine/network').

/** <module> Matching intervals that are given as facts or in a list

A fact recorded(Recording, Start, End) gives a stretch between a recording's gaps.
Without any, a recording is one stretch, from its first start to its last end.
*/

%!  chosen_recording(?Recording) is semidet.
%
%   Bind Recording if the goal runs within in_recording/2.

chosen_recording(Recording) :-
    ( nb_current('$tcon_recording', chosen(Chosen)) -> Recording = Chosen ; true ).

facts(Module, Facts) :-
    findall(Fact,
            ( member(Fact, [interval(_, _, _), interval(_, _, _, _)]), call(Module:Fact) ),
            Facts).

% Each is stretch(Recording, Start, End, Items, Tacets), by recording as they first
% appear. Tacets is `given`, or `silences` if they must be found.
stretches(Module, Intervals, Stretches) :-
    foldl(input_item, Intervals, Pairs, 0, _),
    ( memberchk(_-i(_, _, _, about(_, tacets, _, _)), Pairs) -> Tacets = given ; Tacets = silences ),
    trie_new(Seen),
    findall(Name, ( member(Name-_, Pairs), trie_insert(Seen, Name) ), Names),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    ord_list_to_assoc(Groups, ByRecording),
    findall(Rule, rule_level(Module, Rule, _), Defined),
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
    ->  stated_span(Module, First-Last, From-To),
        Stretches = [stretch(Name, From, To, Items, Tacets)|Tail]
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
        placed_attributes(Given, Recording, Attributes),
        ( var(Recording) -> Recording = '' ; true )
    ;   domain_error(interval, Interval)
    ),
    Next is Id+1.

placed_attributes([], _, []).
placed_attributes([Pair|Pairs], Recording, Attributes) :-
    key_value(Pair, Key=Value),
    (   Key == recording, var(Recording) -> Recording = Value, Attributes = More
    ;   Key == channel -> Attributes = ['$channel'=Value|More]
    ;   Attributes = [Key=Value|More]
    ),
    placed_attributes(Pairs, Recording, More).

matches(Module, Plan-State, Stretch, Outputs) :-
    plan_sources(Plan, Sources),
    stretch_inputs(Module, Sources, Stretch, Inputs),
    run_whole(Plan, Inputs, State, Outputs).

stretch_inputs(Module, Sources, stretch(_, First, Last, Items0, Tacets), Inputs) :-
    (   Tacets == silences,
        ( memberchk(tacets, Sources) ; memberchk(tacets(_), Sources) )
    ->  with_tacets(Items0, Items)
    ;   Items = Items0
    ),
    grouped_by(item_name, Items, Groups),
    ord_list_to_assoc(Groups, ByName),
    maplist(source_stream(Module, ByName, stretch(First, Last, Items0)), Sources, Inputs).

grouped_by(Key, Items, Groups) :-
    map_list_to_pairs(Key, Items, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

item_channel(i(_, _, _, about(_, _, Attributes, _)), Channel) :-
    ( memberchk('$channel'=Own, Attributes) -> Channel = Own ; Channel = '' ).

source_stream(Module, ByName, stretch(First, Last, All), Source, Stream) :-
    (   Source = the(What)
    ->  forever(Forever),
        Stream = stream(Items, Forever),
        (   What == rows
        ->  exclude(named_among([tacets]), All, Items)
        ;   memberchk(What-Time, [start-First, end-Last]),
            Items = [i(Time, Time, _, 0)]
        )
    ;   source_items(Module, ByName, Source, Stream)
    ).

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
