"""Learning pulse rules from scored nights: for each set of sensors a fuzzy decision tree, or a plain count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from tcon.io.context import counted
from tcon.language.parser import parse
from tcon.mining.trees import wording
from tcon.model.errors import InputError, warn
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.progress import note
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, Comment, Comparison, Condition, Pattern, Reference
from tcon.sleep import channels as finding
from tcon.sleep.detectors.series import Mask, Series
from tcon.sleep.pulse import locating
from tcon.sleep.pulse.attributes import FLAGS, MEANINGS, STRENGTH
from tcon.sleep.pulse.candidates import Candidates, candidates
from tcon.sleep.pulse.labels import EVENT, KINDS, MOVEMENT, PROBABILITY, SENSORS
from tcon.sleep.pulse.signs import Night, survey
from tcon.sleep.result import CAUTION, LEAST_HOURS

if TYPE_CHECKING:
    import pandas as pd

    from tcon.mining.trees.estimator import FuzzyDecisionTree

FOLDS = 5
SIGNIFICANCE = 0.05
"""A tree replaces the count if Wilcoxon's signed-rank test, one-sided, gives its lead a lower p than this."""
LEAST_NIGHTS = 5
"""With fewer, the test cannot reach that, though the tree win on every night."""

_BY_OXYGEN, _FALL, _DEEP = "oxygen candidate", "oxygen fall percent", 3
_PREFACE = (
    " Respiratory events from the finger and the wrist, learned from scored nights.",
    f" {CAUTION}",
    "",
    " A candidate is a moment at which an event may have ended. Each fuzzy rule concludes the share",
    " of its candidates that were scored events; in a tree, its weight is their number. A night is",
    " scored by the first kind of candidate whose sensors it has.",
)


@dataclass(frozen=True, eq=False)
class Examples:
    """A night's candidates, which of them are scored events, and how many scored events it has."""

    candidates: Candidates
    positive: Series
    scored: int

    @property
    def hours(self) -> float:
        """The hours that count."""
        return float(self.candidates.durations.sum()) / 3600

    @property
    def desaturated(self) -> Mask:
        """Which candidates a count of desaturations takes."""
        return self.candidates.attributes[_FALL] >= _DEEP


@dataclass(frozen=True, eq=False)
class ScoredNight:
    """The signs in a night, and the respiratory events that were scored in it. It holds no raw signal."""

    night: Night
    events: Intervals
    _examples: dict[str, Examples] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        recording: Recording,
        events: Intervals,
        hypnogram: Intervals | None = None,
        channels: Mapping[str, str] | None = None,
    ) -> ScoredNight:
        """Survey `recording`. Every row of `events` is taken as a respiratory event."""
        night = survey(recording, hypnogram, channels)
        if night.hours < LEAST_HOURS:
            during = "" if hypnogram is None else " during sleep"
            raise InputError(f"recording '{recording.name}' has under a minute of usable signal{during}")
        return cls(night, events)

    def examples(self, kind: str) -> Examples:
        """The examples from the sensors of `kind`, each scored event given to the nearest."""
        if kind not in self._examples:
            night = self.night.only({*KINDS[kind], SENSORS[MOVEMENT]})
            found, events = candidates(night), night.counted(self.events)
            positive = locating.matched(found.places, events.end / MICROS) >= 0
            self._examples[kind] = Examples(found, positive.astype(np.float64), len(events))
        return self._examples[kind]


