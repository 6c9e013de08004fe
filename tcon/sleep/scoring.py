"""Score a night: detectors give intervals, Prolog applies the rules, and the events are counted."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tcon.engine import matching, runtime
from tcon.exports import rulefiles
from tcon.language.checks import names
from tcon.language.problems import Problem
from tcon.model.calendar import moment
from tcon.model.errors import InputError, RuleError
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import MICROS, Aspect, Feature, Primitive
from tcon.sleep import events, indices, labels, position, saturation
from tcon.sleep import hypnogram as staging
from tcon.sleep.channels import ROLES, choices
from tcon.sleep.detectors import series
from tcon.sleep.detectors.detection import Detected, detect
from tcon.sleep.detectors.series import Mask
from tcon.sleep.pulse import labels as pulse_labels
from tcon.sleep.result import Figure, Index, NightScore

VOCABULARY = names.Vocabulary(frozenset({*labels.SENSORS, labels.AROUSAL}), labels.ATTRIBUTES)
"""All that the detectors can give, which any one night may lack."""

_FEW_MINUTES = 45
_CHEYNE_STOKES_INDEX, _CHEYNE_STOKES_HOURS = 5, 2
"""The manual asks for so many events an hour in such breathing, over so many hours."""

Rules = KnowledgeBase | str | os.PathLike[str] | None


def load_rules(rules: Rules = None) -> KnowledgeBase:
    """Scoring rules from a file, or by the name of a file that comes with tcon. Unfit ones are refused."""
    if not isinstance(rules, KnowledgeBase):
        name = labels.DEFAULT_RULES if rules is None else os.fspath(rules)
        if rules is None or (name in labels.shipped() and not os.path.isfile(name)):
            name = os.fspath(labels.shipped()[name])
        elif not os.path.exists(name):
            raise InputError(
                f"no such file; the rules that come with tcon are {', '.join(labels.shipped())}", name
            )
        rules = rulefiles.load(name)
    if not pulse_labels.applies(rules):
        _require_fit(rules)
    return rules


def score(
    recording: Recording,
    rules: Rules = None,
    *,
    hypnogram: Intervals | None = None,
    arousals: Intervals | None = None,
    channels: Mapping[str, str] | None = None,
) -> NightScore:
    """Find the respiratory events of one night. For research, not diagnosis.

    Args:
        rules: see `load_rules`; by default, `apnea.tcon`.
        hypnogram: sleep stages, in the recording's seconds. With them, only events in sleep count,
            and indices are per hour of sleep.
        arousals: scored arousals, in the same seconds, which the rules know as 'scored arousal'.
        channels: a channel's name, or "none", for any of the roles in `channels.ROLES`.

    Raises:
        InputError: no channel shows breathing or saturation.
    """
    runtime.start_soon()
    kb = load_rules(rules)
    if hypnogram is not None:
        hypnogram = staging.stages(hypnogram)
    if pulse_labels.applies(kb):
        from tcon.sleep.pulse import scoring as by_pulse

        return by_pulse.score(recording, kb, hypnogram=hypnogram, channels=channels)
    lying = choices(recording, channels, ["position"])["position"]
    return applied(kb, recording, detect(recording, channels), hypnogram, arousals, lying)


def applied(
    kb: KnowledgeBase,
    recording: Recording,
    night: Detected,
    hypnogram: Intervals | None,
    arousals: Intervals | None = None,
    lying: Sequence[Channel] = (),
) -> NightScore:
    """The score that rules give a night whose detectors have run, and whose stages have their standard names.

    `lying` are the channels that may tell the position.
    """
    _require_sensors(recording, night)
    streams = _with_successions(kb, recording, night.streams)
    if arousals is not None:
        scored = Intervals(arousals.start, arousals.end, Text.filled(labels.AROUSAL, len(arousals)))
        streams = Intervals.concat([streams, scored]).sorted()
    wanted = (labels.EVENT, labels.COUNTED_DESATURATION, labels.CHEYNE_STOKES)
    found = matching.parses(kb, streams, [name for name in wanted if name in kb.rules])
    table = events.table(
        found[labels.EVENT], [v.name for v in kb.all(FuzzyVariable) if v.name.endswith(events.DEGREE)]
    )
    seconds = max(1, math.ceil(recording.duration))
    asleep = None if hypnogram is None else staging.asleep(hypnogram, 1, seconds)
    if asleep is not None:
        table = indices.during(table, asleep)
    falls, periodic = (_spans(found[name]) if name in found else None for name in wanted[1:])
    taken, notes = dict(night.channels), list(night.notes)
    parts = staging.rem_and_non_rem(hypnogram, seconds)
    for channel in lying:
        if positions := position.positions(channel, seconds):
            taken["position"], parts = channel.name, {**parts, **positions}
            break
        notes.append(f"Channel '{channel.name}' is not used: it does not rest at a few positions.")
    counts = indices.indices(kb, night, table, falls, asleep, parts)
    figures = saturation.figures(night.oxygen, asleep, None if counts[0].count is None else table)
    notes += [*_missing(night, counts), *_brief(counts), *_time_lost(night, hypnogram, asleep)]
    if arousals is not None and labels.AROUSAL not in kb.inputs:
        notes.append(f"The arousals are not used, for the rules do not name '{labels.AROUSAL}'.")
    if periodic is not None:
        told = "airflow" in taken and all(role in taken for role in labels.BELTS)
        minutes = float(series.covered(periodic, 1, seconds).sum() / 60) if told else None
        figures += (Figure(f"time in {labels.CHEYNE_STOKES}", minutes, "min"),)
        notes += _cheyne_stokes(indices.during(table, series.covered(periodic, 1, seconds)), counts[0])
    return NightScore(
        recording.name,
        recording.duration,
        table,
        counts,
        taken,
        streams,
        tuple(notes),
        hypnogram,
        moment(recording),
        found,
        figures,
    )


def unknown_names(kb: KnowledgeBase) -> list[Problem]:
    """The labels and attributes that the rules name, and that neither they nor the detectors give."""
    above = KnowledgeBase(tuple(s for s in kb.statements if not isinstance(s, Primitive | Feature | Aspect)))
    own = names.Vocabulary(frozenset(rule.name for rule in kb.all(Primitive)))
    return names.absent(above, VOCABULARY | own)


def streams_for(kb: KnowledgeBase, recording: Recording) -> Intervals:
    """The intervals of a night that scoring rules are matched against."""
    night = detect(recording)
    _require_sensors(recording, night)
    return _with_successions(kb, recording, night.streams).in_recording(recording.name)


def _spans(parses: Sequence[matching.Parse]) -> Intervals:
    return Intervals.of((parse.start / MICROS, parse.end / MICROS, parse.name) for parse in parses)


def _cheyne_stokes(inside: Intervals, main: Index) -> Iterator[str]:
    """Whether the events `inside` such breathing are as many as the manual asks for."""
    if len(inside) and main.hours:
        rate = len(inside) / main.hours
        enough = rate >= _CHEYNE_STOKES_INDEX and main.hours >= _CHEYNE_STOKES_HOURS
        yield (
            f"{rate:.1f} events an hour lie in {labels.CHEYNE_STOKES}, which {'meets' if enough else 'falls short of'} "
            f"the manual's {_CHEYNE_STOKES_INDEX} an hour over {_CHEYNE_STOKES_HOURS} hours."
        )


def _with_successions(kb: KnowledgeBase, recording: Recording, streams: Intervals) -> Intervals:
    """Scoring rules may have primitive patterns of their own, such as one for lying supine."""
    if not kb.all(Primitive):
        return streams
    return replace(Intervals.concat([streams, matching.stream_of(kb, recording)]), recording=None).sorted()


def _require_fit(kb: KnowledgeBase) -> None:
    if not indices.reported(kb):
        raise RuleError(
            f"has no temporal pattern '{labels.EVENT}', whose matches are the events to report; "
            "`tcon sleep rules` prints a file to start from",
            kb.file,
        )
    # A misspelt name would match nothing, and the night would pass for a healthy one.
    for problem in unknown_names(kb)[:1]:
        place = (problem.place.line, problem.place.column) if problem.place else (None, None)
        raise RuleError(problem.message, kb.file, *place)


def _require_sensors(recording: Recording, night: Detected) -> None:
    if not night.channels:
        raise InputError(
            f"'{recording.name}' has no usable airflow, belt or oxygen saturation among "
            f"{', '.join(recording.names[:25]) or 'no channels'}{', ...' * (len(recording.names) > 25)}. "
            f"{''.join(f'{note} ' for note in night.notes)}"
            "Name a channel with --airflow, --thorax, --abdomen or --saturation, "
            "or score a pulse wave with --rules pulse-rule-base"
        )


def _missing(night: Detected, figures: tuple[Index, ...]) -> Iterator[str]:
    """What each absent sensor costs."""
    belts = [role for role in labels.BELTS if role in night.channels]
    if "airflow" not in night.valid:
        yield "No airflow and no belt: only desaturations are counted. For events, try --rules pulse-rule-base."
        return
    if "airflow" not in night.channels:
        yield (
            "No airflow: the belts stand in. They cannot tell apneas from hypopneas, and may miss obstructions. "
            "If there is an airflow channel, name it with --airflow."
        )
    elif not belts:
        yield "No belt: apneas are given no type."
    elif len(belts) == 1:
        lacking = next(ROLES[role] for role in labels.BELTS if role not in belts)
        yield f"No {lacking}: one belt can show an obstructive apnea, but central and mixed ones stay 'apnea'."
    if "saturation" not in night.channels:
        needed = figures[0].count is None
        cost = (
            "these rules give no index of hypopneas"
            if needed
            else "only marked reductions count as hypopneas"
        )
        yield f"No oxygen saturation: there is no desaturation index, and {cost}."


def _brief(figures: tuple[Index, ...]) -> Iterator[str]:
    """One event in two minutes makes an index of 30, which says nothing about a night."""
    minutes = 60 * max(index.hours for index in figures)
    if 1 <= minutes < _FEW_MINUTES:
        yield f"The indices rest on only {minutes:.0f} min, too little to stand for a night."


def _time_lost(night: Detected, hypnogram: Intervals | None, asleep: Mask | None) -> Iterator[str]:
    """What the indices are per hour of, and what was left out of those hours."""
    if hypnogram is None or asleep is None:
        yield "No hypnogram: the indices are per hour of valid recording, time awake included."
    else:
        staged = series.covered(hypnogram, 1, len(asleep))
        if not asleep.any():
            yield "The hypnogram has no sleep within the recording, so there is no index."
        elif staged.mean() < 0.95:
            yield f"The hypnogram covers {staged.mean():.0%} of the recording; the rest does not count as sleep."
        if hypnogram.end.max() > (1.05 * len(asleep) + 60) * MICROS:
            yield "The hypnogram runs on after the recording ends; check that it belongs to this night."
    for role, name in night.channels.items():
        lost = ~night.valid[role] if asleep is None else ~night.valid[role] & asleep
        if lost.sum() >= 60:
            spare = role in (*labels.BELTS, "thermal") and "airflow" in night.channels
            cost = "" if spare else ", which the indices that need it leave out"
            minutes = f"{lost.sum() / 60:.0f} min{'' if asleep is None else ' of sleep'}"
            yield f"Channel '{name}' shows nothing for {minutes}{cost}."
