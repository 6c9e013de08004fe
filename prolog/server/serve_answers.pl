:- module(tcon_serve_answers,
          [ serve_answers/3             % +Module, +In, +Out
          ]).
:- set_prolog_flag(optimise, true).
:- use_module(library(prolog_wrap)).
:- use_module('../tcon', [declare_rules/0]).
:- use_module('../queries/store').
:- use_module(supplies).
:- use_module(wire).

/** <module> The service that answers one goal

The request is ask(Goal, Files, Offered): the goal's text, file(Name, Text) for each
program to load first, and whether the intervals come from tcon_supplies and not as facts.
The replies are how this Prolog packs terms, then the goal's variables, then a list of
their values for each answer, then `"done"`. Answers are sought
only as far as requests more(Count) allow. A warning may come at any time, as an
object with the key `warning` or `unknown`.
*/

:- thread_local in_job/0, load_error/1.

% To a program that is loaded here, library(tcon) is the runtime in use, whatever pack is installed.
:- module_property(tcon, file(File)),
   file_directory_name(File, Folder),
   asserta(user:file_search_path(library, Folder)).

% The process belongs to the program that asks.
:- wrap_predicate(system:halt(_), tcon, Halt,
                  (   tcon_serve_answers:in_job
                  ->  throw(problem("halt is not allowed here: it would end the program that asks", []))
                  ;   Halt
                  )).

% Prolog has no signals here to break into a system call, so a time limit acts between short naps.
:- wrap_predicate(system:sleep(Seconds), tcon, Sleep,
                  (   number(Seconds), Seconds > 0.02
                  ->  get_time(Now), Waking is Now+Seconds, tcon_serve_answers:nap_until(Waking)
                  ;   Sleep
                  )).

nap_until(Waking) :-
    get_time(Now),
    ( Now >= Waking -> true ; Nap is min(0.02, Waking-Now), sleep(Nap), nap_until(Waking) ).

%!  serve_answers(+Module, +In, +Out) is det.

serve_answers(Module, In, Out) :-
    received(In, ask(Text, Files, Offered)),
    assertz(in_job),
    module_property(tcon, file(Runtime)),
    use_module(Module:Runtime),
    @(declare_rules, Module),
    asserta((user:thread_message_hook(Term, Kind, Lines) :- tcon_serve_answers:told(Kind, Term, Lines, Module, Out))),
    '$set_source_module'(Module),
    '$set_typein_module'(Module),
    dynamic([Module:'$allowed'/1, Module:'$stub'/1]),
    ( Offered == true -> true ; stored_table(Module, details, _) ),
    packed_samples(Samples),
    reply(Out, Samples),
    ( Offered == true -> offer_tables(Module, supplied(Module, In, Out)) ; true ),
    ( Files == [] -> true ; supply_facts(Module) ),
    set_prolog_flag(stack_limit, 0x40000000),
    catch(call_cleanup(( maplist(load_program(Module), Files), answer_all(Module, Text, In, Out) ),
                       ( flush_output(user_output), forall(member(File, Files), unload_program(Module, File)) )),
          Error,
          ( problem(Error, Module, Problem), throw(Problem) )),
    reply(Out, done).

answer_all(Module, Text, In, Out) :-
    goal(Module, Text, Goal, Bindings),
    findall(Name, ( member(Name=_, Bindings), \+ sub_atom(Name, 0, _, _, '_') ), Names),
    maplist(bound_to(Bindings), Names, Variables),
    reply(Out, Names),
    ( may_inspect_facts(Goal) -> supply_facts(Module) ; true ),
    warn_of_levels(Module, Goal, Out),
    Allowed = allowed(0),
    await_turn(Module, In, Out, Allowed),
    (   call(Module:Goal),
        flush_output(user_output),
        all_shown(Variables, Module, Bindings, Values),
        reply_later(Out, Values),
        await_turn(Module, In, Out, Allowed),
        fail
    ;   true
    ).

% Calling interval/3 brings the facts, but retract/1 or listing/1 would not.
may_inspect_facts(Term) :-
    (   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        \+ memberchk(Name, [part, attribute, allen]),
        ( Name == interval -> true ; member(Argument, Arguments), may_inspect_facts(Argument) -> true )
    ;   atom(Term), memberchk(Term, [interval, listing])
    ).

% Only names that were typed count: one that an earlier goal binds may be of any level.
warn_of_levels(Module, Goal, Out) :-
    forall(( sub_term(Term, Goal), compound(Term), Term =.. [Asked, Name, _, _], atom(Name),
             level_predicate(_, Asked), once(Module:level(Name, Level)),
             level_predicate(Level, Own), Own \== Asked
           ),
           (   format(string(Text), "~w/3 never has '~w'; ask ~w/3, or occurs/3 for any level", [Asked, Name, Own]),
               reply(Out, object([warning-Text]))
           )).

level_predicate(succession, succession).
level_predicate(event, event).
level_predicate(sequence, sequence).
level_predicate(pattern, temporal_pattern).

bound_to(Bindings, Name, Variable) :-
    memberchk(Name=Variable, Bindings).

await_turn(Module, In, Out, Allowed) :-
    (   Allowed = allowed(0)
    ->  flush_output(Out),
        ( allowance(Module, In, Count) -> true ; abort )
    ;   Allowed = allowed(Count)
    ),
    Left is Count-1,
    nb_setarg(1, Allowed, Left).

