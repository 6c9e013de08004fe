"""`tcon check` on 100 rules beside importing NumPy and Lark, and how reading grows with the number of rules."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import TCON
from tcon.exports import rulefiles
from tcon.language.parser import parse

ROUNDS = 11
FOUR_RULES = """
# Group {n}.
A primitive pattern is a 'state {n}' labelled 'low flow {n}'
if 'flow' in [0, 0.{n}5] and 'effort' at least {n} and 'snoring' = 0.

An event is a 'pause {n}' [10 sec, 120 sec]
if 'state {n}' is more or less simultaneous ('weak effort' or 'no effort').

A sequence is a 'apnea {n}' [15 sec, 180 sec]
if 'pause {n}' [10 sec, 90 sec]
   followed by 'gasp'
   followed after [0 sec, 30 sec] by 'desaturation' [5 sec, 60 sec] with 'drop' at least 3.

A temporal pattern is a 'disturbance {n}' [15 sec, 180 sec]
if 'apnea {n}' or 'hypopnea' [15 sec, 90 sec].
"""


def rules(count: int) -> str:
    return "".join(FOUR_RULES.format(n=n) for n in range(count // 4))


def timed(command: list[str]) -> tuple[float, float]:
    """The wall time and the processor time of a whole process, with byte code cached as after an install."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=environment)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def loading(path: Path) -> float:
    """The processor time to read and check a file."""
    began = time.process_time()
    rulefiles.load(path)
    return time.process_time() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = {"import numpy, lark": [sys.executable, "-c", "import numpy, lark"]}
        for suffix in ("tcon", "pl", "json"):
            rulefiles.save(parse(rules(100)), path := Path(folder, f"rules.{suffix}"))
            commands[f"check rules.{suffix}"] = [TCON, "check", str(path)]
        runs = [[timed(command) for command in commands.values()] for _ in range(ROUNDS)]
        medians = [[statistics.median(run[at][kind] for run in runs) for kind in (0, 1)] for at in range(4)]
        print(f"{'median of ' + str(ROUNDS):20} wall    ratio  processor  ratio")
        for name, (wall, used) in zip(commands, medians, strict=True):
            print(
                f"{name:20} {wall:.3f} s {wall / medians[0][0]:5.2f}  {used:7.3f} s  {used / medians[0][1]:5.2f}"
            )
        print("\nloading, with checks    500 rules   5,000 rules  ratio")
        for suffix in ("tcon", "pl", "json"):
            seconds = []
            for count in (500, 5_000):
                rulefiles.save(parse(rules(count)), path := Path(folder, f"rules.{suffix}"))
                seconds.append(min(loading(path) for _ in range(2)))
            print(
                f"rules.{suffix:14} {seconds[0]:10.2f} s {seconds[1]:11.2f} s {seconds[1] / seconds[0]:6.1f}"
            )


if __name__ == "__main__":
    main()
