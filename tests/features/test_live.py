"""Features and successions of samples that come in parts are those of the whole recording."""

from dataclasses import replace

import numpy as np
import pytest

from tcon.features.compute import compute
from tcon.features.live.reach import UNBOUNDED, reach_of
from tcon.features.live.runs import LiveSuccessions
from tcon.features.live.signals import LiveFeatures
from tcon.features.successions import successions
from tcon.language.parser import parse
from tcon.model.errors import InputError, RuleError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.operations import PHRASES, slots
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Duration, Feature, Operation
from tests.conftest import ROOT
from tests.engine.following import parts_of


def noisy(seed, seconds=90):
    """Three channels at unrelated rates, with holes short and long."""
    rng, channels = np.random.default_rng(seed), []
    for name, rate in (("x", 20.0), ("slow", 7.0), ("fast", 48.0)):
        times = np.arange(int(seconds * rate)) / rate
        values = np.sin(times * 5 + np.sin(times)) + 0.3 * rng.normal(size=len(times))
        for first, length in zip(rng.integers(0, len(times), 3), (1, 9, 90), strict=True):
            values[first : first + length] = np.nan
        channels.append(Channel(name, values, rate))
    return Recording("r", tuple(channels))


def example(kind):
    """The operation with arguments that suit `noisy`. The last time is the longest."""
    wanted = slots(kind)
    times = [Duration.of(t) for t in (0.3, 0.8, 2.6)[-wanted.count("time") :]]
    choices = {"time": times, "hertz": [1.5, 3.0], "number": [0.2, 0.6, 0.7, 1.0]}
    choices |= {"name": ["slow", "fast"], "names": [("slow", "fast")], "numbers": [(0.0, 2.0, 1.0, 3.0)]}
    return Operation(kind, tuple(choices[slot].pop(0) for slot in wanted))


def live_feature(kb, recording, seed):
    features = LiveFeatures(kb, ["f"])
    return np.concatenate([features.add(*part)["f"].values for part in parts_of(recording, seed)])


@pytest.mark.parametrize("kind", sorted(PHRASES.keys() - UNBOUNDED))
def test_every_operation_gives_the_batch_values(kind):
    """If this fails for a new operation, its phrase does not tell its reach: say it in features/live/reach.py."""
    kb, recording = KnowledgeBase((Feature("f", "x", (example(kind),)),)), noisy(0)
    whole = compute(kb, recording, ["f"])["f"].values
    assert np.isfinite(whole).mean() > 0.1
    np.testing.assert_allclose(live_feature(kb, recording, 1), whole, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    "words",
    [
        "'x', delayed by -1 sec, delayed by 0.4 sec",
        "'x', sampled at 3 Hz, sampled at 100 Hz, minus 'fast', its level over 3 sec",
        "'slow', its lag behind 'g' over 5 sec, filtered from 1 Hz to 1.2 Hz",
        "'g', its dominant frequency from 0.2 Hz to 3 Hz over 4 sec, divided by 'x'",
        "'x'",
    ],
)
def test_chains_of_operations_at_several_rates(words):
    kb = parse(
        f"""A feature is a 'f' from {words}. A feature is a 'g' from 'fast', sampled at 9.7 Hz.
        A feature is a 'slow' from 'slow', with holes up to 2 sec filled."""
    )
    for seed in range(2):
        whole = compute(kb, noisy(seed), ["f"])["f"].values
        np.testing.assert_allclose(live_feature(kb, noisy(seed), seed), whole, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    "kind", sorted(kind for kind in PHRASES.keys() - UNBOUNDED if "hertz" not in slots(kind))
)
def test_a_value_is_late_by_no_more_than_its_window(kind):
    operation = example(kind)
    window = sum(argument.seconds for argument in operation.arguments if isinstance(argument, Duration))
    assert reach_of(operation, 20.0).ahead <= window * 20 + 1


def test_modes_are_refused_by_name_and_a_bad_window_at_once():
    modes = parse((ROOT / "tests" / "formats" / "v1" / "modes.tcon").read_text("utf-8"))
    with pytest.raises(RuleError, match=f"'{modes.all(Feature)[0].name}' cannot be followed live"):
        LiveSuccessions(modes)
    features = LiveFeatures(parse("A feature is a 'f' from 'x', its spread over 10 ms."), ["f"])
    with pytest.raises(InputError, match="feature 'f': at 20 Hz the window"):
        features.add(Recording("r", (Channel("x", np.zeros(1), 20.0),)), False)


@pytest.mark.parametrize("seed", range(8))
def test_successions_with_filters_are_those_of_the_batch(seed):
    transient, shortest = (50, 150, 400, 1500)[seed % 4], (10, 200, 450)[seed % 3]
    kb = parse(
        f"""An aspect is a 'a' ignoring interruptions up to {transient} ms and runs under {shortest} ms.
        A primitive pattern is a 'up' of 'a' if 'x' above 0.5.
        A primitive pattern is a 'down' of 'a' if 'x' below 0 and 'slow' below 0.3.
        A primitive pattern is a 'high' if 'fast' above 1.
        A primitive pattern is a 'ever'."""
    )
    recording, live, found = noisy(seed, 40), LiveSuccessions(kb), {}
    recording = replace(recording, channels=recording.channels[::-1])
    for part, last in parts_of(recording, seed):
        table, time = live.add(part, last)
        assert table.end.max(initial=0) <= time
        for channel, (start, end, label) in zip(table.channel.tolist(), table.rows(), strict=True):
            found[channel, start, label] = end
    whole = successions(kb, recording)
    rows = zip(whole.channel.tolist(), whole.rows(), strict=True)
    assert found == {(channel, start, label): end for channel, (start, end, label) in rows}
