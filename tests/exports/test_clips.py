"""The CLIPS export on a live stream: after every change to the facts, its matches are the oracle's."""

import random
import re

import pytest

from tcon.exports.exporting import export
from tcon.language.parser import parse
from tcon.model.errors import RuleError
from tcon.model.intervals import Text
from tests.conftest import ROOT
from tests.exports.foreign import clips_environment, clips_matches
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import TooMany, matches

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")


def slots_of(table, row):
    cells = {name: column[[row]].tolist()[0] for name, column in table.attributes.items()}
    present = [each for name, cell in cells.items() if cell == cell and cell != "" for each in (name, cell)]
    texts = {"name": table.label, "recording": table.recording, "channel": table.channel}
    times = {"start": int(table.start[row]) / 1e6, "end": int(table.end[row]) / 1e6}
    named = {slot: column[[row]].tolist()[0] for slot, column in texts.items() if isinstance(column, Text)}
    return named | times | {"attributes": present}


def follow_changes(seed, kb, table, folder):
    """Assert the rows a few at a time, by start or at random, and now and then retract one. Count the matches."""
    draw = random.Random(seed)
    environment = clips_environment(export(kb, "clips"), folder)
    interval, facts, count = environment.find_template("interval"), {}, 0
    rows = sorted(range(len(table)), key=table.start.__getitem__) if seed % 3 else range(len(table))
    for row in rows:
        facts[row] = interval.assert_fact(**slots_of(table, row)).index
        if len(facts) > 1 and draw.random() < 0.12:
            environment.eval(f"(retract {facts.pop(draw.choice(list(facts)))})")
        if draw.random() < 0.6 or row == rows[-1]:
            expected = matches(kb, table[list(facts)])
            assert clips_matches(environment) == expected, f"seed {seed}, after {len(facts)} rows"
            count += len(expected)
    for fact in facts.values():
        environment.eval(f"(retract {fact})")
    environment.run()
    assert not list(environment.find_template("match").facts())
    assert environment.eval("(length$ (find-all-instances ((?s tcon-SPAN)) TRUE))") == 0
    return count


def follow_cases(seeds, constructs, folder):
    counts = []
    for seed, kb, table in cases(seeds, constructs):
        try:
            counts.append(follow_changes(seed, kb, table, folder))
        except TooMany:
            continue
        except RuleError as error:
            assert "differ in their tests against an earlier step" in str(error)
    return counts


@pytest.mark.parametrize(
    "constructs", [CONSTRUCTS, CONSTRUCTS | OF_LOGS - {"another"}], ids=["signals", "logs"]
)
def test_generated_rules_follow_every_change(constructs, tmp_path):
    counts = follow_cases(range(16), constructs, tmp_path)
    assert len(counts) >= 10 and sum(counts) > 200


class System:
    """Rules, and one of the user's own that notes each match of `name`."""

    def __init__(self, rules, name, folder):
        noting = f'(defrule note (match (name "{name}") (start ?start)) => (assert (noted ?start (gensym*))))'
        self.environment = clips_environment(export(parse(rules), "clips") + noting, folder)

    def add(self, name, start, end=None, **attributes):
        pairs = [each for pair in attributes.items() for each in pair]
        interval = self.environment.find_template("interval")
        interval.assert_fact(name=name, start=start, end=start if end is None else end, attributes=pairs)
        self.environment.run()
        return [fact[0] for fact in self.environment.facts() if fact.template.name == "noted"]

    def spans(self):
        return [(start / 1e6, end / 1e6) for *_, start, end, _ in clips_matches(self.environment)]


def test_a_full_timeout_waits_until_its_time_has_passed(tmp_path):
    rules = "A sequence is a 't' for each 'id' if 'request' followed by no 'reply' for a full 30 sec."
    system = System(rules, "t", tmp_path)
    assert (
        system.add("request", 0, id=1)
        == system.add("request", 5, id=2)
        == system.add("reply", 20, id=2)
        == []
    )
    assert system.add("tick", 29) == []
    assert system.add("tick", 30) == system.add("tick", 99) == [0]


