"""Scoring against reference events, each figure with its chance level: the same events shifted in time.

python -m benchmarks.sleep_scoring [patients] [treated] [altered] [simulated]
"""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from statistics import mean

import numpy as np

from benchmarks import sleep_altered
from benchmarks.common import data_folder
from tcon import evaluation
from tcon.io.reading import read_intervals
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import MICROS
from tcon.sleep import nights, scoring, simulate
from tcon.sleep.result import NightScore

AP = ("AP01", "AP02", "AP03", "AP05")
TREATED = ("bilevel3", "cpap1", "cpap2", "cpap3")
RULES = ("apnea", "aasm")
SENSORS = {
    "all": {},
    "no oximeter": {"saturation": "none"},
    "airflow alone": dict.fromkeys(("saturation", "thorax", "abdomen"), "none"),
    "no airflow": {"airflow": "none"},
}

rules_of = cache(scoring.load_rules)


@dataclass(frozen=True)
class Night:
    """A recording with its stages and its reference events."""

    recording: Recording
    hypnogram: Intervals | None
    truth: Intervals

    def scored(self, rules: str, sensors: str = "all") -> NightScore:
        """With its hypnogram, if it has one."""
        return scoring.score(
            self.recording, rules_of(rules), hypnogram=self.hypnogram, channels=SENSORS[sensors]
        )


@cache
def real(name: str, folder: str = "sleep") -> Night:
    """One of the real nights."""
    path = data_folder() / folder / f"{name}.edf"
    return Night(*nights.read_night(path), read_intervals(path.with_suffix(".truth.csv")))


def shifted(found: Intervals) -> list[Intervals]:
    """Copies that are 1 to 5 minutes early or late. Events come in runs, so a longer shift would flatter."""
    shifts = [sign * seconds * MICROS for seconds in range(60, 301, 17) for sign in (-1, 1)]
    return [replace(found, start=found.start + by, end=found.end + by) for by in shifts]


def f1(found: Intervals, truth: Intervals) -> tuple[float, float]:
    """F1, and its chance level."""
    return evaluation.event_scores(found, truth).f1, mean(
        evaluation.event_scores(copy, truth).f1 for copy in shifted(found)
    )


def patients() -> None:
    """The AP nights and dreams3, night by night."""
    cases = [
        *(("apnea", sensors, True) for sensors in SENSORS),
        ("apnea", "all", False),
        ("aasm", "all", True),
    ]
    for rules, sensors, staged in cases:
        scores, epochs = {}, evaluation.EpochTable()
        for name in (*AP, "dreams3"):
            night = real(name) if staged else Night(real(name).recording, None, real(name).truth)
            events = night.scored(rules, sensors).events
            scores[name] = f1(events, night.truth)
            if name in AP:
                epochs += evaluation.epoch_table(events, night.truth, duration=night.recording.duration)
        scores["mean of AP"] = tuple(map(mean, zip(*(scores[name] for name in AP), strict=True)))
        print(f"{rules}, {sensors}{'' if staged else ', no hypnogram'}:", end=" ")
        print(
            *(f"{name} {score:.3f} ({chance:.2f})" for name, (score, chance) in scores.items()),
            sep=", ",
            end="; ",
        )
        print(f"epochs: sensitivity {epochs.sensitivity:.2f}, specificity {epochs.specificity:.2f}")


def treated() -> None:
    """Nearly healthy nights against their devices' own events, pooled."""
    known = {name: real(name, "field/sleep/treated") for name in TREATED}
    truth = Intervals.concat([night.truth.in_recording(name) for name, night in known.items()])
    device = {name: 3600 * len(night.truth) / night.recording.duration for name, night in known.items()}
    for rules in RULES:
        scores = {name: night.scored(rules) for name, night in known.items()}
        found = Intervals.concat([score.events.in_recording(name) for name, score in scores.items()])
        print(
            f"{rules}, treated: {evaluation.event_scores(found, truth)}, F1 %.2f (%.2f);" % f1(found, truth),
            end=" ",
        )
        rates = {name: score.index() or score.index("apnea index") for name, score in scores.items()}
        print(*(f"{name} {rates[name]:.1f} an hour (device {device[name]:.1f})" for name in known), sep=", ")


def altered() -> None:
    """Simulated pauses in real airflow: the nights that come with the data, and others made here."""
    given = {name: real(name, "field/sleep/altered") for name in ("short", "long", "mouth")}
    flows = [real(name, "field/sleep/treated") for name in TREATED[:3]] + [real(name) for name in AP]
    groups = {name: [given[name]] for name in ("short", "long")}
    for name, lengths, every in (("short", sleep_altered.SHORT, 130), ("long", sleep_altered.LONG, 400)):
        made = (sleep_altered.with_pauses(night.recording["Flow"], lengths, every) for night in flows)
        groups[f"{name}, in {len(flows)} other nights"] = [
            Night(altered, None, truth) for altered, truth in made
        ]
    for rules in RULES:
        for name, group in groups.items():
            errors, chance = [], 0.0
            for night in group:
                found, truth = night.scored(rules).events.labelled("apnea"), night.truth
                ours, theirs = evaluation.pairs(found, truth)
                errors.append(
                    np.abs((found.end - found.start)[ours] - (truth.end - truth.start)[theirs]) / MICROS
                )
                chance += mean(len(evaluation.pairs(c, truth)[0]) for c in shifted(found))
            count, worst = sum(len(night.truth) for night in group), max(map(np.median, errors))
            print(
                f"{rules}, {name}: {sum(map(len, errors))} of {count} found as apneas ({chance / count:.0%});",
                end=" ",
            )
            print(
                f"median error of length {np.median(np.concatenate(errors)):.1f} s, in the worst night {worst:.1f} s"
            )
        print(f"{rules}, mouth: {len(given['mouth'].scored(rules).events)} events")


def simulated() -> None:
    """Twelve sleepers of 4 hours, half with a thermistor; then six without any event, by airflow alone."""
    ill = [
        simulate.simulate(n, hours=4, severity=(10, 30, 55)[n % 3], thermistor=n % 2 == 1)
        for n in range(100, 112)
    ]
    well = [simulate.simulate(n, hours=4, severity=0, thermistor=n % 2 == 1) for n in range(200, 206)]
    truth = Intervals.concat([night.events.in_recording(night.recording.name) for night in ill])
    for rules in RULES:
        scores = (Night(night.recording, night.hypnogram, night.events).scored(rules) for night in ill)
        found = Intervals.concat([score.events.in_recording(score.name) for score in scores])
        ours, theirs = evaluation.pairs(found, truth)
        labels = Counter(zip(truth.label[theirs].tolist(), found.label[ours].tolist(), strict=True))
        right = sum(count for (true, said), count in labels.items() if true == said) / labels.total()
        commonest = Counter(truth.label[theirs].tolist()).most_common(1)[0][1] / labels.total()
        alarms = sum(
            len(Night(n.recording, None, n.events).scored(rules, "airflow alone").events) for n in well
        )
        print(f"{rules}, simulated: F1 %.3f (%.2f) on {len(truth)} events;" % f1(found, truth), end=" ")
        print(
            f"label right {right:.3f} (always the commonest: {commonest:.2f}); {alarms} alarms in 24 healthy hours"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (patients, treated, altered, simulated)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
