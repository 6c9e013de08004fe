:- module(tcon_tables,
          [ load_intervals/1            % :File
          ]).
:- autoload(library(csv), [csv_options/2, csv_read_row/3]).
:- use_module('../engine/modules').
:- use_module(loading).

/** <module> Interval tables as facts, without Python
*/

:- meta_predicate load_intervals(:).

%!  load_intervals(+File) is det.
%
%   Add a fact interval/3 or interval/4 for each row of a CSV file, such as `tcon match` writes. Its
%   header names `start` and `end`, in seconds, or just `time`, and `label` or `name`. Any other column is an
%   attribute, `recording` or `channel`. If a row is wrong, the error gives its line, and nothing is added.

load_intervals(Caller:File) :-
    ( predicate_property(Caller:tcon_format(_), dynamic) -> true ; @(declare_rules, Caller) ),
    rules_module(Caller, Module),
    setup_call_cleanup(
        open(File, read, In, [encoding(utf8), bom(true)]),
        table_rows(In, File, Header, Rows),
        close(In)),
    maplist(column_role, Header, Named),
    ( memberchk(label, Named) -> Roles = Named ; select(name, Named, label, Roles) -> true ; Roles = Named ),
    (   is_set(Roles), memberchk(label, Roles), ( subset([start, end], Roles) ; memberchk(time, Roles) )
    ->  true
    ;   table_error(File, 1, 'the header must name start, end and label, each once')
    ),
    findall(Place, ( nth1(Place, Roles, Role), is_numeric(Role, Place, Rows) ), Numeric),
    maplist(row_fact(File, Roles, Numeric), Rows, Facts),
    forall(member(Fact, Facts), assertz(Module:Fact)).

table_rows(In, File, Header, Rows) :-
    peek_string(In, 4096, Start),
    split_string(Start, "\n", "", [Line|_]),
    ( member(Mark, [',', ;, '\t']), sub_atom(Line, _, _, _, Mark) -> char_code(Mark, Separator) ; Separator = 0', ),
    csv_options(Options, [separator(Separator), convert(false), strip(true), match_arity(false)]),
    numbered_rows(In, File, Options, All),
    ( All = [_-Header|Rows] -> true ; table_error(File, 1, 'the table is empty') ).

numbered_rows(In, File, Options, Rows) :-
    line_count(In, Line),
    ( csv_read_row(In, Row, Options) -> true ; table_error(File, Line, 'a quotation mark is out of place') ),
    (   Row == end_of_file
    ->  Rows = []
    ;   Row =.. [_|Cells],
        ( maplist(==(''), Cells) -> Rows = More ; Rows = [Line-Cells|More] ),
        numbered_rows(In, File, Options, More)
    ).

column_role(Title, Role) :-
    downcase_atom(Title, Lower),
    ( memberchk(Lower, [start, end, time, label, name, recording, channel]) -> Role = Lower ; Role = Title ).

% An attribute is a number only if its whole column is.
is_numeric(Role, Place, Rows) :-
    \+ memberchk(Role, [label, recording, channel]),
    forall(( member(_-Cells, Rows), nth1(Place, Cells, Cell), Cell \== '' ), decimal(Cell, _)).

% Prolog would also read 0x10, 0'a and 1_000.
decimal(Cell, Number) :-
    split_string(Cell, "", "0123456789+-.eE", [""]),
    (   atom_number(Cell, Number)
    ->  true
    ;   atom_concat(., _, Cell), atom_concat(0, Cell, Whole), atom_number(Whole, Number)
    ).

row_fact(File, Roles, Numeric, Line-Cells, Fact) :-
    ( pairs_keys_values(Pairs, Roles, Cells) -> true ; table_error(File, Line, 'the row has too few or too many cells') ),
    ( subset([start, end], Roles) -> Since = start, Until = end ; Since = time, Until = time ),
    memberchk(Since-From, Pairs), memberchk(Until-To, Pairs), memberchk(label-Label, Pairs),
    (   decimal(From, Start), decimal(To, End)
    ->  true
    ;   table_error(File, Line, 'times must be numbers of seconds, such as 1.5')
    ),
    ( Start =< End -> true ; table_error(File, Line, 'the interval ends before it starts') ),
    ( Label \== '' -> true ; table_error(File, Line, 'the label is empty') ),
    findall(Role=Value,
            (   nth1(Place, Pairs, Role-Cell), Cell \== '', \+ memberchk(Role, [Since, Until, label]),
                ( memberchk(Place, Numeric) -> decimal(Cell, Value) ; Value = Cell )
            ),
            Attributes),
    ( Attributes == [] -> Fact = interval(Label, Start, End) ; Fact = interval(Label, Start, End, Attributes) ).

table_error(File, Line, Text) :-
    throw(error(syntax_error(Text), file(File, Line, 0, 0))).
