import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from benchmarks import simulated
from tcon.cli import main

FILES = ["matches.csv", "report.html", "rules.pl", "rules.tcon", "settings.toml"]


def save_press(path, seed=0):
    """A simulated press: the clamp closes, the force rises, the clamp opens and the belt moves."""
    rng = np.random.default_rng(seed)
    clamp, force, belt = np.zeros((3, 3000))
    for start in np.cumsum(rng.integers(80, 115, 25)):
        clamp[start : start + 15] = 1
        force[start + 20 : start + 35] = 40
        belt[start + 42 : start + 55] = 1
    force += rng.normal(0, 1, 3000)
    pd.DataFrame({"time": np.arange(3000) / 10, "clamp": clamp, "force": force, "belt": belt}).to_csv(
        path, index=False
    )
    return path


@pytest.fixture
def press(tmp_path):
    return save_press(tmp_path / "press.csv")


@pytest.fixture(scope="module")
def mined_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mined")
    assert main(["mine", str(save_press(folder / "press.csv")), "-o", str(folder / "out")]) == 0
    return folder / "out"


@pytest.fixture
def out(mined_once, tmp_path):
    return shutil.copytree(mined_once, tmp_path / "out")


def patterns_in(folder):
    return pd.read_csv(folder / "matches.csv").query("level == 'pattern'")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_it_writes_its_files_and_finds_every_stroke(out):
    assert {path.name for path in out.glob("[!.]*")} - {"tcon_runtime.pl"} == set(FILES)
    assert patterns_in(out)["name"].tolist() == ["Pattern1"] * 25
    assert "labelled 'force on'" in (out / "rules.tcon").read_text(encoding="utf-8")


@pytest.mark.parametrize("rules", ["rules.tcon", "rules.pl"])
def test_match_gives_exactly_the_mined_matches(cli, out, press, rules):
    assert cli("match", out / rules, press).out == (out / "matches.csv").read_bytes().decode()


def test_the_rules_find_the_strokes_of_another_recording(cli, out, tmp_path):
    found = cli("match", out / "rules.tcon", save_press(tmp_path / "other.csv", 1), "--level", "pattern")
    assert len(found.out.splitlines()) == 1 + 25


def test_the_same_input_or_its_settings_give_the_same_files(cli, out, press, tmp_path):
    assert "What recurs: " in cli("mine", press, "-o", tmp_path / "again").err
    assert "What recurs: " in (out / "report.html").read_text(encoding="utf-8")
    cli("mine", press, "-o", tmp_path / "settled", "--config", out / "settings.toml")
    for name in FILES:
        assert (tmp_path / "again" / name).read_bytes() == (out / name).read_bytes()
        if name != "report.html":  # it says what came second, and with settings nothing did
            assert (tmp_path / "settled" / name).read_bytes() == (out / name).read_bytes()


def test_the_prolog_file_loads_alone_and_in_silence_wherever_it_is_moved(out, tmp_path):
    moved = shutil.move(out, tmp_path / "else where")
    command = ["swipl", "-g", "current_predicate(_:temporal_pattern/3)", "-t", "halt", moved / "rules.pl"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_changed_setting_is_obeyed_in_the_same_folder(cli, out, press):
    edit(out / "settings.toml", '[sequences]\nmethod = "growth"', '[sequences]\nmethod = "trie"')
    assert cli("mine", press, "-o", out).status == 2
    assert cli("mine", press, "-o", out, "--config", out / "settings.toml").status == 0
    assert 'method = "trie"' in (out / "settings.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["rules.tcon", "rules.pl"])
def test_edited_rules_are_replaced_only_by_force(cli, out, press, name):
    switches = "--channels=clamp,belt"
    assert cli("mine", press, switches, "-o", out).status == 0
    edit(out / name, "Pattern1", "stroke")
    refused = cli("mine", press, "-o", out)
    assert refused.status == 2 and name in refused.err and "--force" in refused.err
    assert "stroke" in (out / name).read_text(encoding="utf-8")
    assert cli("mine", press, switches, "-o", out, "--force").status == 0
    assert "stroke" not in (out / name).read_text(encoding="utf-8")


def test_mining_from_edited_rules_keeps_the_experts_words(cli, out, press, tmp_path):
    edit(out / "rules.tcon", "'Event1'", "'clamping'")
    edit(
        out / "rules.tcon", "A temporal pattern is a 'Pattern1'", "# Ours.\nA temporal pattern is a 'stroke'"
    )
    assert cli("mine", press, "--from", out / "rules.tcon", "-o", tmp_path / "next").status == 0
    text = (tmp_path / "next" / "rules.tcon").read_text(encoding="utf-8")
    assert "if 'clamping'" in text and "# Ours.\nA temporal pattern is a 'stroke'" in text
    assert patterns_in(tmp_path / "next")["name"].tolist() == ["stroke"] * 25


def test_levels_are_mined_above_primitive_patterns_written_by_hand(cli, press, tmp_path):
    (tmp_path / "own.tcon").write_text(
        "A primitive pattern is a 'closed' if 'clamp' = 1.\nA primitive pattern is a 'pressing' if 'force' above 30."
    )
    done = cli("mine", press, "--from", tmp_path / "own.tcon", "-o", tmp_path / "next")
    assert done.out.splitlines()[1].startswith("Pattern1,25,") and "closed > pressing" in done.out


def test_deleting_an_event_mines_the_sequences_without_it(cli, out, press, tmp_path):
    blocks = (out / "rules.tcon").read_text(encoding="utf-8").split("\n\n")
    kept = [block for block in blocks if not block.startswith("An event") or "belt" not in block]
    assert len(kept) == len(blocks) - 1
    (tmp_path / "own.tcon").write_text("\n\n".join(kept), encoding="utf-8")
    done = cli("mine", press, "--from", tmp_path / "own.tcon", "-o", tmp_path / "next")
    assert done.out.splitlines()[1].endswith(",clamp on > force on")


def test_several_files_share_one_knowledge_base_and_a_bad_one_is_reported(cli, tmp_path):
    (tmp_path / "study").mkdir()
    for seed in (0, 1):
        save_press(tmp_path / "study" / f"day{seed}.csv", seed)
    (tmp_path / "study" / "empty.csv").touch()
    done = cli("mine", tmp_path / "study", "-o", tmp_path / "out")
    assert done.status == 2 and "empty.csv: is empty" in done.err
    assert patterns_in(tmp_path / "out").groupby("recording").size().to_dict() == {"day0": 25, "day1": 25}
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["status"].tolist() == ["done", "done", "failed"]


def test_when_nothing_recurs_it_says_so(cli, tmp_path):
    noise = simulated.noises(0, samples=2000)["white noise"]
    noise.to_frame().to_csv(tmp_path / "noise.csv")
    done = cli("mine", tmp_path / "noise.csv", "-o", tmp_path / "out")
    assert done.status == 0 and "white noise" in done.err and "no temporal pattern" in done.err
    assert "temporal pattern is a" not in (tmp_path / "out" / "rules.tcon").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--channels", "forse"], "did you mean 'force'"),
        (["--seed", "-1"], "seed is -1"),
        (["--keep", "event"], "needs rules to start from"),
        (["--config", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_flags_name_the_cause_and_write_nothing(cli, press, tmp_path, flags, cause):
    done = cli("mine", press, "-o", tmp_path / "out", *flags)
    assert done.status == 2 and cause in done.err
    assert not (tmp_path / "out").exists()