def test_a_state_that_is_still_on_grows_without_renewing_the_matches_that_it_is_part_of(tmp_path):
    rules = """An event is a 'lit' from 'on' until 'off'.
        An event is a 'seen' if 'lit' is more or less simultaneous 'visitor'."""
    system = System(rules, "seen", tmp_path)
    system.add("on", 1)
    assert system.add("visitor", 2, 3) == system.add("tick", 4) == system.add("on", 5) == [2]
    assert system.spans() == [(1, 5), (2, 3)]


def test_an_instant_does_not_break_its_own_absence(tmp_path):
    system = System("A sequence is a 's' if 'ping' followed by no 'ping' for 30 sec.", "s", tmp_path)
    for time in (0, 10, 100, 110, 120):
        system.add("ping", time)
    assert system.spans() == [(10, 10), (120, 120)]


def test_thresholds_compare_as_decimals(tmp_path):
    system = System("An event is a 'e' if 'a' with 'rise' at least 0.3.", "e", tmp_path)
    system.add("a", 0, 1, rise=0.2999)
    assert system.add("a", 2, 3, rise=1.4 - 1.1) == [2]


def test_a_rule_of_the_users_may_consume_matches(tmp_path, capfd):
    rules = parse(
        "A sequence is a 's' if 'a' followed by no 'b' for 5 sec. A temporal pattern is a 'p' if 's'."
    )
    eating = '(defrule eat ?m <- (match (name "s") (start ?start)) => (retract ?m) (assert (eaten ?start (gensym*))))'
    environment = clips_environment(export(rules, "clips") + eating, tmp_path)
    for name, time in (("a", 0), ("b", 2), ("a", 10), ("a", 12)):
        environment.assert_string(f'(interval (name "{name}") (start {time}) (end {time}))')
        environment.run()
    assert [fact[0] for fact in environment.facts() if fact.template.name == "eaten"] == [0, 10, 12]
    assert [start for *_, start, _, _ in clips_matches(environment)] == [10_000_000, 12_000_000]
    assert "PRNTUTIL" not in capfd.readouterr().err


@pytest.mark.parametrize("frozen", [True, False], ids=["version 2", "today"])
def test_the_frozen_export_and_todays_serve_the_same_program(frozen, tmp_path):
    folder = ROOT / "tests" / "formats" / "v2"
    rules = parse((folder / "exported-clips.tcon").read_text("utf-8"))
    environment = clips_environment(
        (folder / "exported.clp").read_text("utf-8") if frozen else export(rules, "clips"), tmp_path
    )
    for name, start, end in (("start", 1, 1), ("guard", 0, 5), ("alarm", 8, 8), ("stop", 40, 40)):
        slots = f'(name "{name}") (start {start}) (end {end}) (attributes "machine" "press" "priority" 3)'
        environment.assert_string(f"(interval {slots})")
    assert [
        (name, start // 10**6, end // 10**6, keys)
        for *_, name, start, end, keys in clips_matches(environment)
    ] == [
        (*found, (("machine", "press"),))
        for found in (("running", 1, 40), ("unguarded", 5, 40), ("ignored", 8, 8))
    ]


def test_no_function_class_or_global_can_clash_with_a_users():
    text = export(parse("An event is a 'e' if 'a'."), "clips")
    names = re.findall(r"\((?:deffunction|defclass|defrule) (\S+)|\?\*(\S+)", text)
    assert len(names) > 100 and {name for pair in names for name in pair if not name.startswith("tcon-")} == {
        "",
        "event:e",
    }


def test_what_the_export_lacks_is_refused_by_name():
    rules = """A sequence is a 'odd' if 'a' followed by
        ('b' with 'x' below that of the step before or 'b' with 'y' above that of the step before)."""
    with pytest.raises(RuleError, match="'odd' has alternatives that differ"):
        export(parse(rules), "clips")
    rules = "An event is a 'at' for each 'place' from 'go' until 'go' of another 'place'."
    with pytest.raises(RuleError, match="'at' uses 'of another', which the CLIPS export does not"):
        export(parse(rules), "clips")