% The full stop may be left out, and the prompt left in.
goal(Module, Text, Goal, Bindings) :-
    Options = [module(Module), variable_names(Bindings)],
    (   catch(only_term(Text, Term, Options), error(syntax_error(_), _), fail)
    ->  true
    ;   string_concat(Text, "\n.", Ended),
        catch(only_term(Ended, Term, Options), error(syntax_error(What), Where), bad_syntax(What, Where, Text))
    ),
    ( subsumes_term(?-(_), Term) -> Term = ?-(Given) ; Given = Term ),
    expand_goal(Given, Goal).

only_term(Text, Term, Options) :-
    setup_call_cleanup(
        open_string(Text, Stream),
        ( read_term(Stream, Term, Options), catch(read_term(Stream, Next, []), error(_, _), Next = more) ),
        close(Stream)),
    (   Next == end_of_file
    ->  true
    ;   throw(problem("the goal goes on after a full stop; join its parts with commas", []))
    ).

bad_syntax(What, Where, Text) :-
    (   member(Curly, ["\u2018", "\u2019", "\u201C", "\u201D"]), sub_string(Text, _, _, _, Curly)
    ->  Cause = "Prolog takes straight quotes, as in 'name'"
    ;   error_text(error(syntax_error(What), _), Cause)
    ),
    ( Where = stream(_, _, _, Offset), string_length(Text, Length), Offset < Length -> Column is Offset+1 ; true ),
    (   var(Column)
    ->  format(string(Message), "the goal cannot be read at its end: ~w", [Cause])
    ;   format(string(Message), "the goal cannot be read near character ~d: ~w", [Column, Cause])
    ),
    throw(problem(Message, [])).

all_shown([], _, _, []).
all_shown([Term|Terms], Module, Bindings, [Value|Values]) :-
    shown(Module, Bindings, Term, Value),
    all_shown(Terms, Module, Bindings, Values).

% Numbers, text and lists stay what they are. Any other term becomes its text.
shown(Module, Bindings, Term, Value) :-
    (   var(Term)
    ->  Value = @(null)
    ;   integer(Term)
    ->  ( abs(Term) >> 10000 > 0 -> number_string(Term, Value) ; Value = Term )
    ;   ( atom(Term) ; number(Term) ; string(Term) )
    ->  Value = Term
    ;   is_list(Term), acyclic_term(Term)
    ->  all_shown(Term, Module, Bindings, Value)
    ;   format(string(Value), '~W',
               [Term, [ quoted(true), spacing(next_argument), numbervars(true), cycles(true), module(Module),
                        variable_names(Bindings)
                      ]])
    ).


                 /*******************************
                 *      PROGRAMS AND ERRORS     *
                 *******************************/

% Prolog loads a file into one module only, so each job gives it another identity.
load_program(Module, file(Name, Text)) :-
    program_id(Module, Name, Id),
    setup_call_cleanup(
        open_string(Text, Stream),
        (   set_stream(Stream, file_name(Name)),
            skip_module_header(Stream, Module),
            load_files(Module:Id, [stream(Stream)])
        ),
        close(Stream)),
    ( load_error(Problem) -> throw(Problem) ; true ).

% A module of its own would not see the rules, and would outlast the job.
skip_module_header(Stream, Module) :-
    stream_property(Stream, position(Start)),
    (   read_term(Stream, Term, [syntax_errors(quiet)]),
        subsumes_term((:- module(_, _)), Term)
    ->  Term = (:- module(_, Exports)),
        forall(member(op(Priority, Type, Name), Exports), op(Priority, Type, Module:Name))
    ;   set_stream_position(Stream, Start)
    ).

unload_program(Module, file(Name, _)) :-
    program_id(Module, Name, Id),
    unload_file(Id).

program_id(Module, Name, Id) :-
    atomic_list_concat([Name, Module], #, Id).

told(warning, tcon_unknown(Name), _, _, Out) :-
    !,
    format(string(Text), '~w', [Name]),
    reply(Out, object([unknown-Text])).
told(warning, Term, _, Module, Out) :-
    Term \= abnormal_thread_completion(_, _),
    \+ user:message_hook(Term, warning, []),
    problem(Term, Module, problem(Text, Place)),
    reply(Out, object([warning-Text|Place])).
told(error, Term, _, Module, _) :-
    prolog_load_context(source, _),
    problem(Term, Module, Problem),
    assertz(load_error(Problem)).

problem(problem(Text, Place), _, problem(Text, Place)) :-
    !.
problem(error(syntax_error(What), Where), _, problem(Text, [file-File, line-Line])) :-
    nonvar(Where),
    Where = file(File, Line, _, _),
    !,
    error_text(error(syntax_error(What), _), Text).
problem(Error, Module, problem(Text, Place)) :-
    (   subsumes_term(error(resource_error(_), _), Error)
    ->  Words = "the goal ran out of memory; it may call itself without end"
    ;   subsumes_term(error(existence_error(procedure, _:pattern/3), _), Error)
    ->  Words = "Unknown procedure: pattern/3; did you mean temporal_pattern/3?"
    ;   subsumes_term(error(existence_error(procedure, _), _), Error)
    ->  arg(1, Error, Formal),
        error_text(error(Formal, _), Words)
    ;   error_text(Error, Said),
        (   string_concat("Unknown message: ", Ball, Said)
        ->  string_concat("the goal threw ", Ball, Words)
        ;   Words = Said
        )
    ),
    atom_concat(Module, :, Prefix),
    atomic_list_concat(Pieces, Prefix, Words),
    atomic_list_concat(Pieces, Text),
    ( prolog_load_context(source, _), source_location(File, Line) -> Place = [file-File, line-Line] ; Place = [] ).
