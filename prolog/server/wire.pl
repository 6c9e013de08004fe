:- module(tcon_wire,
          [ received/2,                 % +In, -Term
            unpacked/3,                 % +In, +Given, -Term
            packed_samples/1,           % -Samples
            cell_value/3,               % +Form, +Cell, -Value
            cell_pairs/4,               % +Forms, -Pairs, +Cells, -Rest
            read_clauses/2,             % +In, +Module
            reply/2,                    % +Out, +Value
            reply_later/2,              % +Out, +Value
            reply_packed/2,             % +Out, +Term
            reply_error/2,              % +Out, +Error
            error_text/2                % +Error, -Text
          ]).
:- set_prolog_flag(optimise, true).

/** <module> What a job reads and writes

Terms come in as text, or _packed_ as fast_write/2 writes them. Replies are lines
of JSON, from these terms: a number, a list, object(Pairs), `[]` for an empty
list, @(Constant), and any other text for a string.
*/

%!  received(+In, -Term) is det.
%
%   Term is the next one, or `end_of_file`.

received(In, Term) :-
    read_term(In, Term, [module(tcon_wire)]).

%!  unpacked(+In, +Given, -Term) is det.
%
%   Term is Given, or if that is `packed`, follows the next `@`.

unpacked(In, Given, Term) :-
    (   Given == packed
    ->  skip(In, 0'@),
        set_stream(In, type(binary)),
        fast_read(In, Term),
        set_stream(In, encoding(utf8))
    ;   Term = Given
    ).

%!  packed_samples(-Samples) is det.
%
%   Samples show how this Prolog packs terms, each as a list of bytes.

packed_samples(Samples) :-
    maplist(packed_bytes, [[[i(1, 2, _, 3), i(-4, 5, _, 6)], []], [1.5, -2.0], [1, -4]], Samples).

packed_bytes(Term, Bytes) :-
    fast_term_serialized(Term, String),
    string_codes(String, Bytes).

%!  cell_value(+Form, +Cell, -Value) is semidet.
%!  cell_pairs(+Forms, -Pairs, +Cells, -Rest) is det.
%
%   Form is `numbers`; `decimals`, of which whole ones are integers; or texts(Text, ...), which Cell
%   indexes from 0. An absent number is NaN, and an absent text ''. Forms is a list of Key-Form, and
%   Pairs has Key=Value for each of the next Cells that has a value.

cell_value(Form, Cell, Value) :-
    (   compound(Form)
    ->  Index is integer(Cell)+1,
        arg(Index, Form, Value),
        Value \== ''
    ;   number(Cell), Cell =:= Cell,
        ( Form == decimals, abs(Cell) < 1.0e15, Cell =:= truncate(Cell) -> Value is truncate(Cell) ; Value = Cell )
    ).

cell_pairs([], [], Cells, Cells).
cell_pairs([Key-Form|Forms], Pairs, [Cell|Cells0], Cells) :-
    (   Form == numbers
    ->  ( number(Cell), Cell =:= Cell -> Pairs = [Key=Cell|More] ; Pairs = More )
    ;   cell_value(Form, Cell, Value)
    ->  Pairs = [Key=Value|More]
    ;   Pairs = More
    ),
    cell_pairs(Forms, More, Cells0, Cells).

%!  read_clauses(+In, +Module) is det.
%
%   Add clauses and grammar rules to Module, up to the term `end`.

read_clauses(In, Module) :-
    received(In, Term),
    (   ( Term == end ; Term == end_of_file )
    ->  true
    ;   ( Term = (_ --> _) -> dcg_translate_rule(Term, Clause) ; Clause = Term ),
        assertz(Module:Clause),
        read_clauses(In, Module)
    ).

%!  reply(+Out, +Value) is det.

reply(Out, Value) :-
    reply_later(Out, Value),
    flush_output(Out).

%!  reply_later(+Out, +Value) is det.
%
%   As reply/2, but the line may wait in the buffer.

reply_later(Out, Value) :-
    json(Value, Written),
    writeln(Out, Written).

%!  reply_packed(+Out, +Term) is det.
%
%   Reply with "packed", and then Term as fast_write/2 writes it.

reply_packed(Out, Term) :-
    reply(Out, packed),
    set_stream(Out, type(binary)),
    fast_write(Out, Term),
    set_stream(Out, encoding(utf8)),
    flush_output(Out).

%!  reply_error(+Out, +Error) is det.
%
%   Reply with the words for an exception. It may be problem(Text, Place), with
%   Place a list of file-File and line-Line.

reply_error(Out, Error) :-
    ( Error = problem(Text, Place) -> true ; error_text(Error, Text), Place = [] ),
    reply(Out, object([error-Text|Place])).

%!  error_text(+Error, -Text) is det.
%
%   Text is Prolog's message for Error, on one line.

error_text(error(resource_error(_), _), "Prolog ran out of memory") :-
    !.
error_text(Error, Text) :-
    '$messages':translate_message(Error, Lines, []),
    with_output_to(string(Printed), print_message_lines(current_output, '', Lines)),
    normalize_space(string(Text), Printed).

% Written is a term that write/2 prints as the JSON of Value.
json(Value, Written) :-
    (   integer(Value)
    ->  Written = Value
    ;   number(Value)
    ->  json_float(Value, Written)
    ;   is_list(Value)
    ->  json_list(Value, Written)
    ;   Value = object(Pairs)
    ->  maplist(json_pair, Pairs, Members),
        atomic_list_concat(Members, ',', Inside),
        atomics_to_string(['{', Inside, '}'], Written)
    ;   Value = @(Constant)
    ->  Written = Constant
    ;   json_string(Value, Written)
    ).

json_list([], []).
json_list([Value|Values], [Written|More]) :-
    ( integer(Value) -> Written = Value ; json(Value, Written) ),
    json_list(Values, More).

json_pair(Key-Value, Member) :-
    json(Value, Written),
    format(string(Member), '"~w":~w', [Key, Written]).

json_float(Number, Written) :-
    ( float(Number) -> Float = Number ; Float is float(Number) ),
    float_class(Float, Class),
    (   Class == nan
    ->  Written = "NaN"
    ;   Class == infinite
    ->  ( Float > 0 -> Written = "Infinity" ; Written = "-Infinity" )
    ;   Written = Float
    ).

% Control characters other than the line feed may stand as they are.
json_string(Text, Written) :-
    (   split_string(Text, "\"\\\n", "", [_])
    ->  Parts = [Text, '"']
    ;   findall(Part, ( sub_atom(Text, _, 1, _, Char), ( escaped(Char, Part) -> true ; Part = Char ) ), Parts, ['"'])
    ),
    atomics_to_string(['"'|Parts], Written).

escaped('"', '\\"').
escaped(\, \\).
escaped('\n', '\\n').
