"""Trained experts as a JSON file."""

from __future__ import annotations

import json
import os
from typing import Any

import numpy as np

from tcon.features.dynamics.experts import Experts
from tcon.features.dynamics.modes import all_codes, label_of
from tcon.features.dynamics.operation import experts_of
from tcon.io.decoding import read_text
from tcon.io.limits import MIB
from tcon.model.errors import InputError
from tcon.model.experts import experts_problem
from tcon.model.rules import TACETS

FORMAT, VERSION = "tcon experts", 1

_LIMIT = 8 * MIB
_NUMBERS = ("rate", "frame", "switch", "dimension", "delay")
_ARRAYS = {"means": 1, "spreads": 1, "centres": 2, "widths": 1, "weights": 3, "errors": 2}
"""With their numbers of axes."""


def dumps(experts: Experts) -> str:
    """The file's text, one field a line. The names come first, since people edit them."""
    fields = vars(experts) | vars(experts.basis) | {"format": FORMAT, "version": VERSION}
    lines = (
        f'  "{key}": {json.dumps(fields[key], ensure_ascii=False, default=np.ndarray.tolist)}'
        for key in ("format", "version", "names", "channels", *_NUMBERS, *_ARRAYS)
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load(path: str | os.PathLike[str]) -> Experts:
    """Read a file that `dumps` wrote, and check all of it."""
    text = read_text(path, _LIMIT)
    try:
        return _experts(json.loads(text))
    except json.JSONDecodeError as error:
        cause = f"is not the JSON of tcon segment's experts: {error.msg}"
        raise InputError(cause, path, error.lineno, error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or holds a number that is too long", path) from None
    except InputError as error:
        raise InputError(error.message, path) from None


def _experts(fields: Any) -> Experts:
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError("holds no experts; tcon segment writes them as experts.json")
    if (version := fields.get("version")) != VERSION:
        newer = isinstance(version, int) and version > VERSION
        remedy = "upgrade tcon" if newer else "train them again"
        raise InputError(
            f"the experts are of version {version}, but this tcon reads version {VERSION}; {remedy}"
        )
    if absent := [key for key in ("names", "channels", *_NUMBERS, *_ARRAYS) if key not in fields]:
        raise InputError(f"the experts lack their '{absent[0]}'")
    names, channels = _texts(fields, "names"), _texts(fields, "channels")
    arrays = {key: _array(fields, key, axes) for key, axes in _ARRAYS.items()}
    arguments = [
        *(fields[key] for key in _NUMBERS),
        *(tuple(part.ravel().tolist()) for part in arrays.values()),
    ]
    if cause := experts_problem((channels[1:], *arguments)):
        raise InputError(cause)
    experts = experts_of(arguments, channels, names)
    if len(names) != len(experts.errors):
        raise InputError(f"there are {len(experts.errors)} experts, but {len(names)} names")
    labels = [TACETS, *(label_of(code, names) for code in all_codes(len(names)))]
    if taken := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"the name '{taken[0]}' is already the label of something else")
    return experts


def _texts(fields: dict[str, Any], key: str) -> tuple[str, ...]:
    texts = fields[key]
    if not isinstance(texts, list) or not texts or not all(isinstance(t, str) and t.strip() for t in texts):
        raise InputError(f"the '{key}' must be a list of texts, none of them empty")
    if any(not text.isprintable() and text.encode(errors="ignore").decode() != text for text in texts):
        raise InputError(f"the '{key}' hold a broken character")
    if len(set(texts)) < len(texts):
        raise InputError(f"the '{key}' must all differ")
    return tuple(texts)


def _array(fields: dict[str, Any], key: str, axes: int) -> np.ndarray:
    try:
        array = np.array(fields[key])
    except ValueError:
        array = np.array(None)
    if array.ndim != axes or array.dtype.kind not in "if":
        raise InputError(f"the '{key}' must be a list of {'equally long lists of ' * (axes - 1)}numbers")
    return array
