:- module(tcon_bridge,
          [ start_job/4,                % +Name, +Service, +In, +Out
            load_service/1,             % +Service
            flush_job/1,                % +Name
            settle/0,
            stop_job/1                  % +Name
          ]).
:- use_module('../engine/plan', [rule_predicate/1]).
:- use_module(wire).
:- use_module(serve_matches).
:- autoload(serve_answers, [serve_answers/3]).

/** <module> Work that another program asks for

A job is a thread and a module, both called Name, that last as long as the work.
It reads terms from one stream, usually a pipe, and writes lines of JSON to another.
Its input begins with the clauses of a knowledge base, up to the term `end`.
*/

:- dynamic stopping/1, job_output/2.

%!  start_job(+Name, +Service, +In, +Out) is det.
%
%   Service is `matches` or `answers`. The job closes both streams when it ends.

start_job(Name, Service, In, Out) :-
    setup_call_catcher_cleanup(
        true,
        thread_create(job(Name, Service, In, Out), _, [alias(Name), detached(true), stack_limit(0x100000000)]),
        exception(_),
        close_streams(In, Out)).

%!  load_service(+Service) is det.
%
%   Load now what the first job of Service would.

load_service(answers) :-
    predicate_property(serve_answers(_, _, _), defined).

%!  flush_job(+Name) is det.
%
%   Send the replies that the job has buffered, if it still runs.

flush_job(Name) :-
    with_mutex(tcon_jobs, forall(job_output(Name, Out), catch(flush_output(Out), error(_, _), true))).

%!  stop_job(+Name) is det.
%
%   Stop the job if it still runs. No catch/3 in it can prevent that.

stop_job(Name) :-
    forall(( stopping(Earlier), \+ is_thread(Earlier) ), retract(stopping(Earlier))),
    assertz(stopping(Name)),
    catch(thread_signal(Name, ( nb_current('$tcon_working', true) -> abort ; true )), error(_, _), true),
    % Prolog does not count the modules of finished jobs as a reason to collect.
    flag(tcon_jobs, Count, Count+1),
    ( Count mod 64 =:= 63 -> garbage_collect_clauses ; true ).

%!  settle is det.
%
%   Wait, for a second at most, until the stopped jobs and the collector have ended. A process that
%   is forked while one of them holds a lock would wait for it for ever.

settle :-
    forall(retract(stopping(Name)), ignore(( between(1, 500, _), sleep(0.002), \+ is_thread(Name), sleep(0.002) ))),
    set_prolog_gc_thread(stop).

job(Name, Service, In, Out) :-
    assertz(user:thread_message_hook(abnormal_thread_completion(_, _), _, _)),
    setup_call_cleanup(
        prepare_streams(Name, In, Out),
        catch(in_temporary_module(Name, true, tcon_bridge:work(Name, Service, In, Out)), _, true),
        close_streams(In, Out)).

prepare_streams(Name, In, Out) :-
    forall(( member(Stream, [In, Out]),
             member(Property, [type(text), encoding(utf8), newline(posix), record_position(false), buffer_size(0x10000)])
           ),
           set_stream(Stream, Property)),
    assertz(job_output(Name, Out)).

close_streams(In, Out) :-
    with_mutex(tcon_jobs, retractall(job_output(_, Out))),
    close(In, [force(true)]),
    close(Out, [force(true)]).

work(Module, Service, In, Out) :-
    setup_call_cleanup(
        nb_setval('$tcon_working', true),
        catch(( read_rules(In, Module), serve(Service, Module, In, Out) ), Error, reply_error(Out, Error)),
        nb_setval('$tcon_working', false)),
    !.

serve(matches, Module, In, Out) :-
    serve_matches(Module, In, Out).
serve(answers, Module, In, Out) :-
    serve_answers(Module, In, Out).

read_rules(In, Module) :-
    set_module(Module:base(system)),
    forall(rule_predicate(Predicate), dynamic(Module:Predicate)),
    read_clauses(In, Module).
