% ---- Runtime: fuzzy variables ------------------------------------------------------------------------

:- dynamic(tcon_inferred/3).    % Id, Variable, [Value] or [] where it is absent

tcon_variable(Id, Name, Options, Value) :-
    (   tcon_inferred(Id, Name, Known) -> true
    ;   findall(X, once(tcon_infer(Id, Name, Options, X)), Known),
        assertz(tcon_inferred(Id, Name, Known))
    ),
    Known = [Value].

tcon_infer(Id, _, Options, Value) :-
    tcon_member(measure(Attribute), Options), !,
    (   (   tcon_member(part(Name), Options)
        ->  once(tcon_descendant(Id, Name, Part)), tcon_attribute(Part, Attribute, Value)
        ;   tcon_measured(Id, Attribute, Value)
        ),
        number(Value)
    ;   tcon_member(default(Value), Options)
    ).
tcon_infer(Id, Name, Options, Value) :-
    tcon_option(conjunction(Join), Options, conjunction(minimum)),
    findall(Said-Strength, tcon_vote(Id, Name, Join, Said, Strength), Votes),
    (   Votes = [Set-_|_], atom(Set)
    ->  tcon_member(range(Low, High), Options),
        findall(X-Height, tcon_outline(Name, Votes, Low, High, X, Height), Points)
    ;   Points = Votes
    ),
    tcon_mean(Points, 0, 0, Value).

tcon_descendant(Id, Name, Found) :-
    tcon_span(Id, _, _, _, _, Parts),
    tcon_member(Part, Parts),
    ( tcon_span(Part, _, Name, _, _, _), Found = Part ; tcon_descendant(Part, Name, Found) ).

tcon_vote(Id, Name, Join, Said, Strength) :-
    fuzzy_rule(_, Premises, Conclusions, Weight),
    tcon_member(Conclusion, Conclusions),
    Conclusion =.. [_, Name, Said],
    findall(Degree, ( tcon_member(Premise, Premises), tcon_premise(Id, Premise, Degree) ), Degrees),
    tcon_fold(Degrees, Join, 1, Joint),
    Strength is Weight * Joint,
    Strength > 0.

tcon_premise(Id, Premise, Degree) :-
    Premise =.. [Verb, Name, Set],
    (   tcon_attribute(Id, Name, X), number(X), fuzzy_set(Name, Set, Shape)
    ->  tcon_degree(Shape, X, Member),
        ( Verb == is_not -> Degree is 1 - Member ; Degree = Member )
    ;   Degree = 0
    ).

% Mamdani's 101 points, each with the highest of the cut sets.
tcon_outline(Name, Votes, Low, High, X, Height) :-
    tcon_between(0, 100, Point),
    X is Low + (High - Low) * Point / 100.0,
    findall(Cut,
            (   tcon_member(Set-Strength, Votes),
                fuzzy_set(Name, Set, Shape),
                tcon_degree(Shape, X, Degree),
                Cut is min(Degree, Strength)
            ),
            Cuts),
    tcon_fold(Cuts, maximum, 0, Height).

tcon_fold([], _, Result, Result).
tcon_fold([X|Xs], How, Before, Result) :-
    (   How == product -> Next is Before * X
    ;   How == minimum -> Next is min(Before, X)
    ;   Next is max(Before, X)
    ),
    tcon_fold(Xs, How, Next, Result).

tcon_mean([], Sum, Total, Mean) :- Total > 0, Mean is float(Sum) / Total.
tcon_mean([X-Weight|Points], Sum, Total, Mean) :-
    NextSum is Sum + X * Weight,
    NextTotal is Total + Weight,
    tcon_mean(Points, NextSum, NextTotal, Mean).

tcon_degree(rising(A, B), X, D) :- ( X >= B -> D = 1 ; X =< A -> D = 0 ; D is float(X - A) / (B - A) ).
tcon_degree(falling(A, B), X, D) :- ( X =< A -> D = 1 ; X >= B -> D = 0 ; D is float(B - X) / (B - A) ).
tcon_degree(triangle(A, B, C), X, D) :- tcon_degree(trapezoid(A, B, B, C), X, D).
tcon_degree(trapezoid(A, B, C, E), X, D) :-
    tcon_degree(rising(A, B), X, Up), tcon_degree(falling(C, E), X, Down), D is min(Up, Down).
tcon_degree(sigmoid(Centre, Slope), X, D) :- D is 1 / (1 + exp(max(-700, min(700, Slope * (Centre - X))))).
tcon_degree(bump(C1, S1, C2, S2), X, D) :-
    tcon_degree(sigmoid(C1, S1), X, Up), tcon_degree(sigmoid(C2, S2), X, Down), D is Up * Down.
