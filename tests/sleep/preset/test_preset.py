from dataclasses import replace
from itertools import combinations

import pytest

from tcon import evaluation
from tcon.api import presets
from tcon.engine import matching
from tcon.io.reading import read_intervals, read_recording
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.model.errors import InputError
from tcon.model.rules import Aspect, Event, Feature, Pattern, Sequence
from tcon.sleep.preset.aspects import preset
from tcon.sleep.simulate import simulate
from tests.sleep.signals import night, saturation


@pytest.fixture(scope="module")
def simulated():
    return simulate(4, hours=1, severity=50)


def mine(recording):
    return presets.mine([recording], presets.defaults("sleep"), None, None)


def best_f1(kb, matches, truth):
    names = [pattern.name for pattern in kb.all(Pattern)[:3]]
    unions = (union for size in (1, 2, 3) for union in combinations(names, size))
    return max(evaluation.event_scores(matches.labelled(*union), truth).f1 for union in unions)


def test_the_rules_read_like_the_papers_and_find_the_events_of_another_night(simulated):
    kb = parse(render(mine(simulated.recording).kb))
    readings = [[step.alternatives[0].name for step in rule.steps][-2:] for rule in kb.all(Sequence)]
    assert ["no airflow and no respiratory movements", "strong breathing with snoring"] in readings
    assert [aspect.name for aspect in kb.all(Aspect)] == ["airflow", "movements"]
    features = {
        "reduced airflow",
        "no ribcage movements",
        "lag of respiratory movements",
        "oxygen drop of 4%",
    }
    assert features <= {feature.name for feature in kb.all(Feature)}
    other = simulate(5, hours=1, severity=50)
    assert best_f1(kb, matching.match(kb, other.recording), other.events) > 0.8


@pytest.mark.parametrize(
    ("names", "floor"), [(["Flow"], 0.8), (["Thorax", "Abdomen"], 0.7), (["Abdomen", "Snore"], 0.5)]
)
def test_it_works_with_whichever_channels_exist(simulated, names, floor):
    mined = mine(replace(simulated.recording, channels=tuple(simulated.recording[name] for name in names)))
    assert best_f1(mined.kb, mined.matches, simulated.events) > floor
    # A disturbance ends with the breaths that recover from it, not with the quiet breathing after them.
    found = mined.matches.labelled(*(pattern.name for pattern in mined.kb.all(Pattern)))
    assert max(found.end - found.start) < 150e6
    assert not any(rule.name.startswith("Event") for rule in mined.kb.all(Event))


def test_without_breathing_it_says_what_it_needs():
    with pytest.raises(InputError, match="airflow or belt.*has SpO2"):
        preset([night(saturation([(100, 4)]))])


@pytest.mark.filterwarnings("ignore:channel 'SAO2' is not used")
@pytest.mark.parametrize(("name", "floor"), [("dreams3", 0.95), ("AP05", 0.6)])
def test_real_nights(data, name, floor):
    mined = mine(read_recording(data / "sleep" / f"{name}.edf"))
    assert best_f1(mined.kb, mined.matches, read_intervals(data / "sleep" / f"{name}.truth.csv")) >= floor
    assert "event_" not in render(mined.kb)