def train(
    nights: Sequence[ScoredNight], wanted: Iterable[str] = KINDS, *, always_tree: bool = False
) -> KnowledgeBase:
    """Rules for `scoring.score`: for pulse wave and oximeter together, and for each alone.

    Each is learned from the nights that have its sensors; the first, only if half of them do. With an
    oximeter, the rule is a count of desaturations unless a tree beats that on nights left out, or
    `always_tree` is set. `wanted` limits the rules to some kinds of candidate.
    """
    if not nights:
        raise InputError("there is no night to learn from")
    having = {kind: [n for n in nights if n.night.has(KINDS[kind])] for kind in wanted}
    kinds = [k for k, own in having.items() if own and (len(KINDS[k]) == 1 or 2 * len(own) >= len(nights))]
    lessons = {kind: [night.examples(kind) for night in having[kind]] for kind in kinds}
    faults = {kind: fault for kind in kinds if (fault := _one_class(lessons[kind]))}
    if len(faults) == len(kinds):
        raise InputError(f"the examples are of one class only: {faults[kinds[0]]}")
    for kind, fault in faults.items():
        warn(f"no tree is learned for the {_sensors(kind)}: {fault}")
    alternatives: list[Reference] = []
    sections: list[Statement] = []
    for kind in (kind for kind in kinds if kind not in faults):
        suffix, own = f" ({kind.split()[0]} alone)" if sections else "", lessons[kind]
        won, why = (True, "") if always_tree or "saturation" not in KINDS[kind] else _trial(own)
        if why:
            note(
                f"For the {_sensors(kind)}, {'a tree' if won else 'a count of desaturations'} is taken: {why}."
            )
        if won:
            tree = _Tree.of(kind, own)
            statements = list(_explained(tree.learner.to_rules(kind)))
            reported = Condition(PROBABILITY + suffix, Comparison(">=", tree.least))
        elif kind == _BY_OXYGEN or _BY_OXYGEN not in kinds:
            statements, reported = _count(kind, own), Condition(_FALL, Comparison(">=", _DEEP))
        else:
            continue  # the rule for the oximeter alone serves these nights too
        alternatives.append(Reference(kind, conditions=(reported,)))
        sections += [_heading(kind, own, won, why), *wording.renamed(statements, suffix)]
    return KnowledgeBase((Comment(_PREFACE), Pattern(EVENT, tuple(alternatives)), *sections))


def folds(rates: Sequence[float]) -> list[list[int]]:
    """The nights to leave out in turn, so that mild and severe ones are spread evenly."""
    order = np.argsort(rates, kind="stable")
    return [order[fold::FOLDS].tolist() for fold in range(min(FOLDS, len(rates)))]


def threshold(probabilities: Series, wanted: int) -> float:
    """The roundest probability that about `wanted` candidates reach, well clear of any that one has."""
    values = np.unique(np.concatenate([[0.0, 1.0], probabilities.round(3)]))
    reached = len(probabilities) - np.searchsorted(np.sort(probabilities.round(3)), values[1:])
    # To list nothing is no answer, however rare the events are.
    best = np.where(reached > 0, np.abs(reached - wanted), np.inf).argmin()
    low, high = values[best : best + 2].tolist()
    middles = (round((low + high) / 2, decimals) for decimals in (1, 2, 3, 4))
    return next(middle for middle in middles if low < middle < high)


@dataclass(frozen=True, eq=False)
class _Tree:
    """A fitted `learner`, and the probability from which a candidate is reported."""

    learner: FuzzyDecisionTree
    least: float

    @staticmethod
    def of(kind: str | None, lessons: Sequence[Examples]) -> _Tree:
        """Learn from the lessons. With their `kind`, warn if they teach little."""
        from tcon.mining.trees.estimator import FuzzyDecisionTree

        whole = _table(lessons)
        table, strength = whole.drop(columns=STRENGTH), whole[[STRENGTH]]
        positive = np.concatenate([lesson.positive for lesson in lessons])
        hierarchy = {name: FLAGS.get(name, ()) for name in table}
        durations = [lesson.candidates.durations for lesson in lessons]
        groups = np.repeat(np.arange(len(lessons)), list(map(len, durations)))
        # Soft sets grade the candidates of one leaf, so that a threshold need not take all of them or none.
        tree = FuzzyDecisionTree(
            hierarchy=hierarchy, sharpness=4, min_samples_leaf=3 if len(table) < 100 else 5
        )
        tree.fit(table, positive, groups=groups, durations=np.concatenate(durations))
        bare = tree.n_leaves_ == 1
        if bare and _stronger(strength[STRENGTH].to_numpy(), positive):
            # Too few examples to choose among the attributes can still place one cut on a given attribute.
            table = strength
            tree = FuzzyDecisionTree(max_depth=1, min_samples_leaf=2, sharpness=4, tolerance=None)
            tree.fit(table, positive)
        if bare and kind:
            fault = (
                f"the tree for the {_sensors(kind)} learned only how strong the signs must be"
                if tree.n_leaves_ > 1
                else f"nothing in the {_sensors(kind)} tells events from the other candidates, so all are reported"
            )
            warn(f"{fault}; add nights with more quiet sleep, or score with --rules pulse-rule-base")
        return _Tree(
            tree, threshold(tree.predict_proba(table)[:, 1], sum(lesson.scored for lesson in lessons))
        )

    def count(self, lesson: Examples) -> int:
        """How many events it reports in a night."""
        table = _table([lesson]).reindex(columns=self.learner.feature_names_in_)
        return int((self.learner.predict_proba(table)[:, 1] >= self.least).sum())


