"""Discovery without labels: F1 of the best temporal pattern, or union of them, among the first three."""

from __future__ import annotations

import warnings
from itertools import combinations

from benchmarks.sleep_scoring import f1, real
from tcon import evaluation
from tcon.api import presets
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import Pattern, Sequence
from tcon.sleep.simulate import simulate


def discover(recording: Recording, truth: Intervals) -> None:
    """Mine with the preset, and print the score and how the patterns read."""
    mined = presets.mine([recording], presets.defaults("sleep"), None, None)
    first = mined.kb.all(Pattern)[:3]
    unions = (chosen for size in (1, 2, 3) for chosen in combinations([p.name for p in first], size))
    scores = {names: evaluation.event_scores(mined.matches.labelled(*names), truth).f1 for names in unions}
    best = max(scores, key=lambda names: scores[names], default=())
    score, chance = f1(mined.matches.labelled(*best), truth)
    print(
        f"{recording.name}: F1 {score:.2f} ({chance:.2f}) on {len(truth)} events, by {' + '.join(best) or 'nothing'}"
    )
    for pattern in first:
        rule = mined.kb.rules[pattern.alternatives[0].name]
        assert isinstance(rule, Sequence)
        print(f"    {pattern.name}: {' > '.join(step.alternatives[0].name for step in rule.steps)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", TconWarning)
    for name in ("dreams3", "AP05", "AP01", "AP02", "AP03"):
        night = real(name)
        discover(night.recording, night.truth)
    night = real("dreams3")
    for names in (("NAF1",), ("VTH", "VAB")):
        channels = tuple(night.recording[name] for name in names)
        discover(Recording(f"dreams3, {' and '.join(names)} alone", channels), night.truth)
    for seed in range(100, 105):
        simulated = simulate(seed, hours=2, severity=45)
        discover(simulated.recording, simulated.events)
