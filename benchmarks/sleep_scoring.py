"""Scoring against reference events: real nights, each left out of the tuning in turn, and simulated nights."""

from __future__ import annotations

import random
from collections import Counter
from dataclasses import dataclass, replace
from statistics import mean

from benchmarks.common import data_folder
from tcon import evaluation
from tcon.io.reading import read_intervals
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.recording import Recording
from tcon.sleep import nights, scoring, simulate
from tcon.sleep.detectors import detection

AP = ("AP01", "AP02", "AP03", "AP05")
SENSORS = {
    "all": {},
    "no oximeter": {"saturation": "none"},
    "airflow alone": dict.fromkeys(("saturation", "thorax", "abdomen"), "none"),
    "no airflow": {"airflow": "none"},
}
TUNED: dict[tuple[str, ...], tuple[object, ...]] = {
    ("airflow",): ((10, 45), (15, 50), (20, 60), (30, 70)),
    ("ribcage", "abdomen"): ((10, 50), (20, 60), (30, 70)),
    ("pause length",): ((4, 8), (5, 10), (6, 12), (8, 14)),
    ("body",): ((1, 4), (3, 7), (6, 12), (100, 101)),
    ("airflow falls, oxygen holds",): (0.6, 0.7, 0.8, 0.9),
    ("oxygen falls, airflow holds",): (0.3, 0.4, 0.5, 0.6),
    ("ribcage falls, oxygen holds", "abdomen falls, oxygen holds"): (0.6, 0.7, 0.8, 0.9),
    ("oxygen falls, ribcage holds", "oxygen falls, abdomen holds"): (0.4, 0.5, 0.6, 0.7),
}
"""Fuzzy variables with corners for their first set, and fuzzy rules with numbers to conclude."""
TRIALS = 60


@dataclass(frozen=True)
class Night:
    """A recording with its stages and its reference events."""

    recording: Recording
    hypnogram: Intervals | None
    truth: Intervals


def real(name: str) -> Night:
    """One of the real nights."""
    path = data_folder() / "sleep" / f"{name}.edf"
    return Night(*nights.read_night(path), read_intervals(path.with_suffix(".truth.csv")))


def compare(known: dict[str, Night], rules: str, sensors: str) -> None:
    """F1 and false alarms an hour, night by night, and the AP nights' pooled epochs."""
    kb, cells, scores, epochs = scoring.load_rules(rules), [], {}, evaluation.EpochTable()
    for name, night in known.items():
        scored = scoring.score(night.recording, kb, hypnogram=night.hypnogram, channels=SENSORS[sensors])
        events = scores[name] = evaluation.event_scores(scored.events, night.truth)
        hours = max(index.hours for index in scored.indices)
        cells.append(
            f"{name} {events.f1:.2f} ({events.found} found, {(events.found - events.paired) / hours:.1f}/h)"
        )
        if name in AP:
            epochs += evaluation.epoch_table(scored.events, night.truth, duration=night.recording.duration)
    print(
        f"{rules}, {sensors}: mean F1 of the AP nights {mean(scores[name].f1 for name in AP):.3f},", end=" "
    )
    print(f"epoch sensitivity {epochs.sensitivity:.2f}, specificity {epochs.specificity:.2f}")
    print("   ", "; ".join(cells))


def unstaged(known: dict[str, Night], sensors: str) -> None:
    """F1 and false alarms an hour of the whole AP recordings, without their hypnograms."""
    cells = []
    for name in AP:
        scored = scoring.score(known[name].recording, channels=SENSORS[sensors])
        events = evaluation.event_scores(scored.events, known[name].truth)
        cells.append(
            f"{name} {events.f1:.2f} ({(events.found - events.paired) / scored.indices[0].hours:.1f}/h)"
        )
    print(f"apnea, {sensors}, no hypnogram:", "; ".join(cells))


def varied(kb: KnowledgeBase, rng: random.Random) -> KnowledgeBase:
    """The rules with each tuned number drawn anew."""
    drawn = {
        name: value for names, values in TUNED.items() for value in [rng.choice(values)] for name in names
    }

    def changed(statement: Statement) -> Statement:
        if isinstance(statement, FuzzyVariable) and statement.name in drawn:
            first = replace(statement.sets[0], parameters=drawn[statement.name])  # type: ignore[arg-type]
            return replace(statement, sets=(first, *statement.sets[1:]))
        if isinstance(statement, FuzzyRule) and statement.name in drawn:
            return replace(
                statement, conclusions=(replace(statement.conclusions[0], value=drawn[statement.name]),)
            )  # type: ignore[arg-type]
        return statement

    return KnowledgeBase(tuple(map(changed, kb.statements)))


def left_out(known: dict[str, Night]) -> None:
    """Score each night by the drawn rules that do best on the others."""
    shipped, rng = scoring.load_rules(), random.Random(0)
    detected = {name: detection.detect(night.recording) for name, night in known.items()}
    trials = []
    for _ in range(TRIALS):
        kb = varied(shipped, rng)
        events = {
            n: scoring.applied(kb, known[n].recording, detected[n], known[n].hypnogram).events for n in known
        }
        trials.append({name: evaluation.event_scores(events[name], known[name].truth).f1 for name in known})
    held = {name: max(trials, key=lambda f1: mean(f1[n] for n in known if n != name))[name] for name in known}
    print(
        f"each night left out, best of {TRIALS} draws: mean F1 of the AP nights {mean(held[n] for n in AP):.3f}"
    )
    print("   ", "; ".join(f"{name} {f1:.2f}" for name, f1 in held.items()))


def simulated(rules: str) -> None:
    """Twelve sleepers of 4 hours, half with a thermistor; then six without any event, by airflow alone."""
    kb, scores, labels = scoring.load_rules(rules), evaluation.EventScores(), Counter[tuple[str, str]]()
    for seed in range(100, 112):
        night = simulate.simulate(seed, hours=4, severity=(10, 30, 55)[seed % 3], thermistor=seed % 2 == 1)
        events = scoring.score(night.recording, kb, hypnogram=night.hypnogram).events
        scores += evaluation.event_scores(events, night.events)
        ours, theirs = evaluation.pairs(events, night.events)
        labels.update(zip(night.events.label[theirs].tolist(), events.label[ours].tolist(), strict=True))
    apneas = Counter({pair: count for pair, count in labels.items() if pair[0] != "hypopnea"})
    right, typed = (
        sum(n for (true, said), n in c.items() if true == said) / c.total() for c in (labels, apneas)
    )
    print(f"{rules}, simulated: F1 {scores.f1:.3f} on {scores.reference} events;", end=" ")
    print(f"label right {right:.3f}; type of an apnea right {typed:.3f} of {apneas.total()}")
    healthy = (
        simulate.simulate(seed, hours=4, severity=0, thermistor=seed % 2 == 1) for seed in range(200, 206)
    )
    alarms = sum(
        len(scoring.score(n.recording, kb, channels=SENSORS["airflow alone"]).events) for n in healthy
    )
    print(f"    {alarms} false alarms in 24 healthy hours with airflow alone")


if __name__ == "__main__":
    known_nights = {name: real(name) for name in (*AP, "dreams3")}
    for chosen in SENSORS:
        compare(known_nights, "apnea", chosen)
    compare(known_nights, "aasm", "all")
    for chosen in ("all", "airflow alone"):
        unstaged(known_nights, chosen)
    left_out(known_nights)
    simulated("apnea")
    simulated("aasm")
