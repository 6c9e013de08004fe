:- module(tcon_counting,
          [ rule_matches/3,             % +Chart, +Name, -Matches
            counted//4,                 % +Chart, +Name, +Earliest, -Match
            is_free/3,                  % +Used, +Level, +Parts
            use_up/3                    % +Used, +Level, +Parts
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(intervals).
:- use_module(rules).
:- use_module(steps).
:- use_module(chart).
:- use_module(keys).
:- use_module(inference).
:- use_module(host).
:- use_module(phrases).

/** <module> Counting: from the parses of a rule's clauses to its matches

At each place in the list in turn, the first parse that starts soonest is a match, and its steps
serve no other match of the rule. Every parse of an event is a match.
*/

%!  rule_matches(+Chart, +Name, -Matches) is det.

rule_matches(Chart, Name, Matches) :-
    chart_rows(Chart, Rows),
    far(Far), Earliest is -Far,
    findall(Match, counted(Chart, Name, Earliest, Match, Rows, _), Found),
    in_time_order(Found, Matches).

%!  counted(+Chart, +Name, +Earliest, -Match)// is nondet.
%
%   The matches of a rule that start at Earliest or later.

counted(Chart0, Name, Earliest, Match, Rows0, Rest) :-
    chart_module(Chart0, Module),
    rule_keys(Module, Name, Names),
    (   Names == []
    ->  Chart = Chart0, Rows = Rows0, Rest = Left
    ;   findall(Key=_, member(Key, Names), Keys),
        ( rule_clause(Module, Name, _, _, Body), mentions(Body, of(_, _)) -> Ways = either_way ; Ways = as_given ),
        bound_chart(Chart0, Keys, Ways, Chart),
        chart_rows(Chart, Rows), Rest = Rows0
    ),
    matched(Chart, Name, Earliest, Plain, Rows, Left),
    with_variables(Module, Plain, Match).

matched(Chart, Name, Earliest, Match) -->
    { chart_module(Chart, Module), far(Far),
      findall(Level-Head, distinct_head(Module, Name, Level, Head), Heads),
      ( Heads = [Level-Term] -> true ; domain_error(rule_of_one_level_and_arity, Name) ),
      longest_match(Module, Name, Longest),
      Rule = rule(Chart, Level, Term, Longest)
    },
    (   { forall(rule_clause(Module, Name, _, _, Body), is_state(Body)) }
    ->  parsed(Rule, uncounted, Earliest, Far, Match)
    ;   { Level == event ; chart_parses(Chart, every) }
    ->  place(Earliest, Far, From, To),
        parsed(Rule, uncounted, From, To, Match)
    ;   { new_set(Set), ( is_searching(Module, Name) -> Memory = shared(_) ; Memory = own ) },
        place(Earliest, Far, From, To),
        each_first_parse(Rule, used(Set, Memory), From, To, Match)
    ).

distinct_head(Module, Name, Level, Term) :-
    findall(Own-Arity, ( rule_clause(Module, Name, Own, Head, _), arg(1, Head, Given), functor(Given, _, Arity) ), All),
    sort(All, Forms),
    member(Level-Arity, Forms),
    functor(Term, Name, Arity).

% Such a clause gives all its parses from any place.
is_state(Body) :-
    ( conjunct(Body, while(_, _, _)) ; conjunct(Body, from(_, _, _)) ),
    !.

% The rule is one clause of plain steps, which repeat or are many, and which look back no further than one.
is_searching(Module, Name) :-
    findall(Body, rule_clause(Module, Name, _, _, Body), [Body]),
    findall(Word, ( conjunct(Body, Goal), functor(Goal, Word, _) ), Words),
    forall(member(Word, Words), memberchk(Word, [for_each, first, followed_by, followed_after, then_no, span])),
    \+ goes_on(Body),
    \+ ( member(Form, [as(_), step(_, _), phrase(_)]), mentions(Body, Form) ),
    ( Words = [_, _, _, _, _|_] -> true ; mentions(Body, times(_, _)) ).

mentions(Body, Form) :-
    sub_term(Term, Body), nonvar(Term), Term = Form,
    !.

% No step need look further ahead than the bounds of the clauses allow.
longest_match(Module, Name, Longest) :-
    findall(High,
            (   rule_clause(Module, Name, _, Head, Body),
                arg(2, Head, Start),
                (   conjunct(Body, span(Own, _, Bounds, _, _)), Own == Start, ground(Bounds), \+ goes_on(Body)
                ->  limits(Bounds, _, High)
                ;   far(High)
                )
            ),
            Highs),
    max_list(Highs, Longest).

goes_on(Body) :-
    findall(Goal, ( conjunct(Body, Goal), functor(Goal, Word, _), memberchk(Word, [first, span]) ), [_, _, _|_]).

each_first_parse(Rule, Used, From, To, Match, Rows, Rest) :-
    repeat,
    (   soonest_parse(Rule, Used, From, To, Found, Rows, Left)
    ->  Rule = rule(_, Level, _, _),
        findall(Part, part_of(Found, _, Part), Parts),
        use_up(Used, Level, Parts),
        Match = Found, Rest = Left
    ;   !, fail
    ).

soonest_parse(Rule, Used, From, To, Match, Rows, Rest) :-
    parsed(Rule, Used, From, To, Found, Rows, Left),
    !,
    part_of(Found, _, First),
    edges(First, Start, _),
    Before is Start-1,
    (   From =< Before, soonest_parse(Rule, Used, From, Before, Match, Rows, Rest)
    ->  true
    ;   Match = Found, Rest = Left
    ),
    !.

% One parse of the rule's clauses, whose first step starts from From to To.
parsed(rule(Chart, Level, Blank, Longest), Used, From, To, Match, Rows, Rest) :-
    far(Far), Deadline is min(Far, To+Longest),
    ( Used = used(Set, shared(_)) -> Afresh = used(Set, shared(_)) ; Afresh = Used ),
    new_cursor(Chart, Afresh, From, To, Deadline, Cursor),
    copy_term(Blank, Term),
    rule_head(Level, Term, Start, End, Before, After, Head),
    chart_module(Chart, Module),
    suspend(Cursor, Rows, Before),
    by_its_clauses(Module, Head),
    resume(cursor(_, _, _, trail(_, Steps, _, _)), After, Rest),
    reverse(Steps, Numbered),
    pairs_values(Numbered, Parts),
    ( Level == event -> true ; Parts = [First|_], edges(First, Since, _), Since =< To ),
    is_free(Used, Level, Parts),
    functor(Term, Name, _),
    ( number(Start), number(End), Start =< End -> true ; domain_error(interval, interval(Name, Start, End)) ),
    seconds_micros(Start, Beginning),
    seconds_micros(End, Ending),
    chart_binding(Chart, Keys),
    new_interval(Name, Beginning, Ending, [parts(Level, Numbered)|Keys], Match).

%!  is_free(+Used, +Level, +Parts) is semidet.
%!  use_up(+Used, +Level, +Parts) is det.
%
%   A sequence claims its steps, and a temporal pattern the steps of its alternative.

is_free(Used, Level, Parts) :-
    \+ ( Used = used(Set, _), claim(Level, Parts, Step), edges(Step, Start, _), in_set(Set, Start, Step) ).

use_up(used(Set, _), Level, Parts) :-
    forall(claim(Level, Parts, Step), ( edges(Step, Start, _), add_to_set(Set, Start, Step) )).

claim(Level, Parts, Step) :-
    member(Part, Parts),
    (   Level == pattern, attributes_of(Part, Attributes), memberchk(parts(Own, Numbered), Attributes),
        memberchk(Own, [sequence, pattern])
    ->  pairs_values(Numbered, Inner), claim(Own, Inner, Step)
    ;   Step = Part
    ).
