%| Rules for SWI-Prolog, written by tcon. You may edit them: tcon reads this file too.
%| Add facts such as  interval(label, 0, 1.5).  and ask  sequence(Name, Start, End).
:- encoding(utf8).
:- prolog_load_context(file, File),
   read_file_to_string(File, Text, [encoding(utf8)]),
   split_string(Text, "\n", "\r", Lines),
   findall(Code, (member(Line, Lines), string_concat("%|>", Code, Line)), Codes),
   atomic_list_concat(Codes, "\n", Runtime),
   open_string(Runtime, Stream),
   load_files(tcon_runtime, [stream(Stream)]),
   declare_rules.
tcon_format(1).

% Every construct of format version 1.
% The rules are invented.

tolerance(ms(500)).

feature('flow volume', 'Flow', [valid(-inf, 1.0e+20), bandpass(0.1, 1), envelope(sec(5)), average(['a', 'b']), divide('c'), rectify]).

aspect('breathing', [transient(sec(1)), shortest(sec(2))]).

% A remark above a rule.
primitive('still', Sample) :-
    holds(Sample, within(value('flow volume'), 0, 0.1)),
    holds(Sample, value('snoring') = 0),
    holds(Sample, value('posture') \= 'prone'),
    holds(Sample, value('left') > value('right')).
in_aspect('still', 'breathing').
labelled(primitive, 'still', 'no airflow').
evidence(primitive, 'still', [support(56), coverage(0.125), sensitivity(0.9), specificity(0.95)]).

primitive('other', _).
in_aspect('other', 'breathing').

event('pause', Start, End) -->
    while('still'),
    while(['weak effort', 'tacets']),
    synchronous(sec(2)),
    interrupted(sec(1)),
    span(Start, End, [sec(10), min(2)]).
labelled(event, 'pause', '呼吸の停止').

sequence('apnea', Start, End) -->
    first(where('pause', [lasting([sec(10), sec(90)]), unrelated(overlaps, 'artifact'), note('the sleeper\'s pause')])),
    followed_by(['gasp', 'snore'], [times(0, 3), apart([sec(0), sec(2)])]),
    followed_after([sec(-5), sec(30)], where('desaturation', [value('drop') >= 3, value('nadir') < 90, related(during, 'sleep', sec(1))]), [without('wake')]),
    then_no('wake', min(1)),
    span(Start, End, [sec(15), open]).
remark(sequence, 'apnea', 1, trailing, ' at the end of a line').
remark(sequence, 'apnea', 2, above, ' within a rule').

sequence('run', Start, End) -->
    first('apnea', [times(2, open), apart([sec(0), hours(0.5)])]),
    followed_after([open, open], where('wake', [value('side') = value('earlier side')])),
    span(Start, End, [open, days(1)]).

temporal_pattern('disturbance', Start, End) -->
    one_of([
        where('apnea', [value('certainty') =< 1]),
        where('hypopnea', [lasting([sec(15), sec(90)])])
    ]),
    span(Start, End, [sec(15), sec(180)]).

fuzzy_variable('depth', 'apnea', [measure('drop'), part('desaturation'), default(0)]).
fuzzy_set('depth', 'small', falling(2, 4)).
fuzzy_set('depth', 'large', rising(2, 4)).
fuzzy_set('depth', 'middling', triangle(2, 3, 4)).
fuzzy_set('depth', 'usual', trapezoid(1, 2, 3, 4)).
fuzzy_set('depth', 'high', sigmoid(3, 2)).
fuzzy_set('depth', 'near', bump(1, 2, 4, -2)).

fuzzy_variable('certainty', 'apnea', [range(0, 1)]).
fuzzy_set('certainty', 'high', rising(0.5, 1)).

fuzzy_variable('score', 'apnea', [conjunction(product)]).

fuzzy_rule('deep',
    [is('depth', 'large'), is_not('depth', 'small')],
    [is('certainty', 'high'), equals('score', 1)], 0.5).

fuzzy_rule('otherwise',
    [],
    [equals('score', 0)], 1).

interval('still', 0, 12.5, [recording = 'night', 'side' = 'left']).
interval('desaturation', 15, 30, [recording = 'night', 'drop' = 4]).

%| The runtime, which would follow in lines like the next, is left out of this sample.
%|>:- module(tcon, []).
