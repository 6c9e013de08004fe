"""How well `EmergentSOM` clusters with its defaults: the FCPS problems, and simulated ones.

Give a number to run that many seeds instead of three.
"""

from __future__ import annotations

import sys

import numpy as np
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score

from benchmarks.common import data_folder
from benchmarks.shapes import Problem, problems
from tcon.mining.maps.estimator import EmergentSOM

FCPS = "Atom Chainlink EngyTime GolfBall Hepta Lsun Target Tetra TwoDiamonds WingNut".split()  # noqa: SIM905
LOWER_BARS = {"EngyTime": 0.75}
"""Its two clusters overlap, so that no method reaches the usual ARI of 0.9."""


def fcps_problem(name: str) -> Problem:
    """The rows and true clusters of one FCPS file."""
    table = np.loadtxt(data_folder() / "fcps" / f"{name}.csv", delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1].astype(np.intp)


def judged(name: str, truth: np.ndarray, labels: np.ndarray) -> tuple[float, bool]:
    """The ARI, with the tacet as one more class, and whether the problem is solved."""
    if len(np.unique(truth)) == 1:
        share = float(np.mean(labels == 0))
        return share, labels.max() == 0 and share >= 0.9
    score = adjusted_rand_score(truth, labels)
    return score, score >= LOWER_BARS.get(name.partition(",")[0], 0.9)


def report(title: str, by_seed: list[dict[str, Problem]]) -> None:
    """Print a line for each problem, and how many were solved."""
    print(f"{title:26} {'lowest':>7} {'mean':>6} {'solved':>7} {'HDBSCAN':>8}")
    always = rival = 0
    for name, (first_rows, first_truth) in by_seed[0].items():
        runs = [
            judged(name, each[name][1], EmergentSOM(random_state=seed).fit_predict(each[name][0]))
            for seed, each in enumerate(by_seed)
        ]
        scores, solved = np.array(runs).T
        other, other_solved = judged(name, first_truth, HDBSCAN(copy=True).fit_predict(first_rows))
        always, rival = always + solved.all(), rival + other_solved
        tally = f"{solved.sum():.0f}/{len(solved)}"
        print(f"{name:26} {scores.min():7.3f} {scores.mean():6.3f} {tally:>7} {other:8.3f}", flush=True)
    print(f"solved on every seed: {always} of {len(by_seed[0])}; by HDBSCAN's defaults: {rival}\n")


def rearranged(problem: Problem, seed: int) -> dict[str, Problem]:
    """The problem with its rows shuffled, in other units."""
    order = np.random.default_rng(seed).permutation(len(problem[1]))
    rows, truth = problem[0][order], problem[1][order]
    return {
        "EngyTime, standardised": (rows / rows.std(axis=0), truth),
        "EngyTime, x times 1000": (rows * [1000, 1], truth),
    }


def main() -> None:
    """Score each set."""
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    print("ARI; where there is one cluster, the share of rows in the first cluster\n")
    report("FCPS", [{name: fcps_problem(name) for name in FCPS}] * seeds)
    report("shuffled, in other units", [rearranged(fcps_problem("EngyTime"), seed) for seed in range(seeds)])
    report("simulated", [problems(1000 + seed) for seed in range(seeds)])


if __name__ == "__main__":
    main()