def _table(lessons: Sequence[Examples]) -> pd.DataFrame:
    import pandas as pd

    return pd.concat([pd.DataFrame(lesson.candidates.attributes) for lesson in lessons])


def _trial(lessons: Sequence[Examples]) -> tuple[bool, str]:
    """Whether a tree's index beats the count of desaturations on nights left out, beyond chance; and why.

    A lower mean error is not enough: among a few nights it is often luck, and fails on the next.
    """
    if len(lessons) < LEAST_NIGHTS:
        return False, f"to show that a tree does better takes {LEAST_NIGHTS} nights, not {len(lessons)}"
    from scipy.stats import wilcoxon

    errors = []
    for held in folds([lesson.scored / lesson.hours for lesson in lessons]):
        others = [lesson for number, lesson in enumerate(lessons) if number not in held]
        if _one_class(others):
            return False, "the scored events lie in too few of the nights to try a tree"
        tree = _Tree.of(None, others)
        for lesson in (lessons[number] for number in held):
            counts = np.array([tree.count(lesson), lesson.desaturated.sum()])
            errors.append(np.abs(counts - lesson.scored) / lesson.hours)
    ours, theirs = np.transpose(errors)
    chance = wilcoxon(ours, theirs, alternative="less").pvalue if (ours != theirs).any() else 1.0
    why = (
        f"on nights left out, a tree's index erred by {ours.mean():.1f} and the count by {theirs.mean():.1f}"
    )
    return bool(chance < SIGNIFICANCE and ours.mean() < theirs.mean()), f"{why} (p = {chance:.2g})"


def _count(kind: str, lessons: Sequence[Examples]) -> list[FuzzyVariable | FuzzyRule]:
    """The probabilities that go with a count: the shares of scored events with a desaturation, and without."""
    positive = np.concatenate([lesson.positive for lesson in lessons])
    deep = np.concatenate([lesson.desaturated for lesson in lessons])
    shares = [round(float(positive[own].sum() / max(own.sum(), 1)), 3) for own in (deep, ~deep)]
    text = f"""
        A fuzzy variable is a '{_FALL}' of '{kind}' measuring '{_FALL}', or else 0
        where 'deep' rises from {_DEEP} to {_DEEP}.
        A fuzzy variable is a '{PROBABILITY}' of '{kind}'.
        A fuzzy rule is a 'desaturation' if '{_FALL}' is 'deep' then '{PROBABILITY}' = {shares[0]}.
        A fuzzy rule is a 'no desaturation' if '{_FALL}' is not 'deep' then '{PROBABILITY}' = {shares[1]}.
    """
    return list(_explained(parse(text)))


def _stronger(strength: Series, positive: Series) -> bool:
    """Whether the signs of scored events are, on the whole, stronger than those of the other candidates."""
    return bool(strength[positive > 0].mean() > strength[positive == 0].mean())


def _explained(kb: KnowledgeBase) -> Iterator[FuzzyVariable | FuzzyRule]:
    for statement in kb.statements:
        if isinstance(statement, FuzzyVariable | FuzzyRule):
            yield replace(statement, label=MEANINGS.get(statement.name))


def _one_class(lessons: Sequence[Examples]) -> str | None:
    positive = np.concatenate([lesson.positive for lesson in lessons])
    if not positive.any():
        return "no scored event lies in the time that counts (valid signal and, with a hypnogram, sleep)"
    return "every candidate is a scored event; add a night with quiet sleep" if positive.all() else None


def _sensors(kind: str) -> str:
    return " and ".join(finding.ROLES[role] for role in KINDS[kind])


def _heading(kind: str, lessons: Sequence[Examples], is_tree: bool, why: str) -> Comment:
    hours = sum(lesson.hours for lesson in lessons)
    events = counted(sum(lesson.scored for lesson in lessons), "scored event")
    what, nights = "tree" if is_tree else "count of desaturations", counted(len(lessons), "night")
    reason = [f" {why[0].upper()}{why[1:]}."] if why else []
    return Comment(
        (f" The {what} for the {_sensors(kind)}, from {nights}: {events} in {hours:.1f} hours.", *reason)
    )
