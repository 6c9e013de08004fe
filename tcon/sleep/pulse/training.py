"""Learning pulse rules from scored nights: a fuzzy decision tree for each set of sensors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tcon.io.context import counted
from tcon.mining.trees import wording
from tcon.model.errors import InputError, warn
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, Comment, Comparison, Condition, Pattern, Reference
from tcon.sleep import channels as finding
from tcon.sleep.detectors.series import Series
from tcon.sleep.pulse import locating
from tcon.sleep.pulse.attributes import FLAGS, MEANINGS, STRENGTH
from tcon.sleep.pulse.candidates import Candidates, candidates
from tcon.sleep.pulse.labels import EVENT, KINDS, MOVEMENT, PROBABILITY, SENSORS
from tcon.sleep.pulse.signs import Night, survey
from tcon.sleep.result import CAUTION, LEAST_HOURS

_PREFACE = (
    " Respiratory events from the finger and the wrist, learned by fuzzy decision trees.",
    f" {CAUTION}",
    "",
    " A candidate is a moment at which an event may have ended. Each leaf of a tree is a rule:",
    " its weight is the number of candidates that it was learned from, and it concludes the share",
    " of them that were scored events. A night is scored by the first tree whose sensors it has.",
)


@dataclass(frozen=True, eq=False)
class Examples:
    """A night's candidates, which of them are scored events, and how many scored events it has."""

    candidates: Candidates
    positive: Series
    scored: int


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


def train(nights: Sequence[ScoredNight], wanted: Iterable[str] = KINDS) -> KnowledgeBase:
    """Rules for `scoring.score`: a tree for pulse wave and oximeter together, and one for each alone.

    Each is learned from the nights that have its sensors; the first, only if half of them do.
    `wanted` limits the trees to some kinds of candidate.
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
        suffix = f" ({kind.split()[0]} alone)" if sections else ""
        statements, least = _tree(kind, lessons[kind])
        likely = Condition(PROBABILITY + suffix, Comparison(">=", least))
        alternatives.append(Reference(kind, conditions=(likely,)))
        sections += [_heading(kind, lessons[kind]), *wording.renamed(statements, suffix)]
    return KnowledgeBase((Comment(_PREFACE), Pattern(EVENT, tuple(alternatives)), *sections))


def threshold(probabilities: Series, wanted: int) -> float:
    """The roundest probability that about `wanted` candidates reach, well clear of any that one has."""
    values = np.unique(np.concatenate([[0.0, 1.0], probabilities.round(3)]))
    reached = len(probabilities) - np.searchsorted(np.sort(probabilities.round(3)), values[1:])
    # To list nothing is no answer, however rare the events are.
    best = np.where(reached > 0, np.abs(reached - wanted), np.inf).argmin()
    low, high = values[best : best + 2].tolist()
    middles = (round((low + high) / 2, decimals) for decimals in (1, 2, 3, 4))
    return next(middle for middle in middles if low < middle < high)


def _tree(kind: str, lessons: Sequence[Examples]) -> tuple[list[FuzzyVariable | FuzzyRule], float]:
    """The tree's statements, and the probability from which a candidate is reported."""
    import pandas

    from tcon.mining.trees.estimator import FuzzyDecisionTree

    whole = pandas.concat([pandas.DataFrame(lesson.candidates.attributes) for lesson in lessons])
    table, strength = whole.drop(columns=STRENGTH), whole[[STRENGTH]]
    positive = np.concatenate([lesson.positive for lesson in lessons])
    hierarchy = {name: FLAGS.get(name, ()) for name in table}
    durations = [lesson.candidates.durations for lesson in lessons]
    # Soft sets grade the candidates of one leaf, so that a threshold need not take all of them or none.
    tree = FuzzyDecisionTree(hierarchy=hierarchy, sharpness=4, min_samples_leaf=3 if len(table) < 100 else 5)
    tree.fit(
        table,
        positive,
        groups=np.repeat(np.arange(len(lessons)), list(map(len, durations))),
        durations=np.concatenate(durations),
    )
    advice = "add nights with more quiet sleep, or score with --rules pulse-rule-base"
    if tree.n_leaves_ == 1 and _stronger(strength[STRENGTH].to_numpy(), positive):
        # Too few examples to choose among the attributes can still place one cut on an attribute given beforehand.
        table = strength
        tree = FuzzyDecisionTree(max_depth=1, min_samples_leaf=2, sharpness=4, tolerance=None)
        tree.fit(table, positive)
        if tree.n_leaves_ > 1:
            warn(f"the tree for the {_sensors(kind)} learned only how strong the signs must be; {advice}")
    if tree.n_leaves_ == 1:
        warn(
            f"nothing in the {_sensors(kind)} tells events from the other candidates, so all are reported; {advice}"
        )
    least = threshold(tree.predict_proba(table)[:, 1], sum(lesson.scored for lesson in lessons))
    return list(_explained(tree.to_rules(kind))), least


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


def _heading(kind: str, lessons: Sequence[Examples]) -> Comment:
    hours = sum(lesson.candidates.durations.sum() for lesson in lessons) / 3600
    events = counted(sum(lesson.scored for lesson in lessons), "scored event")
    nights = counted(len(lessons), "night")
    return Comment((f" The tree for the {_sensors(kind)}, from {nights}: {events} in {hours:.1f} hours.",))
