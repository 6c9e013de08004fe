:- module(tcon_inference,
          [ with_variables/3            % +Module, +Interval0, -Interval
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).
:- use_module(intervals).
:- use_module(host).

/** <module> Fuzzy inference, after Mamdani and Sugeno
*/

%!  with_variables(+Module, +Interval0, -Interval) is det.
%
%   Interval has the fuzzy variables of its name among its attributes.

with_variables(Module, Interval0, Interval) :-
    Interval0 =.. [_, Name, Start, End|_],
    findall(Variable, in_module(Module, fuzzy_variable(Variable, Name, _)), Variables),
    (   Variables == []
    ->  Interval = Interval0
    ;   only_result(Values, foldl(variable_known(Module, Interval0), Variables, [], Values)),
        attributes_of(Interval0, Given),
        append(Values, Given, Attributes),
        Interval = interval(Name, Start, End, Attributes)
    ).

% Known has Name=Value for the variable and all that it rests on.
variable_known(Module, Interval, Name, Known0, Known) :-
    arg(1, Interval, Subject),
    (   \+ memberchk(Name=_, Known0), in_module(Module, fuzzy_variable(Name, Subject, Options))
    ->  findall(Input,
                ( concludes(Module, Name, Premises, _, _), member(Premise, Premises), arg(1, Premise, Input) ),
                Inputs),
        foldl(variable_known(Module, Interval), Inputs, Known0, Known1),
        ( variable_of(Module, Interval, Known1, Name, Options, Found) -> Value = Found ; Value = no(value) ),
        Known = [Name=Value|Known1]
    ;   Known = Known0
    ).

concludes(Module, Name, Premises, Said, Weight) :-
    in_module(Module, fuzzy_rule(_, Premises, Conclusions, Weight)),
    member(Conclusion, Conclusions),
    Conclusion =.. [_, Name, Said].

variable_of(_, Interval, _, _, Options, Value) :-
    memberchk(measure(Attribute), Options),
    !,
    (   (   memberchk(part(Name), Options)
        ->  once(( descendant(Interval, Part), arg(1, Part, Name) ))
        ;   Part = Interval
        ),
        tested_value(Part, Attribute, Value), number(Value)
    ;   memberchk(default(Value), Options)
    ).
variable_of(Module, Interval, Known, Name, Options, Value) :-
    findall(Said-Strength,
            (   concludes(Module, Name, Premises, Said, Weight),
                foldl(with_premise(Module, Interval, Known, Options), Premises, 1, Joint),
                Strength is Weight*Joint,
                Strength > 0
            ),
            Votes),
    (   Votes = [Set-_|_], atom(Set)
    ->  memberchk(range(Low, High), Options),
        findall(X-Height, outline_point(Module, Name, Votes, Low, High, X, Height), Points)
    ;   Points = Votes
    ),
    foldl(weighed, Points, 0-0, Sum-Total),
    Total > 0,
    Value is float(Sum)/Total.

with_premise(Module, Interval, Known, Options, Premise, Joint0, Joint) :-
    Premise =.. [Verb, Name, Set],
    (   ( memberchk(Name=Value, Known) -> true ; tested_value(Interval, Name, Value) ),
        number(Value),
        in_module(Module, fuzzy_set(Name, Set, Shape))
    ->  degree(Shape, Value, Member),
        ( Verb == is_not -> Degree is 1-Member ; Degree = Member )
    ;   Degree = 0
    ),
    ( memberchk(conjunction(product), Options) -> Joint is Joint0*Degree ; Joint is min(Joint0, Degree) ).

% Mamdani's 101 points, each with the highest of the cut sets.
outline_point(Module, Name, Votes, Low, High, X, Height) :-
    between(0, 100, Point),
    X is Low+(High-Low)*Point/100.0,
    findall(Cut,
            (   member(Set-Strength, Votes),
                in_module(Module, fuzzy_set(Name, Set, Shape)),
                degree(Shape, X, Degree),
                Cut is min(Degree, Strength)
            ),
            Cuts),
    max_list(Cuts, Height).

weighed(X-Weight, Sum0-Total0, Sum-Total) :-
    Sum is Sum0+X*Weight,
    Total is Total0+Weight.
