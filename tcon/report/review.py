"""Apply saved questionnaires to the rules that they are about, and tally them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tcon.language.literals import quote
from tcon.model.errors import InputError, warn
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import LEVELS, Remark, Rule
from tcon.report.answers import ANSWERS, QUESTIONS, Answers, Verdict
from tcon.report.fingerprints import fingerprints
from tcon.report.renaming import renamed
from tcon.report.words import some

TALLY = ("question", "level", "answer", "count", "share", "share of time")

_PARTS = "parts"


@dataclass(frozen=True)
class Review:
    """The rules with their new names and the verdicts as comments; old and new `names`; and rows of `TALLY`."""

    kb: KnowledgeBase
    names: dict[str, str]
    tally: list[tuple[object, ...]]


def review(kb: KnowledgeBase, sheets: Sequence[Answers]) -> Review:
    """Where people give a rule different names, the first is taken."""
    marks = fingerprints(kb)
    said = [(name, sheet, verdict) for sheet in sheets for name, verdict in _placed(kb, marks, sheet)]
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


def _placed(kb: KnowledgeBase, marks: dict[str, str], sheet: Answers) -> list[tuple[str, Verdict]]:
    """Each verdict with its rule: the one that is still the same, whatever it is called now; or else the namesake."""
    placed: dict[str, Verdict] = {}
    others = []
    for verdict in sheet.verdicts:
        same = [name for name, mark in marks.items() if mark == verdict.fingerprint and name not in placed]
        same = [name for name in same if name in (verdict.rule, verdict.name)] or same
        if len(same) == 1 or verdict.rule in same:
            placed[verdict.rule if verdict.rule in same else same[0]] = verdict
        else:
            others.append(verdict)
    if (
        others
        and all(v.fingerprint for v in others)
        and set(marks.values()).isdisjoint(v.fingerprint for v in sheet.verdicts)
    ):
        raise InputError(
            f"is about other rules: none of them stands in {kb.file or 'these'} as it was reviewed",
            sheet.file,
        )
    namesakes = {v.rule: v for v in others if v.rule in kb.rules and v.rule not in placed}
    if changed := [name for name, verdict in namesakes.items() if verdict.fingerprint]:
        warn(f"{sheet.file}: changed since the report, or resting on a rule that was: {some(changed, 8)}")
    if lost := [verdict.rule for verdict in others if verdict.rule not in namesakes]:
        warn(f"{sheet.file}: left out, as there is no such rule: {some(lost, 8)}")
    return list((placed | namesakes).items())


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
