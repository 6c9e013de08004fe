import json

import pytest

from tcon.model.resources import GRAMMARS
from tcon.sleep.labels import EVENT
from tcon.sleep.simulate import save, simulate

RULES = "A sequence is a 'visit' if 'knock' followed after [0 sec, 5 sec] by 'answer'."
TABLE = "start,end,label\n0,1,knock\n3,4,answer\n60,61,knock\n62,63,answer\n90,91,knock\n98,99,answer\n"


@pytest.fixture
def explain(cli, tmp_path):
    (tmp_path / "rules.tcon").write_text(RULES)
    (tmp_path / "door.csv").write_text(TABLE)
    return lambda *words: cli("explain", tmp_path / "rules.tcon", tmp_path / "door.csv", *words)


def test_the_first_match_is_drawn_and_the_others_are_counted(explain):
    done = explain("visit")
    assert done.out.splitlines() == [
        "sequence 'visit' from 0 to 4 sec",
        "├─ step 1: 'knock'",
        "│  └─ 'knock' from 0 to 1 sec",
        "└─ step 2: followed after [0 sec, 5 sec] by 'answer'",
        "   └─ 'answer' from 3 to 4 sec",
        "      └─ ✓ starts 2 sec after 'knock' ends, within [0 sec, 5 sec]",
    ]
    assert "1 of 2 matches" in done.err
    assert explain("visit", "--limit", "5").out.count("sequence 'visit'") == 2


@pytest.mark.parametrize("time", ["61.5", "61,5", "61.5 s", "1MIN", "61500ms", "0:01:01.5"])
def test_times_as_people_type_them(explain, time):
    assert explain("visit", "--at", time).out.startswith("sequence 'visit' from 60 to 63 sec")


def test_a_miss_says_which_step_failed_and_by_how_much(explain):
    done = explain("visit", "--at", "95")
    assert done.status == 0 and "fails at step 2" in done.out and "2 sec too late" in done.out


def test_json_has_the_tree_as_data(explain):
    answer = json.loads(explain("visit", "--at", "95", "--json").out)
    [tree] = answer["trees"]
    assert (answer["version"], answer["matches"], tree["holds"]) == (1, 2, False)
    assert list(tree) == ["kind", "text", "holds", "name", "start", "end", "values", "children"]
    gap = tree["children"][-1]["children"][0]["children"][0]
    assert (gap["kind"], gap["values"]) == ("gap", {"observed": 7, "low": 0, "high": 5, "excess": 2})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["visti"], "did you mean 'visit'"),
        (["visit", "--at", "noon"], "is no time"),
        (["visit", "--at", "1:30"], "write 1:30:00 or 0:01:30"),
        (["visit", "--at", "1,500"], "thousands or decimals"),
        (["visit", "--at", "1e999"], "no time in a recording"),
        (["visit", "--at", "2 hours"], "outside the data, which run from 0 to 99 sec"),
        (["visit", "--limit", "0"], "1 or more"),
        (["visit", "--recording", "dor"], "did you mean 'door'"),
    ],
)
def test_bad_input_names_its_cause(explain, words, cause):
    done = explain(*words)
    assert (done.status, done.out) == (2, "") and cause in done.err


def test_scoring_rules_are_explained_on_the_night_itself(cli, tmp_path):
    night = simulate(1, hours=0.4)
    save(night, tmp_path / "night.edf")
    start, end, _ = max(night.events.rows(), key=lambda row: row[1] - row[0])
    done = cli("explain", GRAMMARS / "apnea.tcon", tmp_path / "night.edf", EVENT, "--at", (start + end) / 2)
    assert done.out.startswith(f"temporal pattern '{EVENT}'")
    assert "'airflow reduction' from" in done.out and "fires at" in done.out
