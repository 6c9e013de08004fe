"""`tcon shell`: the SWI-Prolog top level, with rules and their matches loaded."""

from __future__ import annotations

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, read_sources
from tcon.engine.embedding import stale_variables
from tcon.engine.querying import PROGRAM_BYTES, streams_of
from tcon.engine.runtime import INSTALL
from tcon.exports import rulefiles
from tcon.exports.prolog.terms import atom
from tcon.exports.prolog.writer import folder_files, stream_facts
from tcon.io.decoding import read_text
from tcon.model.errors import InputError, PrologError
from tcon.model.resources import PROLOG
from tcon.sleep.sources import prepared

_GREETING = """\
Ask  succession(N, S, E).  event(N, S, E).  sequence(N, S, E).  temporal_pattern(N, S, E).
Also level/2, label/2, part/2, attribute/3, allen/3, recording/3, in_recording/2, rate_per_hour/2.
Type ; for the next answer, and  halt.  to leave."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")
    files = parser.add_argument(
        "files", nargs="+", metavar="FILE", help="recordings or interval tables, if any"
    )
    files.required, files.default = False, []  # with "*", no FILE could follow a flag
    parser.add_argument(
        "--load", action="append", default=[], metavar="MORE.pl", help="consult your own Prolog too"
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Run `swipl` until the user leaves it."""
    if (swipl := shutil.which("swipl")) is None:
        raise PrologError(f"SWI-Prolog is not installed; {INSTALL}")
    if "-" in args.files:
        raise InputError("the shell reads your goals from standard input, so FILE must be a file")
    kb = rulefiles.load(args.rules)
    sources = prepared(kb, read_sources(args.files, args, kb))
    for path in args.load:
        read_text(path, PROGRAM_BYTES)
    with tempfile.TemporaryDirectory(prefix="tcon-") as folder:
        program = Path(folder, "rules.pl")
        facts = map(stream_facts, streams_of(kb, sources))
        loads = (f":- initialization(consult({atom(os.path.abspath(path))})).\n" for path in args.load)
        program.write_text("".join([folder_files(kb)["rules.pl"], "\n", *facts, *loads]), encoding="utf-8")
        if sys.stdin.isatty():
            say(_GREETING)
        stale = stale_variables()
        variables = {name: value for name, value in os.environ.items() if name not in stale}
        # Ctrl-C is for Prolog. A handler, unlike ignoring the signal, is not passed on to it.
        before = signal.signal(signal.SIGINT, lambda *_: None)
        try:
            options = ["--quiet", "--stack-limit=4g", "-p", f"library={PROLOG}"]
            return subprocess.call([swipl, *options, str(program)], env=variables)
        finally:
            signal.signal(signal.SIGINT, before)
