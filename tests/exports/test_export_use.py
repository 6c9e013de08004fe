"""What a user's own programs do with an export works on the frozen samples, and on today's."""

import pytest

from tcon.exports import rulefiles
from tcon.exports.exporting import export
from tests.conftest import ROOT
from tests.exports.foreign import clips_environment, gprolog

FROZEN = ROOT / "tests" / "formats" / "v1"
ages = pytest.mark.parametrize("frozen", [True, False], ids=["version 1", "today"])

ALARM = """
(defrule alarm
  (match (name "apnea") (start ?start) (attributes $? "severity" ?severity $?))
  =>
  (assert (alarm (gensym*) ?start ?severity)))
"""


def text_of(target, frozen):
    if frozen:
        return (FROZEN / {"iso": "exported-iso.pl", "clips": "exported.clp"}[target]).read_text("utf-8")
    return export(rulefiles.load(FROZEN / "exported.tcon"), target)


def apnea(environment, at, drop):
    interval = environment.find_template("interval")
    interval.assert_fact(name="still", start=at, end=at + 12)
    return interval.assert_fact(name="desaturation", start=at + 15, end=at + 25.5, attributes=["drop", drop])


def found(environment, name):
    return [fact for fact in environment.find_template("match").facts() if fact["name"] == name]


def alarms(environment):
    return sorted(tuple(fact)[1:] for fact in environment.facts() if fact.template.name == "alarm")


@ages
def test_clips_matches_asserted_intervals_and_feeds_the_users_rules(frozen, tmp_path):
    environment = clips_environment(text_of("clips", frozen) + ALARM, tmp_path)
    apnea(environment, 0, 6)
    apnea(environment, 100, 2)
    environment.run()
    [match] = found(environment, "disturbance")
    assert (match["level"], match["start"], match["end"], match["recording"]) == ("pattern", 0, 25.5, "")
    assert [part["name"] for part in match["parts"][0]["parts"]] == ["pause", "desaturation"]
    assert alarms(environment) == [(0, 2.5)]


@ages
def test_clips_follows_later_changes_and_fires_once_for_each_match(frozen, tmp_path):
    environment = clips_environment(text_of("clips", frozen) + ALARM, tmp_path)
    first = apnea(environment, 0, 6)
    environment.run()
    second = apnea(environment, 100, 2)
    environment.run()
    second.modify_slots(attributes=["drop", 7])
    environment.run()
    assert alarms(environment) == [(0, 2.5), (100, 3)]
    first.retract()
    environment.run()
    assert [match["start"] for match in found(environment, "apnea")] == [100]


@ages
def test_clips_classifies_samples(frozen, tmp_path):
    environment = clips_environment(text_of("clips", frozen), tmp_path)
    for time, volume in enumerate([0.05, 0.3, 0.9]):
        environment.assert_string(f'(sample (time {time}) (feature "volume") (value {volume}))')
    environment.run()
    states = sorted((s["time"], s["aspect"], s["name"]) for s in environment.find_template("state").facts())
    assert states == [(0, "airflow", "still"), (1, "airflow", "weak"), (2, "airflow", "tacets")]


@ages
def test_gnu_prolog_answers_questions_about_the_users_facts(frozen, tmp_path):
    (tmp_path / "facts.pl").write_text(
        "interval(still, 0, 12).\ninterval(desaturation, 15, 25.5, [drop = 6]).\n"
    )
    goals = [
        "consult(facts), write('@@')",
        "findall(N-S-E, (event(N, S, E) ; sequence(N, S, E) ; temporal_pattern(N, S, E)), A), write(A), nl",
        "findall(P, part(interval(apnea, _, _), interval(P, _, _)), B), write(B), nl",
        "attribute(interval(apnea, 0, _), severity, C), write(C), nl",
        "label(still, D), write(D), nl",
        "findall(Q, primitive(Q, [volume = 0.3]), F), write(F), nl",
        "findall(R, in_recording('', succession(R, _, _)), G), write(G), nl",
    ]
    assert gprolog(text_of("iso", frozen), ", ".join(goals), tmp_path).rpartition("@@")[2].splitlines() == [
        "[pause-0-12,apnea-0-25.5,disturbance-0-25.5]",
        "[pause,desaturation]",
        "2.5",
        "no airflow",
        "[weak]",
        "[still,desaturation]",
    ]


@ages
def test_gnu_prolog_matches_again_after_rematch(frozen, tmp_path):
    count = "findall(x, occurs(pause, _, _), {0}), write({0})"
    goal = f"assertz(interval(still, 0, 12)), {count.format('A')}, assertz(interval(still, 20, 32)), rematch"
    assert gprolog(text_of("iso", frozen), f"{goal}, {count.format('B')}", tmp_path) == "[x][x,x]"
