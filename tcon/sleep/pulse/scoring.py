"""Scoring a night by pulse rules: the detectors give signs and candidates, and Prolog matches them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tcon.engine import matching
from tcon.language.checks import names
from tcon.model.calendar import moment
from tcon.model.errors import InputError, RuleError, warn
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import LEVELS, references
from tcon.sleep import channels as finding
from tcon.sleep import saturation
from tcon.sleep.detectors import oximetry
from tcon.sleep.hypnogram import asleep
from tcon.sleep.pulse.attributes import MEANINGS
from tcon.sleep.pulse.candidates import candidates
from tcon.sleep.pulse.labels import CANDIDATE, EVENT, KINDS, MOVEMENT, OXYGEN_FALL, PROBABILITY, SENSORS
from tcon.sleep.pulse.signs import Night, survey
from tcon.sleep.result import RECORDING, SLEEP, Index, NightScore

DISTURBANCES, EXPECTED = "respiratory disturbance index", "expected disturbance index"
DESATURATIONS = "desaturation index"

VOCABULARY = names.Vocabulary(
    frozenset({CANDIDATE, *KINDS, *SENSORS}),
    dict.fromkeys([*MEANINGS, "percent", "slope", "baseline", "energy", "peak energy", "peak time"]),
)


def score(
    recording: Recording,
    kb: KnowledgeBase,
    hypnogram: Intervals | None = None,
    channels: Mapping[str, str] | None = None,
) -> NightScore:
    """Score a night from its pulse wave, oximeter and actigraph, as far as it has them and `kb` reads them.

    `channels` maps a role to a channel's name, or to "none".
    """
    if EVENT not in kb.rules:
        raise RuleError(f"no rule is called '{EVENT}', whose matches would be reported", kb.file)
    for problem in names.absent(kb, VOCABULARY):
        warn(str(RuleError(problem.message, kb.file, problem.place.line if problem.place else None)))
    scored = score_night(survey(recording, hypnogram, channels, roles_read(kb)), kb)
    oxygen = None
    if name := scored.channels.get("saturation"):
        oxygen = oximetry.clean(recording[name], recording.duration)
    sleep = None if hypnogram is None else asleep(hypnogram, 1, round(scored.duration))
    figures = saturation.figures(oxygen, sleep, scored.events)
    return replace(scored, duration=recording.duration, started=moment(recording), figures=figures)


def roles_read(kb: KnowledgeBase) -> set[str]:
    """The roles of the channels that `kb` can use."""
    roles = {role for label in kb.inputs for role in KINDS.get(label, ())}
    roles |= {SENSORS[label] for label in kb.inputs if label in SENSORS}
    if CANDIDATE in kb.inputs:
        roles |= {"pulse", "saturation"}
    tested = [variable.measure.attribute for variable in kb.all(FuzzyVariable) if variable.measure]
    tested += [c.subject for rule in kb.rules.values() for ref in references(rule) for c in ref.conditions]
    return roles | ({SENSORS[MOVEMENT]} if any("movement" in name for name in tested) else set())


def score_night(night: Night, kb: KnowledgeBase) -> NightScore:
    """Score a night whose signs are found. Of several trees, the best that its sensors allow is taken."""
    roles = roles_read(kb)
    night = night.only(roles)
    notes = [f"Scored without the {finding.ROLES[role]}: {why}." for role, why in night.lacking.items()]
    subjects = [CANDIDATE] if CANDIDATE in kb.inputs else []
    if kinds := [kind for kind in KINDS if kind in kb.inputs]:
        kind = next((kind for kind in kinds if night.has(KINDS[kind])), None)
        if kind is None:
            why = " and ".join(night.lacking[role] for role in KINDS[kinds[-1]] if role in night.lacking)
            raise InputError(f"recording '{night.name}' does not suit rules about '{kinds[-1]}': {why}")
        night = night.only({*KINDS[kind], SENSORS[MOVEMENT]})
        subjects.append(kind)
    found = candidates(night)
    streams = Intervals.concat([night.signs, *map(found.intervals, subjects)]).sorted()
    matches = matching.match(kb, streams, levels=LEVELS)
    events = night.counted(matches.labelled(EVENT))
    events = Intervals(events.start, events.end, events.label)
    counts: dict[str, float | None] = {DISTURBANCES: len(events)}
    if weighed := _probabilities(kb, matches, subjects):
        rows, probabilities = weighed
        counts[EXPECTED] = float(np.nansum(probabilities))
        by_end = dict(zip(rows.end.tolist(), probabilities.round(3).tolist(), strict=True))
        own = np.array([by_end.get(end, np.nan) for end in events.end.tolist()])
        events = replace(events, attributes={PROBABILITY: own})
    counts[DESATURATIONS] = _desaturations(night)
    basis = RECORDING if night.hypnogram is None else SLEEP
    indices = tuple(Index(name, count, night.hours, basis) for name, count in counts.items())
    taken = {role: sensor.name for role, sensor in night.sensors.items()}
    notes.append("These sensors cannot tell an apnea from a hypopnea, nor its type, nor when it began.")
    return NightScore(
        night.name, night.seconds, events, indices, taken, streams, tuple(notes), night.hypnogram
    )


def _probabilities(
    kb: KnowledgeBase, matches: Intervals, subjects: list[str]
) -> tuple[Intervals, np.ndarray] | None:
    """The candidates and their probabilities, if the rules conclude any."""
    for variable in kb.all(FuzzyVariable):
        if variable.subject in subjects and variable.name.startswith(PROBABILITY) and not variable.measure:
            rows = matches.labelled(variable.subject)
            return rows, np.asarray(rows.attributes.get(variable.name, np.full(len(rows), np.nan)))
    return None


def _desaturations(night: Night) -> int | None:
    """The falls of 3 points or more: the plain count that any index should be compared with."""
    if "saturation" not in night.sensors:
        return None
    falls = night.counted(night.sensors["saturation"].signs.labelled(OXYGEN_FALL))
    return int((np.asarray(falls.attributes["percent"]) >= 3).sum())
