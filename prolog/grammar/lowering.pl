:- module(tcon_lowering,
          [ references/2,               % +Choice, -References
            part_references/2,          % +Choice, -References
            fixed_filters/3,            % +Reference, -Fixed, -Tests
            gap_limits/3,               % +Gap, +Tolerance, -Limits
            step_option/1,              % +Option
            passes_total/2              % +Test, +Total
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(measures).

/** <module> The conveniences of the language, lowered to a few operators

A _reference_ is ref(Base, Filters). Base is a name, tacets(Names) for the tacets that belong
with those names, the(recording), the(start), the(rows), or an operator on lists of references:

  - any(Of): each interval once.
  - move(Of, Start, End): a new start and end, each start+Micros or end+Micros.
  - cut(Of, By, Side): the pieces that are `inside` or `outside` the times when By holds.
  - burst(Of, Count, Micros): wherever Count intervals start within that time.
  - tally(Of, Measure, Test): wherever the count, sum(Name) or mean(Name) of those that hold passes.
  - swap(Of): with the values of two keys exchanged.
  - another(Of, Key): with any other value of one key.

A filter is lasting(Bounds), but(Labels), a condition, relation(Kind, Name, Micros, Wanted), or
earlier(Operator, Name, Step, OtherName, Factor, Offset), where Step is a number or `previous`.
*/

%!  references(+Choice, -References) is det.

references(Choice, References) :-
    (   is_list(Choice), \+ atom(Choice)
    ->  maplist(reference, Choice, References)
    ;   reference(Choice, Reference), References = [Reference]
    ).

reference(Term, Reference) :-
    (   atom(Term)
    ->  Reference = ref(Term, [])
    ;   \+ ground(Term)
    ->  instantiation_error(Term)
    ;   Term = where(Inner, Given), is_list(Given)
    ->  reference(Inner, ref(Base, Own)),
        findall(Filter, ( member(Each, Given), Each \= note(_), lowered_filter(Each, Filter) ), More),
        append(Own, More, Filters),
        Reference = ref(Base, Filters)
    ;   shorthand(Term, Longhand)
    ->  reference(Longhand, Reference)
    ;   operator(Term, Base)
    ->  Reference = ref(Base, [])
    ;   domain_error(interval_choice, Term)
    ).

shorthand(start_of(Of), Start) :-
    ( Of == the(recording) -> Start = the(start) ; Start = move(Of, start+sec(0), start+sec(0)) ).
shorthand(end_of(Of),            move(Of, end+sec(0),   end+sec(0))).
shorthand(delayed(Of, Time),     move(Of, start+Time,   end+Time)).
shorthand(held(Of, Time),        move(Of, start+Time,   end+sec(0))).
shorthand(prolonged(Of, Time),   move(Of, start+sec(0), end+Time)).
shorthand(time_after(Of, Time),  move(Of, end+sec(0),   end+Time)).
shorthand(time_before(Of, Time), move(Of, start-Time,   start+sec(0))).
shorthand(rows_but(Labels), where(the(rows), [but(Labels)])).
shorthand(of(first, Of),  any(Of)).
shorthand(of(second, Of), swap(Of)).
shorthand(of(either, Of), any([any(Of), swap(Of)])).
shorthand(of(both, Of),   only_while(Of, swap(Of))).
shorthand(at_least_of(Count, Parts), total(Holding, count, total >= Count)) :-
    findall(total(Part, count, total >= 1), member(Part, Parts), Holding).
shorthand(tally(Measure, Of, Test), Tally) :-
    tally_within(the(recording), Of, Measure, Test, Tally).
shorthand(tally(Measure, Of, Test, Time), Tally) :-
    tally_within(held(the(recording), Time), move(Of, start+sec(0), start+Time), Measure, Test, Tally).

% A test that 0 passes also holds where there is nothing.
tally_within(Whole, Of, Measure, Test, Tally) :-
    (   Measure \= mean(_), passes_total(Test, 0)
    ->  Tally = where(except_while(Whole, total(Of, Measure, \+ Test)), [lasting([ms(0.001), open])])
    ;   Tally = total(Of, Measure, Test)
    ).

operator(the(What), the(What)) :-
    memberchk(What, [recording, start, rows]).
operator(any(Choice), any(Of)) :-
    references(Choice, Of).
operator(swap(Choice), swap(Of)) :-
    references(Choice, Of).
operator(of_another(Key, Choice), another(Of, Key)) :-
    references(Choice, Of).
operator(move(Choice, From, To), move(Of, Start, End)) :-
    references(Choice, Of), anchor(From, Start), anchor(To, End).
operator(only_while(Choice, Other), cut(Of, By, inside)) :-
    references(Choice, Of), references(Other, By).
operator(except_while(Choice, Other), cut(Of, By, outside)) :-
    references(Choice, Of), references(Other, By).
operator(at_least(Count, Choice, Time), burst(Of, Count, Micros)) :-
    integer(Count), Count > 0, references(Choice, Of), micros(Time, Micros).
operator(total(Choice, Measure, Test), tally(Of, Measure, Test)) :-
    memberchk(Measure, [count, sum(_), mean(_)]), references(Choice, Of).

anchor(Edge+Time, Edge+Micros) :-
    micros(Time, Micros).
anchor(Edge-Time, Edge+Back) :-
    micros(Time, Micros), Back is -Micros.

lowered_filter(Term, Filter) :-
    ( filter_form(Term, Form) -> Filter = Form ; domain_error(interval_filter, Term) ).

filter_form(lasting(Bounds), lasting(Bounds)) :-
    limits(Bounds, _, _).
filter_form(but(Labels), but(Labels)).
filter_form(within(value(Name), Low, High), within(value(Name), Low, High)).
filter_form(Term, relation(Kind, Other, Micros, Wanted)) :-
    Term =.. [Word, Kind, Other|Tolerance],
    memberchk(Word-Wanted, [related-true, unrelated-false]),
    once(relation_box(Kind, 0, 0, 0, _)),
    ( Tolerance = [Time] -> micros(Time, Micros) ; Tolerance = [], Micros = 0 ).
filter_form(Term, Filter) :-
    Term =.. [Operator, Left, Right],
    memberchk(Operator, [=, \=, <, =<, >, >=]),
    ( Right = scaled(Other, Factor, Offset) -> true ; Other = Right, Factor = 1, Offset = 0 ),
    (   ( Other = previous(Key), Step = previous ; Other = step(Step, Key) )
    ->  Left = value(Name), Filter = earlier(Operator, Name, Step, Key, Factor, Offset)
    ;   Filter = Term
    ).

%!  passes_total(+Test, +Total) is semidet.

passes_total(\+ Test, Total) :-
    !,
    \+ passes_total(Test, Total).
passes_total(Test, Total) :-
    Test =.. [Operator, total|Numbers],
    Condition =.. [Operator, Total|Numbers],
    satisfied(Condition, =).

%!  part_references(+Choice, -References) is det.
%
%   In a part of an event, 'tacets' beside other names means those that belong with them.

part_references(Choice, Scoped) :-
    references(Choice, References),
    findall(Name, ( member(ref(Name, _), References), atom(Name), Name \== tacets ), Names),
    sort(Names, Beside),
    maplist(scoped(Beside), References, Scoped).

scoped(Beside, ref(Base, Filters), ref(Scoped, Filters)) :-
    ( Base == tacets, Beside \== [] -> Scoped = tacets(Beside) ; Scoped = Base ).

%!  fixed_filters(+Reference, -Fixed, -Tests) is det.
%
%   Fixed is Reference without the Tests against earlier steps.

fixed_filters(ref(Base, Filters), ref(Base, Fixed), Tests) :-
    partition(is_earlier, Filters, Tests, Fixed).

is_earlier(earlier(_, _, _, _, _, _)).

%!  gap_limits(+Gap, +Tolerance, -Limits) is det.
%
%   Limits is gap(Edge, Low, High, Next). The gap runs from the `start` or `end` of the step
%   before, and Next says whether only the next row will do.

gap_limits(Gap, Tolerance, gap(Edge, Low, High, Next)) :-
    (   Gap == meeting
    ->  Edge = end, Low is -Tolerance, High = Tolerance, Next = false
    ;   nonvar(Gap), Gap = next(Inner)
    ->  Next = true, gap_limits(Inner, Tolerance, gap(Edge, Low, High, _))
    ;   nonvar(Gap), Gap = from_start(Bounds)
    ->  Edge = start, limits(Bounds, Low, High), Next = false
    ;   Edge = end, limits(Gap, Low, High), Next = false
    ).

%!  step_option(+Option) is det.
%
%   Raise an error unless a step takes Option.

step_option(Option) :-
    (   var(Option)
    ->  instantiation_error(Option)
    ;   Option = times(Least, Most)
    ->  (   integer(Least), Least >= 0, ( Most == open ; integer(Most), Most >= Least )
        ->  true
        ;   domain_error(least_and_most, Option)
        )
    ;   memberchk(Option, [apart(_), without(_), as(_)])
    ->  true
    ;   functor(Option, Name, Arity),
        domain_error(oneof([times/2, apart/1, without/1, as/1]), Name/Arity)
    ).
