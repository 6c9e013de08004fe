"""SWI-Prolog started inside this process, unaffected by the user's own set-up. No other module touches pyswip."""

from __future__ import annotations

import atexit
import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tcon.exports.prolog.terms import atom
from tcon.model.resources import PROLOG

_HOME_VARIABLES = ("SWI_HOME_DIR", "SWIPL")
"""Prolog seeks its own files where these point, and aborts the process if they are not there."""


class Embedded:
    """Prolog with prolog/server/bridge.pl loaded. Only the thread that made this may use it."""

    def __init__(self) -> None:
        leave = sys.exit
        with _without(stale_variables()):
            pyswip = _started_pyswip()
        # pyswip would end the process itself, with the wrong status and before Python has cleaned up.
        atexit.unregister(pyswip.core.cleanupProlog)
        sys.exit = leave
        self._prolog, self._core = pyswip.Prolog, pyswip.core
        self.run(f"use_module({atom(str(PROLOG / 'server' / 'bridge.pl'))}, [])")

    def run(self, goal: str) -> None:
        """Run a goal to its end."""
        list(self._prolog.query(goal))

    def start_job(self, name: str, service: str, reading: int, writing: int) -> None:
        """Start a job on two file descriptors, which Prolog closes when it ends."""
        core = self._core
        frame = core.PL_open_foreign_frame()
        try:
            goal, argument = core.PL_new_term_ref(), core.PL_new_term_ref()
            core.PL_chars_to_term(f"start_job({name}, {service}, _, _)", goal)
            for place, descriptor, mode in ((3, reading, b"rb"), (4, writing, b"wb")):
                core.PL_get_arg(place, goal, argument)
                core.PL_unify_stream(argument, self._stream(descriptor, mode))
            if not core.PL_call(goal, core.PL_new_module(core.PL_new_atom("tcon_bridge"))):
                raise OSError("no thread could be started")
        finally:
            core.PL_discard_foreign_frame(frame)

    def _stream(self, descriptor: int, mode: bytes) -> Any:
        if sys.platform == "win32":  # Prolog's C library numbers its descriptors apart from Python's
            import _winapi
            import msvcrt

            here, handle = _winapi.GetCurrentProcess(), msvcrt.get_osfhandle(descriptor)
            own = _winapi.DuplicateHandle(here, handle, here, 0, False, _winapi.DUPLICATE_SAME_ACCESS)
            os.close(descriptor)
            opener, given = _library().Swin_open_handle, ctypes.c_void_p(own)
        else:
            opener, given = _library().Sfdopen, ctypes.c_int(descriptor)
        opener.restype = ctypes.POINTER(self._core.IOSTREAM)
        return opener(given, mode)


def stale_variables() -> list[str]:
    """The environment variables that would send Prolog to a home from which it cannot start."""
    given = [name for name in _HOME_VARIABLES if name in os.environ]
    stale = [name for name in given if not any(Path(os.environ[name]).glob("boot*.prc"))]
    library, swipl = os.environ.get("LIBSWIPL_PATH"), shutil.which("swipl")
    if library and os.path.dirname(library) and not os.path.exists(library):
        if swipl is None:
            return []  # there is no other Prolog to turn to, and the error will name the missing file
        stale, library = [*stale, "LIBSWIPL_PATH"], None
    if set(given) - set(stale) and not library and swipl:
        # The home may be that of another version, which only a trial shows.
        trial = [swipl, "-f", "none", "-g", "halt"]
        variables = {name: value for name, value in os.environ.items() if name not in stale}
        if subprocess.run(trial, env=variables, stdin=subprocess.DEVNULL, capture_output=True).returncode:
            return list(dict.fromkeys(stale + given))
    return stale


@contextmanager
def _without(names: list[str]) -> Iterator[None]:
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _started_pyswip() -> Any:
    """pyswip, with Prolog started without `init.pl`; or as it is, if the program has imported it already.

    Importing the package starts Prolog with fixed arguments, unless it runs. So its binding comes first.
    """
    if "pyswip" in sys.modules:
        return importlib.import_module("pyswip")
    spec = importlib.util.find_spec("pyswip")
    if spec is None or spec.loader is None:
        raise ImportError("the Python package pyswip is missing")
    package = sys.modules["pyswip"] = importlib.util.module_from_spec(spec)
    try:
        core = importlib.import_module("pyswip.core")
        home = [f"--home={core.SWI_HOME_DIR}"] if core.SWI_HOME_DIR else []
        arguments = ["tcon", "--quiet", "--nosignals", "--no-tty", *home, "-f", "none"]
        # Prolog keeps the pointers, so the array lasts as long as the package.
        kept = vars(package)["_arguments"] = (ctypes.c_char_p * len(arguments))(*map(os.fsencode, arguments))
        _library().PL_initialise(len(kept), kept)
        spec.loader.exec_module(package)
    except BaseException:
        del sys.modules["pyswip"]
        raise
    return package


def _library() -> ctypes.CDLL:
    """The shared library that pyswip has loaded."""
    return ctypes.CDLL("libswipl" if sys.platform == "win32" else None)
