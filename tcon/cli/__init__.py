"""The `tcon` program. Each command is a module with `configure(parser)` and `run(args)`.

Only the chosen command's module is imported, which keeps start-up short.
"""

from __future__ import annotations

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from tcon.cli.console import reporting, say
from tcon.model import memory
from tcon.model.errors import TconError

COMMANDS = {
    "mine": "find what recurs in recordings, and write it as rules",
    "match": "find the matches of rules in recordings or interval tables",
    "query": "answer a Prolog goal about rules and their matches",
    "shell": "open the SWI-Prolog top level on rules and their matches",
    "explain": "show why a rule matched, or why it did not",
    "check": "list the problems in a rule file",
    "fmt": "rewrite a rule file in the standard layout",
    "export": "convert rules to text, Prolog, ISO Prolog, CLIPS or JSON",
    "evaluate": "compare found intervals with a reference",
    "inspect": "show how a file is understood",
    "segment": "split a recording into dynamical modes and the drifts between them",
    "review": "apply the names and tally the answers saved from a report",
    "sleep": "score sleep apnea, or learn to (for research, not diagnosis)",
}

_LEARNING = ("mine", "segment", "sleep")
"""The commands that do linear algebra."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Return 0, 1 where a check finds something, or 2 on bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    chosen = words[0] if words else None
    # The matrices are small, and BLAS threads that share busy cores are many times slower than one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a name
    try:
        if argv is None:  # the process is ours
            gc.set_threshold(50_000)  # imports and parses make many objects and little garbage
            memory.adapt_to_limit(algebra=chosen in _LEARNING)
            signal.signal(
                signal.SIGTERM, lambda number, _: sys.exit(128 + number)
            )  # so that drafts are removed
        args = _parser(chosen).parse_args(words)
        with reporting() as failures:
            status = args.run(args) or 0
        sys.stdout.flush()
        return 2 if failures else status
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        say("tcon: interrupted")
        return 130
    except Exception as error:
        if memory.is_shortage(error):
            say("tcon: error: out of memory; try fewer channels or a shorter recording")
        elif isinstance(error, OSError):
            say(f"tcon: error: {TconError(error.strerror or str(error), error.filename)}")
        elif isinstance(error, TconError):
            say(f"tcon: error: {error}")
        else:
            raise
        return 2


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    from tcon import __version__

    parser = argparse.ArgumentParser(
        prog="tcon", description="Mine multichannel recordings into rules that people read and Prolog runs."
    )
    parser.add_argument("--version", action="version", version=f"tcon {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        # An abbreviated flag would stop working as soon as a later flag shared its start.
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"tcon.cli.{name}")
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser
