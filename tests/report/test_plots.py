"""What the plots show, against what can be counted by hand. Plotly checks their form as it takes them."""

import re
from dataclasses import replace

import numpy as np
import pytest

import tcon
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel
from tcon.model.rules import Duration, Feature, Operation
from tcon.report import mined, page, signals
from tcon.report.plots import automaton, states
from tcon.report.plots.typical import Typical


def test_the_typical_occurrence_is_a_match_of_about_the_median_length(press):
    figure = press.plot("typical", "Pattern1")
    steps = [(shape.x0, shape.x1) for shape in figure.layout.shapes if shape.type == "rect"]
    matches = press.matches.query("name == 'Pattern1'")
    assert len(steps) == 3
    assert (steps[0][0], steps[-1][1]) in zip(matches.start, matches.end, strict=True)
    assert steps[-1][1] - steps[0][0] == pytest.approx((matches.end - matches.start).median(), abs=0.2)
    assert figure.layout.yaxis.ticktext[:3] == ("clamp", "force", "belt")


def test_the_timeline_has_the_samples_and_marks_the_matches_of_a_stretch(press, strokes):
    marks, _, force, *_ = press.plot("timeline", "Pattern1", start=100, end=150).data
    assert force.customdata == pytest.approx(strokes.force[999:1502].tolist())
    assert marks.base == pytest.approx(
        press.matches.query("name == 'Pattern1' and end >= 100 and start <= 150").start.clip(100).tolist()
    )


def test_a_histogram_holds_every_match_and_shows_the_bounds(press):
    outline, low, high = press.plot("durations", "Pattern1").data
    assert sum(outline.y) == 2 * 40
    assert f"'Pattern1' [{low.x[0]:g} sec, {high.x[0]:g} sec]" in str(press)
    assert len(press.plot("durations").layout.annotations) == len(press.names())


def test_the_ranges_are_the_rules_limits(press):
    bars = {trace.hovertext: trace.x for trace in press.plot("ranges").data if trace.hovertext}
    (low, high), *_ = re.findall(r"'force' in \[(\d+), (\d+)\]", str(press))
    assert bars[f"A2: 'force' in [{low}, {high}]"] == (float(low), float(high))


def test_the_automaton_counts_what_follows_what():
    words = ["abc", "abc", "abc", "ab"] * 10
    rows = [(20 * n + k, 20 * n + k + 1, x) for n, word in enumerate(words) for k, x in enumerate(word)]
    found = tcon.mine(rows)
    names, counts = automaton.transitions(found._findings)
    said = [found._findings.words(name) for name in names]
    seen = {(said[i], said[j]): counts[i, j] for i, j in np.argwhere(counts)}
    pause = automaton.PAUSE
    assert seen == {("a", "b"): 40, ("b", "c"): 30, ("b", pause): 9, ("c", pause): 30, (pause, "a"): 39}
    assert {"77%", "23%", "100%"} <= {note.text for note in found.plot("automaton").layout.annotations}


def test_the_dendrogram_joins_two_sequences_at_the_cost_of_their_one_differing_step(press):
    figure = press.plot("dendrogram")
    assert figure.layout.yaxis.ticktext == ("Sequence1 in Pattern1", "Sequence2 in Pattern1")
    assert figure.data[0].x[1] == pytest.approx(1 / 3, abs=0.1)


