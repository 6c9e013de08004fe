"""Work for the cohort tests. Child processes import it, so it cannot stand in a test module."""

import os
import signal
import time
from pathlib import Path

from tcon.cohort.attempts import Member
from tcon.io.reading import read
from tcon.model.errors import warn


def members(*paths):
    return [Member(str(path), Path(path).stem) for path in paths]


def reread(path, name):
    """The table in a file. Its name says what goes wrong."""
    if name == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "fault":
        raise ZeroDivisionError("by zero")
    if name == "odd":
        warn("looks odd")
        print("chatter on standard output")
    return read(path).in_recording(name)


def reread_after_pause(folder, path, name):
    """The first attempt at night03 says which worker has it, and waits until that worker is gone."""
    mark, worker = Path(folder, "worker"), os.getppid()
    if name == "night03" and not mark.exists():
        Path(folder, "draft").write_text(str(worker))
        Path(folder, "draft").rename(mark)
        deadline = time.monotonic() + 60
        while os.getppid() == worker and time.monotonic() < deadline:
            time.sleep(0.02)
    return reread(path, name)


def megabyte(path, name):
    return bytes(1 << 20)


def worker(path, name):
    """The process number of the worker. The file night00 needs 400 MB for a while."""
    if name == "night00":
        held = b"x" * 400_000_000
        time.sleep(0.5)
        del held
    return os.getppid()


HOARD = []


def hoarding(path, name):
    """The number of a process that has grown by 350 MB for good, and for long enough to be noticed."""
    if not HOARD:
        HOARD.append(b"x" * 350_000_000)
        time.sleep(1.1)
    return os.getpid()
