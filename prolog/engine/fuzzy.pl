:- module(tcon_fuzzy,
          [ fuzzy_system/3,             % +Module, +Subject, -System
            fuzzy_items/4               % +System, +Name, +Items, -Inferred
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').
:- use_module(streams).

/** <module> Fuzzy inference, after Mamdani and Sugeno

The variables and rules of one subject become one clause of plain arithmetic.
An absent value is [].

A centroid is a sum over 101 points of the maximum of cut sets. By inclusion and
exclusion, that is a signed sum over the groups of sets that overlap, each being
the group's minimum cut at the least of its strengths. With a group's degrees
sorted and summed in advance, it takes one bisection instead of 101 steps.
*/

:- thread_local inference/3.

%!  fuzzy_system(+Module, +Subject, -System) is semidet.
%
%   Compile the fuzzy variables of Subject. Fails if it has none.

fuzzy_system(Module, Subject, system((inference(Item, Shapes, Values) :- Body), Tables)) :-
    findall(Name, Module:fuzzy_variable(Name, Subject, _), Names),
    Names \== [],
    empty_assoc(Empty),
    foldl(variable_value(scope(Module, Subject, Item)), Names, Values,
          code(Empty, Goals, Pairs), code(_, [], [])),
    pairs_keys_values(Pairs, Shapes, Tables),
    foldl(conjoined, Goals, Body, true).

conjoined(Goal, (Goal, Rest), Rest).

%!  fuzzy_items(+System, +Name, +Items, -Inferred) is det.
%
%   Inferred are Items, which are called Name, with the system's variables.

fuzzy_items(_, _, [], []) :-
    !.
fuzzy_items(system(Clause, Tables), Name, Items, Inferred) :-
    with_clauses([Clause], maplist(inferred(Tables, Name), Items, Inferred)).

inferred(Tables, Name, Item, i(Start, End, _, about(Id, Name, Attributes, Parts))) :-
    Item = i(Start, End, _, about(Id, _, Given, Parts)),
    once(inference(Item, Tables, Values)),
    append(Values, Given, Attributes).


                 /*******************************
                 *          COMPILING           *
                 *******************************/

% The state is code(Known, Goals, Tables): the Prolog variable of all that is computed
% so far, and the open ends of the goals and of the Variable-Table pairs they use.

variable_value(Scope, Name, Name=Value) -->
    computed(value(Name), Scope, Value).

computed(What, Scope, Value, Code0, Code) :-
    Code0 = code(Known0, _, _),
    (   get_assoc(What, Known0, Value)
    ->  Code = Code0
    ;   compute(What, Scope, Value, Code0, code(Known1, Goals, Tables)),
        put_assoc(What, Known1, Value, Known),
        Code = code(Known, Goals, Tables)
    ).

emit(Goal, code(Known, [Goal|Goals], Tables), code(Known, Goals, Tables)).

constant(Table, Variable, code(Known, Goals, [Variable-Table|Tables]), code(Known, Goals, Tables)).

compute(value(Name), Scope, Value) -->
    { Scope = scope(Module, Subject, Item) },
    (   { Module:fuzzy_variable(Name, Subject, Options) }
    ->  (   { memberchk(measure(Key), Options) }
        ->  { ( memberchk(part(Part), Options) -> true ; Part = [] ),
              ( memberchk(default(Given), Options) -> Default is float(Given) ; Default = [] )
            },
            emit(measured(Item, Part, Key, Default, Value))
        ;   concluded(Name, Options, Scope, Value)
        )
    ;   emit(measured(Item, [], Name, [], Value))
    ).
compute(is(Name, Set), Scope, Degree) -->
    computed(value(Name), Scope, Value),
    { set_shape(Scope, Name, Set, Shape) },
    emit(( Value == [] -> Degree = 0.0 ; degree(Shape, Value, Degree) )).
compute(is_not(Name, Set), Scope, Degree) -->
    computed(value(Name), Scope, Value),
    computed(is(Name, Set), Scope, Positive),
    emit(( Value == [] -> Degree = 0.0 ; Degree is 1.0-Positive )).
compute(strength(Premises, Weight, Join), Scope, Strength) -->
    foldl(premise_degree(Scope), Premises, Degrees),
    { joined_by(Join, Degrees, 1.0, Joined) },
    emit(Strength is Weight*Joined).

premise_degree(Scope, Premise, Degree) -->
    computed(Premise, Scope, Degree).

set_shape(scope(Module, _, _), Name, Set, Shape) :-
    (   Module:fuzzy_set(Name, Set, Given)
    ->  Shape = Given
    ;   existence_error(fuzzy_set, Name:Set)
    ).

joined_by(_, [], Empty, Empty).
joined_by(Operator, [First|Others], _, Expression) :-
    foldl(applied(Operator), Others, First, Expression).

applied(Operator, Right, Left, Expression) :-
    Expression =.. [Operator, Left, Right].

concluded(Name, Options, Scope, Value) -->
    { Scope = scope(Module, _, _),
      ( memberchk(conjunction(product), Options) -> Join = (*) ; Join = min ),
      findall(Conclusion-strength(Premises, Weight, Join),
              ( Module:fuzzy_rule(_, Premises, Conclusions, Weight),
                member(Conclusion, Conclusions),
                arg(1, Conclusion, Name)
              ),
              Rules)
    },
    foldl(fired(Scope), Rules, Fired),
    (   { Fired = [is(_, _)-_|_], memberchk(range(Low, High), Options) }
    ->  mamdani(Fired, Low, High, Scope, Value)
    ;   sugeno(Fired, Value)
    ).

fired(Scope, Conclusion-Rule, Conclusion-Strength) -->
    computed(Rule, Scope, Strength).

sugeno(Fired, Value) -->
    { maplist(weighted, Fired, Strengths, Products),
      joined_by(+, Strengths, 0.0, Weights),
      joined_by(+, Products, 0.0, Sum)
    },
    emit(Total is Weights),
    emit(( Total > 0 -> Value is Sum/Total ; Value = [] )).

weighted(equals(_, Number)-Strength, Strength, Number*Strength).

mamdani(Fired, Low, High, Scope, Value) -->
    { keysort(Fired, Sorted),
      group_pairs_by_key(Sorted, BySet),
      findall(X, ( between(0, 99, N), X is Low+N*((High-Low)/100.0) ; X is float(High) ), Points)
    },
    foldl(cut_set(Scope, Points), BySet, Cuts, Curves),
    { Heights =.. [cuts|Cuts],
      centroid_table(Curves, Points, Table)
    },
    constant(Table, Known),
    emit(centroid(Known, Heights, Value)).

cut_set(Scope, Points, is(Name, Set)-Strengths, Cut, Curve) -->
    { set_shape(Scope, Name, Set, Shape),
      maplist(degree(Shape), Points, Curve),
      joined_by(max, Strengths, 0.0, Strongest)
    },
    emit(Cut is Strongest).

% Sets that overlap too much, as many sigmoids do, are summed point by point.
centroid_table(Curves, Points, Table) :-
    findall(1.0, member(_, Points), Ones),
    (   groups(Curves, 1, Ones, Points, Groups, 128, _)
    ->  Table = groups(Groups)
    ;   Table = points(Points, Curves)
    ).

% A group is group(Set, Sums, Larger): its last set, and the groups that add later ones.
groups([], _, _, _, [], Budget, Budget).
groups([Curve|Curves], Set, Common0, Points, Groups, Budget0, Budget) :-
    maplist(lesser, Curve, Common0, Common),
    Next is Set+1,
    pairs_keys_values(Pairs, Common, Points),
    exclude(is_zero, Pairs, Support),
    (   Support == []
    ->  Groups = More, Budget2 = Budget0
    ;   succ(Budget1, Budget0),
        running_sums(Support, Sums),
        groups(Curves, Next, Common, Points, Larger, Budget1, Budget2),
        Groups = [group(Set, Sums, Larger)|More]
    ),
    groups(Curves, Next, Common0, Points, More, Budget2, Budget).

lesser(X, Y, Z) :-
    Z is min(X, Y).

is_zero(Degree-_) :-
    Degree =:= 0.

% For each degree in ascending order: the weight and moment of the points below it, and
% the number and sum of the others. The last entry is above any cut.
running_sums(Support, Sums) :-
    keysort(Support, Sorted),
    running_sums(Sorted, 0.0, 0.0, _, _, Entries),
    Sums =.. [sums|Entries].

running_sums([], Weight, Moment, 0, 0.0, [s(Infinite, Weight, Moment, 0, 0.0)]) :-
    Infinite is inf.
running_sums([Degree-X|Pairs], Weight0, Moment0, Count, Sum, [s(Degree, Weight0, Moment0, Count, Sum)|Entries]) :-
    Weight is Weight0+Degree,
    Moment is Moment0+Degree*X,
    running_sums(Pairs, Weight, Moment, Count0, Sum0, Entries),
    Count is Count0+1,
    Sum is Sum0+X.


                 /*******************************
                 *           RUNNING            *
                 *******************************/

measured(Item, Part, Key, Default, Value) :-
    (   ( Part == [] -> Source = Item ; once(part_named(Item, Part, Source)) ),
        item_attribute(Source, Key, Found),
        number(Found)
    ->  Value = Found
    ;   Value = Default
    ).

part_named(Item, Name, Found) :-
    item_part(Item, _-Part),
    (   Part = i(_, _, _, about(_, Name, _, _)),
        Found = Part
    ;   part_named(Part, Name, Found)
    ).

centroid(Table, Cuts, Value) :-
    (   Table = groups(Groups)
    ->  group_sums(Groups, Cuts, 1.0, 1, 0.0, Weight, 0.0, Moment)
    ;   Table = points(Points, Curves),
        Cuts =.. [_|Heights],
        findall(0.0, member(_, Points), Zeros),
        foldl(raised, Curves, Heights, Zeros, Outline),
        sum_list(Outline, Weight),
        foldl(add_product, Outline, Points, 0.0, Moment)
    ),
    ( Weight > 0 -> Value is Moment/Weight ; Value = [] ).

group_sums([], _, _, _, Weight, Weight, Moment, Moment).
group_sums([group(Set, Sums, Larger)|Groups], Cuts, Above, Sign, Weight0, Weight, Moment0, Moment) :-
    arg(Set, Cuts, Own),
    (   Own > 0
    ->  Cut is min(Own, Above),
        functor(Sums, _, Size),
        entry_at(0, Size, Sums, Cut, s(_, Below, BelowMoment, Count, Sum)),
        Weight1 is Weight0+Sign*(Below+Cut*Count),
        Moment1 is Moment0+Sign*(BelowMoment+Cut*Sum),
        Opposite is -Sign,
        group_sums(Larger, Cuts, Cut, Opposite, Weight1, Weight2, Moment1, Moment2),
        group_sums(Groups, Cuts, Above, Sign, Weight2, Weight, Moment2, Moment)
    ;   group_sums(Groups, Cuts, Above, Sign, Weight0, Weight, Moment0, Moment)
    ).

% Entry is the first whose degree reaches Cut.
entry_at(Low, High, Sums, Cut, Entry) :-
    Middle is (Low+High)>>1,
    (   Middle == Low
    ->  arg(High, Sums, Entry)
    ;   arg(Middle, Sums, Probe),
        Probe = s(Degree, _, _, _, _),
        Degree < Cut
    ->  entry_at(Middle, High, Sums, Cut, Entry)
    ;   entry_at(Low, Middle, Sums, Cut, Entry)
    ).

raised(Curve, Cut, Outline0, Outline) :-
    ( Cut > 0 -> maplist(raised_point(Cut), Curve, Outline0, Outline) ; Outline = Outline0 ).

raised_point(Cut, Degree, Old, New) :-
    New is max(Old, min(Cut, Degree)).

add_product(X, Y, Sum0, Sum) :-
    Sum is Sum0+X*Y.
