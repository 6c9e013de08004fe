% Reads cases from standard input, and writes each one's matches as a line of JSON. A case is
% case(Way, Every), its clauses, and `end`. Way is `grammar`, or engine(Pieces).
:- use_module('../../prolog/tcon').
:- use_module('../../prolog/grammar/measures').
:- use_module('../../prolog/grammar/rules').
:- use_module('../../prolog/engine/streams').
:- use_module('../../prolog/engine/plan').
:- use_module('../../prolog/engine/network').
:- use_module('../../prolog/queries/facts').
:- use_module('../../prolog/server/wire').

cases :-
    prompt(_, ''),
    read(Term),
    (   Term = case(Way, Every)
    ->  gensym(case, Module),
        @(declare_rules, Module),
        read_clauses(user_input, Module),
        catch(call_with_time_limit(10, findall(Row, row(Way, Every, Module, Row), Rows)), Error, error_text(Error, Rows)),
        reply(user_output, Rows),
        cases
    ;   true
    ).

row(grammar, Every, Module, [Recording, Level, Name, From, To, Values]) :-
    findall(Fact, ( member(Fact, [interval(_, _, _), interval(_, _, _, _)]), Module:Fact ), Facts),
    setof(Own, Fact^( member(Fact, Facts), recording_of(Fact, Own) ), Recordings),
    member(Recording, Recordings),
    rule_level(Module, Name, Level),
    Body = Module:match(Name, Match),
    ( Every == true -> Parser = Module:every_parse(Body) ; Parser = Body ),
    b_setval('$tcon_recording', chosen(Recording)),
    phrase(Parser, Facts, _),
    Match = interval(_, Start, End, Attributes),
    seconds_micros(Start, From),
    seconds_micros(End, To),
    values(Attributes, Values).
row(engine(Pieces), Every, Module, [Recording, Level, Name, From, To, Values]) :-
    findall(Name, rule_level(Module, Name, _), Names),
    ( Module:fuzzy_variable(_, _, _) -> Detail = true ; Detail = false ),
    ( Pieces mod 2 =:= 0 -> Prompt = true ; Prompt = false ),
    plan(Module, Names, [every(Every), detail(Detail), prompt(Prompt)], Plan, State),
    plan_sources(Plan, Sources),
    facts(Module, Facts),
    stretches(Module, Facts, Stretches),
    member(Stretch, Stretches),
    Stretch = stretch(Recording, First, Last, _, _),
    stretch_inputs(Module, Sources, Stretch, Inputs),
    Step is (Last-First)//Pieces+1,
    in_pieces(Plan, Inputs, First, Last, Step, State, Outputs),
    nth1(Place, Names, Name),
    rule_level(Module, Name, Level),
    nth1(Place, Outputs, stream(Matches, Mark)),
    assertion(( forever(Mark), by_time(Matches, Matches) )),
    member(i(From, To, _, About), Matches),
    ( About = about(_, _, Attributes, _) -> values(Attributes, Values) ; Values = [] ).

recording_of(Fact, Recording) :-
    ( Fact = interval(_, _, _, Pairs), memberchk(recording=Own, Pairs) -> Recording = Own ; Recording = '' ).

values(Attributes, Values) :-
    findall([Key, Value], ( member(Key=Value, Attributes), Value \== [], atomic(Value) ), Values).

in_pieces(Plan, Inputs, Time, Last, Step, State0, Outputs) :-
    (   Time > Last
    ->  run_whole(Plan, Inputs, State0, Outputs)
    ;   maplist(piece(Time), Inputs, Pieces, Later),
        rounds(Plan, Pieces, State0, Early, State),
        Next is Time+Step,
        in_pieces(Plan, Later, Next, Last, Step, State, Late),
        maplist(continued, Early, Late, Outputs)
    ).

piece(Time, stream(Items, Mark), stream(Early, Time), stream(Later, Mark)) :-
    split_at(Items, Time, Early, Later).

rounds(Plan, Inputs, State0, Outputs, State) :-
    advance(Plan, Inputs, State0, First, State1, Again),
    (   Again == none
    ->  Outputs = First, State = State1
    ;   rounds(Plan, Again, State1, Later, State), maplist(continued, First, Later, Outputs)
    ).
