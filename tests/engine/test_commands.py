import json
import subprocess
import sys

import pytest

from tcon.exports.prolog.writer import to_prolog

TCON = (sys.executable, "-m", "tcon")
HEADER = "recording,level,name,start,end\n"


def test_match_prints_csv(cli, files):
    done = cli("match", files[0], "--level", "event,pattern", files[1])
    assert (done.status, done.err) == (0, "")
    assert done.out == HEADER + "day,pattern,caller,0,4\nday,event,both,12,14\nday,pattern,caller,30,36\n"


def test_match_obeys_a_bound_edited_in_prolog(cli, files, kb, tmp_path):
    edited = tmp_path / "rules.pl"
    edited.write_text(to_prolog(kb).replace("[sec(0), sec(5)]", "[sec(0), sec(1)]"))
    assert cli("match", edited, files[1], "--level", "sequence").out == HEADER + "day,sequence,visit,30,36\n"


def test_all_gives_every_parse(cli, files):
    files[1].write_text("start,end,label\n0,1,knock\n2,3,answer\n4,5,answer\n")
    done = cli("match", *files, "--all", "--level", "sequence")
    assert done.out == HEADER + "day,sequence,visit,0,3\nday,sequence,visit,0,5\n"


def test_matches_written_in_parts_make_the_same_table_and_summary(cli, files, tmp_path, monkeypatch):
    command = ("match", *files, "--summary", tmp_path / "summary.csv")
    whole = cli(*command).out, (tmp_path / "summary.csv").read_text()
    monkeypatch.setattr("tcon.features.streams.PIECE_ROWS", 2)
    monkeypatch.setattr("tcon.engine.matching._PART_ROWS", 1)
    assert (cli(*command).out, (tmp_path / "summary.csv").read_text()) == whole
    assert whole[0].count("\n") == 6


def test_a_name_is_missed_only_if_no_file_has_it(cli, files, tmp_path):
    folder, out, summary = tmp_path / "days", tmp_path / "out.csv", tmp_path / "summary.csv"
    folder.mkdir()
    (folder / "one.csv").write_text("start,end,label\n0,1,knock\n2,3,answer\n")
    (folder / "two.csv").write_text("start,end,label\n0,1,a\n0,1,B\n")
    done = cli("match", files[0], folder, "-o", out, "--level", "sequence", "--summary", summary)
    assert done.err.count("warning") == 1 and "'b'" in done.err and "did you mean 'B'" in done.err
    assert out.read_text() == HEADER + "one,sequence,visit,0,3\n"
    assert [line.split(",")[3] for line in summary.read_text().splitlines()] == ["visit", "1", "0"]


@pytest.mark.parametrize("which", [0, 1])
def test_match_does_not_overwrite_its_input(cli, files, which):
    before = files[which].read_text()
    assert cli("match", *files, "-o", files[which]).status == 2
    assert files[which].read_text() == before


def test_follow_prints_a_match_while_the_stream_is_open(files):
    command = [*TCON, "match", files[0], "--follow", "--level", "sequence"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True) as child:
        print("start,end,label\n0,1,knock\n2,3,answer\n3,4,knock", file=child.stdin, flush=True)
        assert [child.stdout.readline() for _ in range(2)] == [HEADER, "stdin,sequence,visit,0,3\n"]
        assert child.communicate("5,6,answer\n")[0] == "stdin,sequence,visit,3,6\n"
    assert child.returncode == 0


def test_follow_gives_the_batch_table_and_refuses_rows_out_of_order(cli, files):
    assert sorted(cli("match", *files, "--follow").out.split()) == sorted(cli("match", *files).out.split())
    files[1].write_text("start,end,label\n5,6,knock\n2,3,answer\n")
    done = cli("match", *files, "--follow")
    assert done.status == 2 and "'answer' at 2 comes after 'knock' at 5" in done.err


def test_query_prints_a_table_json_or_a_verdict(cli, files):
    assert cli("query", *files, "sequence(N, S, E)").out == "N,S,E\nvisit,0,4\nvisit,30,36\n"
    assert json.loads(cli("query", *files, "event(N, S, _)", "--json").out) == [{"N": "both", "S": 12}]
    assert json.loads(cli("query", *files, "event(N, 0, _)", "--json").out) == []
    assert cli("query", *files, "event(both, 12, 14)").out == "true\n"
    assert cli("query", *files, "event(both, 12, 15)").out == "false\n"


def test_query_keeps_the_answers_before_an_error(cli, files):
    done = cli("query", *files, "X = 1 ; repeat, fail", "--json", "--time-limit", "0.5")
    assert (done.status, json.loads(done.out)) == (2, [{"X": 1}])
    assert "time limit" in done.err


def test_shell_is_the_top_level(files, tmp_path):
    (tmp_path / "more.pl").write_text(
        ":- use_module(library(tcon)).\nfirst_visit(S) :- once(sequence(visit, S, _)).\n"
    )
    command = [*TCON, "shell", *files, "--load", tmp_path / "more.pl"]
    done = subprocess.run(command, input="first_visit(When).\nhalt.\n", capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (0, "")
    assert "When = 0" in done.stdout


def test_without_prolog_the_message_says_what_to_install(files, tmp_path):
    nowhere = {
        "PATH": str(tmp_path),
        "LIBSWIPL_PATH": str(tmp_path / "libswipl.so"),
        "SWI_HOME_DIR": str(tmp_path),
    }
    done = subprocess.run([*TCON, "match", *files], env=nowhere, capture_output=True, text=True)
    assert done.returncode == 2
    assert "SWI-Prolog" in done.stderr and "swi-prolog-nox" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("name", ["other.tcon", "rules.pl", "matches.xlsx", "day.csv"])
def test_matches_replace_no_rules_and_no_input_in_a_folder(cli, files, tmp_path, name):
    target = tmp_path / name
    if not target.exists():
        target.write_text("mine")
    before = target.read_text()
    source = tmp_path if name == "day.csv" else files[1]
    assert cli("match", files[0], source, "-o", target).status == 2
    assert target.read_text() == before


def test_earlier_matches_in_the_folder_are_replaced(cli, files, tmp_path):
    command = ("match", files[0], tmp_path, "-o", tmp_path / "matches.csv")
    assert "two tables" in cli(*command, "--summary", tmp_path / "matches.csv").err
    assert [cli(*command).status, cli(*command).status] == [0, 0]


def test_check_looks_through_a_folder(cli, files, tmp_path):
    assert cli("check", files[0], tmp_path).status == 0
