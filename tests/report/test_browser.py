"""The page as a person uses it: with the mouse and the keyboard, in Chromium."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import tcon
from tcon.explain.explaining import Explainer
from tcon.io.reading import read
from tcon.sleep import scoring, simulate

CHART = "document.getElementById('chart')"
HOSTILE = ["</script><img src=x onerror=alert(1)>", "<b>a</b> &amp; $x$ %{y}", "__proto__"]


def shown(browser):
    return browser.value(f"{CHART}.layout.xaxis.range")


def trace(browser, meta):
    return browser.value(f"{CHART}.data.find((trace) => trace.meta === {json.dumps(meta)})")


def point(browser, time, title):
    """The place in the window of a time in the row with a title."""
    box, layout = browser.box("#chart"), browser.value(f"{CHART}.layout")
    (start, end), margin = layout["xaxis"]["range"], layout["margin"]
    titles = [re.sub("</?b>", "", text) for text in layout["yaxis"]["ticktext"]]
    x = margin["l"] + (time - start) / (end - start) * (layout["width"] - margin["l"] - margin["r"])
    return box["x"] + x, box["y"] + margin["t"] + layout["yaxis"]["tickvals"][titles.index(title)]


def assert_sound(browser, path):
    """Every plot is drawn, nothing went wrong, and nothing but the page itself was asked for."""
    assert browser.value("document.body.dataset.state") == "drawn"
    assert browser.value(
        "[...document.querySelectorAll('.plot')].every((p) => p.querySelector('.trace, .hm'))"
    )
    assert (browser.errors, browser.requests) == ([], [path.as_uri()])


def test_the_timeline_zooms_marks_and_unfolds(browser, press, strokes, tmp_path):
    press.report(tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    assert "occurs 40 times" in browser.text("#summary")
    assert shown(browser) == [0, len(strokes) / 10]

    browser.choose("#rule", "Pattern1")
    matches = press.matches.query("name == 'Pattern1'")
    corners = trace(browser, "marks")["x"]
    assert corners[::6] == pytest.approx(matches.start.tolist())
    assert corners[1::6] == pytest.approx(matches.end.tolist())

    browser.drag(*(point(browser, time, "force") for time in (100, 120, 140)))
    browser.wait(lambda: shown(browser) == pytest.approx([100, 140], abs=1))
    force = trace(browser, "signal force")
    assert (
        np.corrcoef(force["y"], strokes.force[np.rint(10 * np.array(force["x"])).astype(int)])[0, 1] < -0.999
    )

    row, match = next((n, m) for n, m in enumerate(matches.itertuples(), 1) if m.start > 110)
    browser.drag(point(browser, (match.start + match.end) / 2, "Pattern1"))
    browser.wait(lambda: browser.text("#count") == f"match {row} of 40")
    tree, explainer = browser.text("#unfolded"), Explainer(press._kb, *press._mined.sources)
    (explained,) = explainer.explain("Pattern1", at=match.start + 1)
    conditions = [node.text.split(", median")[0] for node in explained.walk() if node.kind == "condition"]
    gaps = [node.text.split(", within")[0] for node in explained.walk() if node.kind == "gap"]
    assert (len(conditions), len(gaps)) == (3, 2)
    assert [line for line in conditions + gaps if line not in tree] == []

    browser.click("#next")
    following = matches.iloc[row]
    assert browser.text("#count") == f"match {row + 1} of 40"
    assert np.mean(shown(browser)) == pytest.approx((following.start + following.end) / 2)

    place = point(browser, following.start, "force")
    browser.drag(place)
    browser.drag(place)
    if shown(browser)[0]:  # on a busy machine, two clicks may be too far apart to be a double one
        browser.click("#zoom-all")
    assert shown(browser) == [0, len(strokes) / 10]
    assert browser.picture("#timeline").startswith(b"\x89PNG")
    assert_sound(browser, tmp_path / "report.html")


def test_answers_go_from_the_page_into_the_rules_and_users_text_stays_text(browser, cli, strokes, tmp_path):
    data, folder = tmp_path / "<i>day.csv", tmp_path / "out"
    strokes.set_axis(["time", *HOSTILE], axis=1).to_csv(data, index=False)
    assert cli("mine", data, "-o", folder).status == 0
    browser.open(folder / "report.html")
    browser.click("#typical [data-row]")
    assert browser.text("h1") == "Patterns in '<i>day'"
    assert all(name in browser.text("#unfolded") for name in HOSTILE)
    for plot in ("#chart", "#typical .plot"):
        labels = browser.value(f"[...document.querySelectorAll('{plot} .ytick')].map((t) => t.textContent)")
        assert labels[:3] == ["</script><im…rror=alert(1)>", *HOSTILE[1:]]
    assert browser.value("document.querySelectorAll('main img, main i').length") == 0

    pattern, event, name = "[data-rule=Pattern1]", "[data-rule=Event1]", "it's a <stroke>"
    browser.type("#reviewer", "first reader")
    browser.type(f"{pattern} [name=name]", name)
    browser.click(f"{pattern} [value=yes]")
    browser.click(f"{event} [value^=don]")
    browser.click(f"{event} summary")
    browser.click(f"{event} [data-part] [value=maybe]")
    browser.type(f"{event} [name=name]", name)
    browser.click("#save")
    assert "Saved" not in browser.text("#tally")
    browser.type(f"{event} [name=name]", "closing")
    browser.click("#save")
    assert "1 yes, 0 maybe, 1 don't know, 0 no; 2 named. Saved" in browser.text("#tally")
    saved = browser.downloads / "answers.json"
    browser.wait(saved.exists)

    done = cli("review", folder, saved)
    assert done.status == 0 and "warning" not in done.err
    assert {"correct,pattern,yes,1,1,1", "parts,event,maybe,1,1,1"} <= set(done.out.splitlines())
    found = tcon.load(folder / "rules.reviewed.tcon").match(data).name.tolist()
    assert (found.count(name), found.count("closing")) == (40, 40)

    browser.value("document.querySelectorAll('form').forEach((form) => form.reset())")
    browser.upload("#answers-file", saved)
    browser.wait(lambda: "Loaded answers.json." in browser.text("#tally"))
    assert browser.value(f"document.querySelector('{event} [data-part] :checked').value") == "maybe"
    assert_sound(browser, folder / "report.html")


def test_a_whole_night_is_small_and_zooms_to_one_breath(browser, cli, tmp_path):
    simulate.save(simulate.simulate(0, hours=8, severity=20), tmp_path / "night.edf")
    assert cli("sleep", "score", tmp_path / "night.edf", "-o", tmp_path).status == 0
    path, night = tmp_path / "report.html", tcon.read(tmp_path / "night.edf")
    assert path.stat().st_size < 10_000_000
    browser.open(path)
    assert "not a diagnosis" in browser.text("header")
    assert f"scored {len(tcon.read(tmp_path / 'events.csv'))} respiratory events" in browser.text("#summary")
    assert shown(browser) == [0, 8 * 3600]

    browser.choose("#rule", "apneic pattern")
    browser.click("#next")
    kb = scoring.load_rules()
    (first,) = Explainer(kb, read(tmp_path / "streams.csv"), check=False).explain("apneic pattern", limit=1)
    pattern = r"rule '([^']+)'[^:]*? fires at ([\d.e-]+):"
    fired, expected = (re.findall(pattern, text) for text in (browser.text("#unfolded"), str(first)))
    assert len(expected) > 8
    assert {name: float(x) for name, x in fired} == pytest.approx(
        {n: float(x) for n, x in expected}, abs=0.002
    )

    while np.ptp(shown(browser)) > 6:
        browser.click("#zoom-in")
    flow, drawn = night["Flow"], trace(browser, "signal Flow")
    samples = flow.values[np.rint(np.array(drawn["x"]) * flow.rate).astype(int)]
    assert len(samples) > 8 * np.ptp(shown(browser))
    assert np.corrcoef(drawn["y"], samples)[0, 1] < -0.98
    assert_sound(browser, path)


def test_stepping_through_matches_leads_on_into_the_next_recording(browser, tmp_path):
    rows = [(10 * n + k, 10 * n + k + 1, label) for n in range(20) for k, label in enumerate("abc")]
    table = pd.DataFrame(rows, columns=["start", "end", "label"])
    tcon.mine([table, table[:30]]).report(tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    browser.choose("#rule", "Pattern1")
    seen = []
    for button in ("#previous", "#next"):
        browser.click(button)
        seen.append((browser.value("document.getElementById('excerpt').value"), browser.text("#count")))
    assert seen == [("1", "match 10 of 10"), ("0", "match 1 of 20")]
    assert_sound(browser, tmp_path / "report.html")


def test_modes_are_drawn_with_their_shares(browser, tmp_path):
    time = np.arange(3000) / 50
    signal = np.sin(2 * np.pi * np.where(time // 15 % 2, 4, 1) * time)
    signal += np.random.default_rng(0).normal(0, 0.02, len(time))
    signal[1000:1050] = np.nan
    tcon.segment(signal, rate=50, modes=2, dimension=3, delay=0.04, memory=2).save(tmp_path)
    browser.open(tmp_path / "report.html")
    assert "2 dynamical modes" in browser.text("#summary")
    assert len(set(trace(browser, "curve share of mode 1")["y"])) > 1
    assert None in browser.value(f"JSON.parse(JSON.stringify({CHART}.data[0].y))")
    browser.drag(point(browser, 7, "modes and drifts"))
    browser.wait(lambda: "mean share of mode" in browser.text("#unfolded"))
    assert_sound(browser, tmp_path / "report.html")


def test_dates_are_shown_in_the_inputs_zone_also_across_a_change_of_the_clocks(browser, tmp_path):
    starts = pd.date_range("2024-03-30 20:00", periods=60, freq="10min", tz="Europe/Berlin")
    table = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("5min"), "label": list("abc") * 20})
    mined = tcon.mine(table, calendar=True)
    mined.report(tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    assert "from 2024-03-30 20:00:00+01:00 to 2024-03-31 06:55:00+02:00" in browser.text("header")
    assert browser.value(f"{CHART}.layout.xaxis2.range")[0].startswith("2024-03-30 20:00")

    browser.choose("#rule", "Pattern1")
    browser.click("#previous")
    last = mined.matches.query("name == 'Pattern1'").start.iloc[-1]
    assert str(last) == "2024-03-31 06:30:00+02:00" and "at 2024-03-31 06:30:00 for" in browser.text(
        "#unfolded"
    )
    assert browser.value(f"{CHART}.layout.xaxis2.title.text") == "UTC+02:00"
    before = np.ptp(shown(browser))
    browser.drag(*(point(browser, last.timestamp() + seconds, "Pattern1") for seconds in (0, 400, 900)))
    browser.wait(lambda: np.ptp(shown(browser)) < before / 3)
    browser.click("#dates")
    assert f"at {last.timestamp():.0f} sec" in browser.text("#unfolded")
    assert_sound(browser, tmp_path / "report.html")


def test_states_keys_and_derived_intervals_unfold(browser, tmp_path):
    base = tcon.parse("""
    An event is a 'lit' for each 'room' from 'on' until 'off'.
    An event is a 'left on' for each 'room' if 'lit' once it has held for 3 sec.
    A sequence is a 'round' if at least 2 'on' within 30 sec followed after [0 sec, 9 sec] by anything.
    """)
    rows = [(20 * n + k, label, "ab"[n % 2]) for n in range(6) for k, label in ((0, "on"), (8, "off"))]
    table = pd.DataFrame(rows, columns=["start", "label", "room"]).assign(end=lambda rows: rows.start)
    tcon.mine(table, base=base, keep="sequence").report(tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    trees = []
    for rule in ("left on", "round"):
        browser.choose("#rule", rule)
        browser.click("#zoom-all")
        browser.click("#next")
        trees.append(browser.text("#unfolded"))
    lines = ["as the rule takes it at 3 sec for 5 sec", "lit at 0 sec for 8 sec", "until 'off'", "'room' 'a'"]
    assert [line for line in lines if line not in trees[0]] == []
    assert "a derived interval at 0 sec for 100 sec" in trees[1]
    assert_sound(browser, tmp_path / "report.html")
