:- module(tcon_supplies,
          [ supplied/4,                 % +Module, +In, +Out, +Table
            allowance/3                 % +Module, +In, -Count
          ]).
:- set_prolog_flag(optimise, true).
:- use_module('../grammar/measures').
:- use_module(wire).

/** <module> The tables of tcon_store, from the program that asks

That program has the intervals in columns, and finds the matches as fast as for any other use.
A table is asked for with an object that has the key `need`. It comes as messages, up to `supplied`:

  - facts(Facts)
  - found(Kinds, Columns): an index into Kinds, the start, the end and the key of each interval.
    A kind is kind(Name, Level, Recording, Term).
  - parts(Columns): the keys of the wholes, and of their parts
  - values(Name, Form, Columns): keys, and the cells of one attribute
  - intervals(Kinds, Forms, Columns): an index into Kinds, the start and the end of each fact,
    and its cell of each of Forms in turn. A kind is Label-Attributes.

A column is a list, or `packed` if it follows. A Form is as for cell_value/3.
*/

%!  supplied(+Module, +In, +Out, +Table) is det.

supplied(Module, In, Out, Table) :-
    reply(Out, object([need-Table])),
    ( Table == intervals -> retractall(Module:'$found'(_, _, _, _, _, _)), retractall(Module:'$keys'(_, _)) ; true ),
    repeat,
    received(In, Message),
    ( Message == supplied -> ! ; Message == end_of_file -> abort ; taken(Message, Module, In), fail ).

%!  allowance(+Module, +In, -Count) is semidet.
%
%   Count more answers may be sought. The request may have come in the middle of a table.

allowance(Module, In, Count) :-
    ( retract(Module:'$allowed'(Count)) -> true ; received(In, more(Count)) ).

taken(more(Count), Module, _) :-
    assertz(Module:'$allowed'(Count)).
taken(facts(Facts), Module, _) :-
    forall(member(Fact, Facts), assertz(Module:Fact)).
taken(found(Kinds, Columns), Module, In) :-
    maplist(unpacked(In), Columns, [Codes, Starts, Ends, Keys]),
    add_found(Codes, Starts, Ends, Keys, Kinds, Module).
taken(parts(Columns), Module, In) :-
    maplist(unpacked(In), Columns, [Wholes, Parts]),
    maplist(add_part(Module), Wholes, Parts).
taken(values(Name, Form, Columns), Module, In) :-
    maplist(unpacked(In), Columns, [Keys, Cells]),
    maplist(add_value(Module, Name, Form), Keys, Cells).
taken(intervals(Kinds, Forms, Columns), Module, In) :-
    maplist(unpacked(In), Columns, [Codes, Starts, Ends, Cells]),
    add_facts(Codes, Starts, Ends, Cells, Kinds, Forms, Module).

add_found([], [], [], [], _, _).
add_found([Code|Codes], [Start|Starts], [End|Ends], [Key|Keys], Kinds, Module) :-
    arg(Code, Kinds, kind(Name, Level, Recording, Term)),
    assertz(Module:'$found'(Name, Level, Recording, Start, End, Key)),
    ( atom(Term) -> true ; assertz(Module:'$keys'(Key, Term)) ),
    add_found(Codes, Starts, Ends, Keys, Kinds, Module).

add_part(Module, Whole, Part) :-
    assertz(Module:'$part'(Whole, Part)).

add_value(Module, Name, Form, Key, Cell) :-
    ( cell_value(Form, Cell, Value) -> true ; Value = [] ),
    assertz(Module:'$attribute'(Key, Name, Value)).

add_facts([], [], [], _, _, _, _).
add_facts([Code|Codes], [From|Froms], [To|Tos], Cells0, Kinds, Forms, Module) :-
    arg(Code, Kinds, Label-Place),
    seconds_micros(Start, From),
    seconds_micros(End, To),
    ( Forms == [] -> Attributes = Place, Cells = Cells0 ; cell_pairs(Forms, Own, Cells0, Cells), append(Place, Own, Attributes) ),
    ( Attributes == [] -> assertz(Module:interval(Label, Start, End)) ; assertz(Module:interval(Label, Start, End, Attributes)) ),
    add_facts(Codes, Froms, Tos, Cells, Kinds, Forms, Module).
