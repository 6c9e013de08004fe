"""The questionnaire's questions, and the file in which the page saves the answers."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tcon.io.decoding import read_text
from tcon.language.literals import as_seen, quote
from tcon.model.errors import InputError

FORMAT, VERSION, FILE = "tcon answers", 1, "answers.json"

ANSWERS = ("yes", "maybe", "don't know", "no")

QUESTIONS = {
    "correct": "Is it correctly identified?",
    "duration": "Are its durations in a valid range?",
    "readable": "Can you understand the rule?",
    "new": "Is it new knowledge?",
}

LONGEST_NAME, LONGEST_COMMENT = 200, 1000

_LARGEST = 8 << 20


@dataclass(frozen=True)
class Verdict:
    """What one person said of one rule: `answers` by question and, of an event, by the name of each of its `parts`."""

    rule: str
    fingerprint: str
    name: str
    answers: Mapping[str, str]
    parts: Mapping[str, str]
    comment: str


@dataclass(frozen=True)
class Answers:
    """One saved questionnaire."""

    file: str
    reviewer: str
    verdicts: tuple[Verdict, ...]


def load(path: str | os.PathLike[str]) -> Answers:
    """Read a file of answers, as the page saved it or as someone edited it."""
    try:
        data = json.loads(read_text(path, _LARGEST))
    except json.JSONDecodeError as error:
        cause = f"is not a file of answers saved from a report: {error.msg.lower()}"
        raise InputError(cause, path, error.lineno, error.colno) from None
    except (RecursionError, ValueError):
        data = None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError("is not a file of answers saved from a report", path)
    try:
        version = _field(data, "version", int, None)
        if version is None or version < 1:
            raise InputError("does not say its version")
        if version > VERSION:
            raise InputError(
                f"has version {version}, but this tcon reads up to {VERSION}; please upgrade tcon"
            )
        _only(data, ("format", "version", "subject", "reviewer", "rules"))
        verdicts = tuple(map(_verdict, _field(data, "rules", list, [])))
        if len({verdict.rule for verdict in verdicts}) < len(verdicts):
            raise InputError("answers twice for one rule")
        return Answers(os.fspath(path), _text(data, "reviewer", LONGEST_NAME), verdicts)
    except InputError as error:
        raise InputError(error.message, path) from None


def _verdict(entry: object) -> Verdict:
    if not isinstance(entry, dict) or not isinstance(entry.get("rule"), str):
        raise InputError('each of "rules" must be an object that names its "rule"')
    try:
        _only(entry, ("rule", "fingerprint", "name", "answers", "parts", "comment"))
        answers, parts = (_field(entry, key, dict, {}) for key in ("answers", "parts"))
        _only(answers, tuple(QUESTIONS))
        return Verdict(
            entry["rule"],
            _field(entry, "fingerprint", str, ""),
            _text(entry, "name", LONGEST_NAME),
            {question: _answer(said) for question, said in answers.items()},
            {part: _answer(said) for part, said in parts.items()},
            _text(entry, "comment", LONGEST_COMMENT),
        )
    except InputError as error:
        raise InputError(f"at {quote(entry['rule'][:LONGEST_NAME])}: {error.message}") from None


def _answer(said: object) -> str:
    answer = str(said).strip().casefold().replace("’", "'")
    if answer not in ANSWERS:
        raise InputError(f"{json.dumps(said)[:60]} is no answer; the answers are {', '.join(ANSWERS)}")
    return answer


def _only(data: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in data:
        if key not in known:
            raise InputError(f"{json.dumps(key[:60])} is unknown; here can stand {', '.join(known)}")


def _field(data: dict[str, Any], key: str, kind: type, default: Any) -> Any:
    value = default if data.get(key) is None else data[key]
    if value is not None and type(value) is not kind:
        wanted = {int: "a whole number", str: "text", list: "a list", dict: "an object"}[kind]
        raise InputError(f'"{key}" must be {wanted}')
    return value


def _text(data: dict[str, Any], key: str, longest: int) -> str:
    """Typed text on one line, without stray spaces."""
    text = _field(data, key, str, "").encode(errors="replace").decode()
    if len(text) > longest:
        raise InputError(f'"{key}" is longer than {longest} characters')
    return " ".join(as_seen(text).split())
