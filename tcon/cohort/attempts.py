"""One try at one file, with its errors and warnings caught as data."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tcon.model.errors import TconError, TconWarning

Work = Callable[[str, str], Any]
"""Takes a file's path and its recording's name. It must pickle: a module's function, or a `partial` of one."""


@dataclass(frozen=True)
class Attempt:
    """What the work returned, or the `problem` that stopped it; and what it warned of."""

    value: Any = None
    problem: str | None = None
    warnings: tuple[str, ...] = ()


def attempt(work: Work, path: str, name: str) -> Attempt:
    """Do the work on one file. Whatever goes wrong concerns this file only."""
    value, problem = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TconWarning)
        try:
            value = work(path, name)
        except TconError as error:
            problem = str(error) if error.file else f"{path}: {error}"
        except OSError as error:
            problem = f"{error.filename or path}: {error.strerror or error}"
        except MemoryError:
            problem = f"{path}: out of memory"
        except Exception as error:
            problem = f"{path}: a fault in tcon: {type(error).__name__}: {error}"
    return Attempt(value, problem, tuple(dict.fromkeys(str(warning.message) for warning in caught)))
