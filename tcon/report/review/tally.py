"""Apply saved questionnaires to the rules that they are about, and tally them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tcon.language.literals import quote
from tcon.model.errors import InputError, warn
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import LEVELS, Remark, Rule
from tcon.report.review.answers import ANSWERS, QUESTIONS, Answers, Verdict
from tcon.report.review.fingerprints import fingerprints, outline
from tcon.report.review.renaming import renamed
from tcon.report.words import some

TALLY = ("question", "level", "answer", "count", "share", "share of time")

_PARTS = "parts"


@dataclass(frozen=True)
class Review:
    """The rules with their new names and the verdicts as comments; old and new `names`; and rows of `TALLY`."""

    kb: KnowledgeBase
    names: dict[str, str]
    tally: list[tuple[object, ...]]


def review(kb: KnowledgeBase, sheets: Sequence[Answers], *, by_name: bool = False) -> Review:
    """Where people give a rule different names, the first is taken. `by_name` trusts names over fingerprints."""
    marks = fingerprints(kb)
    said = [
        (name, sheet, verdict)
        for sheet in sheets
        for name, verdict in _placed(kb, marks, sheet, by_name).items()
    ]
    names: dict[str, str] = {}
    remarks: dict[str, list[Remark]] = {}
    for name, sheet, verdict in said:
        if verdict.name and names.setdefault(name, verdict.name) != verdict.name:
            warn(
                f"{sheet.file} calls {quote(name)} {quote(verdict.name)}; the first name, {quote(names[name])}, stays"
            )
        if words := ". ".join(filter(None, [verdict.answers.get("correct"), verdict.comment])):
            remarks.setdefault(name, []).append(Remark(f"{_opening(sheet)}{words}"))

    def remarked(statement: Statement) -> Statement:
        if not isinstance(statement, Rule) or statement.name not in remarks:
            return statement
        new = remarks[statement.name]
        kept = [remark for remark in statement.remarks if remark not in new]
        return replace(statement, remarks=(*dict.fromkeys(new), *kept))

    names = {old: new for old, new in names.items() if old != new}
    reviewed = renamed(replace(kb, statements=tuple(map(remarked, kb.statements))), names)
    return Review(reviewed, names, list(_tally([(kb.rules[name], verdict) for name, _, verdict in said])))


def _opening(sheet: Answers) -> str:
    return f" Reviewed by {sheet.reviewer}: " if sheet.reviewer else " Reviewed: "


def _placed(kb: KnowledgeBase, marks: dict[str, str], sheet: Answers, by_name: bool) -> dict[str, Verdict]:
    """Each verdict's rule: the one that is still the same, whatever it is called now; or else a namesake like it."""
    placed: dict[str, Verdict] = {}
    for verdict in sheet.verdicts:
        same = [name for name, mark in marks.items() if mark == verdict.fingerprint and name not in placed]
        if known := [name for name in (verdict.rule, verdict.name) if name in same] or same * (
            len(same) == 1
        ):
            placed[known[0]] = verdict
    moved, lost = [], []
    for verdict in [each for each in sheet.verdicts if each not in placed.values()]:
        free = [name for name in (verdict.rule, verdict.name) if name in marks and name not in placed]
        if like := [n for n in free if by_name or outline(verdict.fingerprint) in ("", outline(marks[n]))]:
            placed[like[0]] = verdict
            moved += like[:1] if verdict.fingerprint else []
        else:
            lost.append(verdict.rule)
    if lost:
        cause = f"no rule in {kb.file or 'the rules'} is what was reviewed as {some(lost, 8)}"
        cause += "; --by-name applies answers to whatever rule has the name" * any(n in marks for n in lost)
        if not placed:
            raise InputError(f"is about other rules: {cause}", sheet.file)
        warn(f"{sheet.file}: left out: {cause}")
    if moved:
        warn(
            f"{sheet.file}: applied, though changed since the report or resting on a change: {some(moved, 8)}"
        )
    return placed


def _tally(said: list[tuple[Rule, Verdict]]) -> Iterator[tuple[object, ...]]:
    """For each question and level, how often each answer was given, and its share when rules weigh as their time."""
    for question in (*QUESTIONS, _PARTS):
        for level in reversed(LEVELS):
            counts, times = Counter[str](), dict.fromkeys(ANSWERS, 0.0)
            for rule, verdict in (each for each in said if each[0].level == level):
                given = (
                    list(verdict.parts.values()) if question == _PARTS else [verdict.answers.get(question)]
                )
                for answer in filter(None, given):
                    counts[answer] += 1
                    times[answer] += ((rule.evidence and rule.evidence.coverage) or 0) / len(given)
            whole = sum(times.values())
            for answer in ANSWERS if counts else ():
                share, time = (
                    counts[answer] / counts.total(),
                    round(times[answer] / whole, 3) if whole else None,
                )
                yield question, level, answer, counts[answer], round(share, 3), time