def test_the_u_matrix_names_each_cluster_in_its_valley(blobs):
    figure = blobs.plot("u-matrix")
    heights, (aspect,) = np.array(figure.data[0].z), blobs._mined.aspects
    labels = {note.text: (note.y, note.x) for note in figure.layout.annotations}
    assert sorted(labels) == sorted(blobs.names("succession")) and len(labels) == 3
    assert max(heights[place] for place in labels.values()) < 0.3 < heights.max()
    for name, place in labels.items():
        own = aspect.map.labels == aspect.map.regions[place]
        there = {feature: channel.values[own] for feature, channel in aspect.sample.items()}
        assert blobs.match(there, rate=10, level="succession").name.mode()[0] == name


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("umatrix",), {}, "did you mean 'u-matrix'"),
        (("typical", "Patern1"), {}, "did you mean 'Pattern1'"),
        (("u-matrix",), {}, "two features or more"),
        (("timeline",), {"start": 9, "end": 3}, "must enclose"),
        (("durations",), {"start": 9}, "only the timeline"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(press, arguments, options, cause):
    with pytest.raises(tcon.InputError, match=cause):
        press.plot(*arguments, **options)


def test_the_page_says_so_where_nothing_was_found(tmp_path):
    with pytest.warns(tcon.TconWarning, match="white noise"):
        tcon.mine(np.random.default_rng(0).normal(size=(500, 2)), rate=10).report(tmp_path / "page.html")
    assert "nothing that recurs" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_page_says_so_where_the_timeline_cannot_hold_all(press, monkeypatch):
    monkeypatch.setattr(mined, "MOST_NUMBERS", 1000)
    findings = mined.findings_of(press._mined)
    assert "The timeline holds the first" in findings.notes[0]
    assert 0 < len(findings.excerpts[0].parses["Pattern1"]) < len(findings.lengths("Pattern1")) == 40


def unpacked(packed, count):
    blocks = -(-count // signals.BLOCK)
    low, step = np.frombuffer(packed[: 16 * blocks], "<f8").reshape(2, -1).repeat(signals.BLOCK, 1)[:, :count]
    levels = np.frombuffer(packed[16 * blocks :], np.uint8).cumsum(dtype=np.uint8)
    return np.where(levels == 255, np.nan, low + levels * step)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1, 1e6), (1e30, 0)])
def test_a_sample_loses_under_a_hundredth_of_its_blocks_range(scale, offset):
    values = offset + scale * np.sin(np.arange(2000) / 9)
    values[300:600], values[1500] = np.nan, 1000 * scale
    kept = unpacked(signals.quantised(values), len(values))
    assert kept[:1280] == pytest.approx(values[:1280], abs=0.02 * scale, rel=0, nan_ok=True)


def test_small_whole_numbers_are_kept_exactly():
    values = np.random.default_rng(0).integers(70, 101, 999).astype(np.float32)
    assert unpacked(signals.quantised(values), 999) == pytest.approx(values, abs=1e-9)


def test_thinning_keeps_the_extremes_in_order_and_fits_the_room():
    assert signals.thinned(np.array([1, 9, 0, 2, np.nan, 3, 7, 5, 4.0]), 4).tolist() == [9, 0, 3, 7, 4, 4]
    small, *large = signals.sizes([100, 10_000, 10_000], [1, 1, 1], 2100)
    assert (small, large) == (1, [20, 20])


def test_more_samples_than_a_page_holds_are_thinned_to_stay_under_ten_megabytes(press):
    rng, findings = np.random.default_rng(0), press._findings
    noise = [Channel(f"noise {n}", rng.random(1_500_000, np.float32), 4000.0) for n in range(6)]
    excerpt = replace(findings.excerpts[0], signals=noise)
    assert 7_000_000 < len(page.whole(page.draft(replace(findings, excerpts=[excerpt])))) < 10_000_000


@pytest.mark.filterwarnings("ignore:left out as white noise")
def test_the_spread_of_occurrences_is_narrow_where_they_agree_and_wide_where_they_do_not():
    cycle, noise = np.sin(np.arange(4000) * 2 * np.pi / 50), np.random.default_rng(0).normal(size=(2, 4000))
    found = tcon.mine({"wave": cycle + 0.02 * noise[0], "noise": noise[1]}, rate=50)
    spreads = Typical.of(found._findings, "Pattern1").spreads
    assert np.mean(spreads["wave"].high - spreads["wave"].low) < 0.25
    assert np.mean(spreads["noise"].high - spreads["noise"].low) == pytest.approx(2 * 1.2816, rel=0.1)


def test_a_wave_that_a_feature_looks_for_is_drawn_over_its_length():
    feature = Feature("like", "x", (Operation("likeness", ((0, 99, 40), Duration.of(2))),))
    ((name, wave),) = states.waves(KnowledgeBase((feature, Feature("other", "x"))), ["like", "other"])
    assert (name, wave["data"][0]["x"], wave["data"][0]["y"]) == ("like", [0, 1, 2], [0, 99, 40])
