%| Rules for SWI-Prolog, written by tcon. You may edit them: tcon reads this file too.
%| Add facts such as  interval(label, 0, 1.5).  or  load_intervals('FILE.csv').  and ask  sequence(Name, S, E).
:- encoding(utf8).
:- (   current_predicate(declare_rules/0) -> true
   ;   exists_source(library(tcon)) -> use_module(library(tcon))
   ;   prolog_load_context(file, File),
       setup_call_cleanup(
           open(File, read, In, [encoding(utf8)]),
           (   repeat, read_line_to_string(In, Line),
               memberchk(Line, ["%| The runtime. tcon does not read changes to it.", end_of_file]), !,
               set_stream(In, file_name(tcon_runtime_below)),
               load_files(tcon_runtime_below, [stream(In), redefine_module(true)])
           ),
           close(In))
   ), declare_rules.
tcon_format(2).

% Every construct that format version 2 added.
% The rules are invented.

% A remark above the span.
recording_span(sec(0), hours(8)).

event('running'(Machine), Start, End) -->
    for_each(['machine' = Machine]),
    from([start_of(the(recording)), 'start']),
    until(['stop', delayed('start', hours(2))]),
    interrupted(sec(2)),
    span(Start, End, [sec(1), open]).
labelled(event, 'running', 'the motor turns').

event('unguarded'(Machine), Start, End) -->
    for_each(['machine' = Machine]),
    while(held(only_while(except_while('running', 'guard'), prolonged('power', ms(500))), sec(5))),
    span(Start, End).

event('flood', Start, End) -->
    while(at_least(11, where('alarm', [value('priority') >= 2]), min(10))),
    span(Start, End).

event('voted', Start, End) -->
    while(at_least_of(2, ['left', ['middle', 'spare'], time_after('right', sec(5))])),
    span(Start, End).

event('odd', Start, End) -->
    while([
        tally(count, 'ping', total < 3, min(1)),
        tally(sum('litres'), 'fill', within(total, 100, 200), hours(1)),
        tally(mean('load'), 'job', total = 0.5)
    ]),
    span(Start, End).

event('meeting'(Who, Other), Start, End) -->
    for_each(['who' = Who, 'other' = Other]),
    while(except_while(only_while(only_while(of(first, 'walking'), of(second, 'standing')), of(either, 'close')), of(both, 'running fast'))),
    span(Start, End).

event('location'(Who, Place), Start, End) -->
    for_each(['who' = Who, 'place' = Place]),
    from('go to'),
    until(of_another('place', 'go to')),
    span(Start, End).

sequence('dip'(Symbol), Start, End) -->
    for_each(['symbol' = Symbol]),
    first('bell', [times(0, 1)]),
    followed_after(from_start([sec(0), min(1)]), 'tick'),
    followed_after(next([open, open]), where('tick', [value('price') < scaled(previous('price'), 0.9, 0)]), [times(2, open), apart(next([open, open]))]),
    followed_after(next([sec(0), sec(5)]), where('tick', [value('price') > scaled(step(2, 'bid'), 1, -1.5), value('venue') = previous('venue')]), [times(1, 3), apart(from_start([sec(1), sec(2)]))]),
    then_no(where('halt', [value('venue') \= previous('venue')]), full(sec(30))),
    span(Start, End).

sequence('quiet', Start, End) -->
    first(end_of('job')),
    followed_after(next([open, open]), rows_but(['fault', 'stop'])),
    then_no(rows_but([]), min(1)),
    span(Start, End).

temporal_pattern('warning'(Machine), Start, End) -->
    for_each(['machine' = Machine]),
    one_of(where(time_before('fault', min(1)), [related(intersects, 'running')])),
    span(Start, End).

interval('start', 1, 1, ['machine' = 'm1']).
interval('stop', 60, 60, ['machine' = 'm1']).

%| The directive at the top has loaded the module below, and this one passes over it.
:- prolog_load_context(stream, In),
   repeat, read_line_to_string(In, Line), memberchk(Line, ["end_of_file.", end_of_file]), !.
%| The runtime. tcon does not read changes to it.
% The runtime, which would stand here, is left out of this sample.
:- module(tcon_runtime, []).
end_of_file.
