"""Mine a day of a simulated press, print the rules, and use them on the next day."""

import subprocess
import sys
from pathlib import Path

from press import simulate

FOLDER = Path("demo")
GOAL = "aggregate(count, _S^_E^sequence(Name, _S, _E), Strokes)"


def tcon(*words: str, lines: int | None = None) -> None:
    """Show a command and its output, or the first `lines` of it."""
    print("\n$ tcon", *(f'"{word}"' if " " in word else word for word in words), flush=True)
    done = subprocess.run([sys.executable, "-m", "tcon", *words], stdout=subprocess.PIPE if lines else None)
    if done.returncode:
        sys.exit(done.returncode)
    if lines:
        rows = done.stdout.decode().splitlines()
        print(*rows[:lines], f"... and {len(rows[lines:])} more", sep="\n")


def main() -> None:
    monday, tuesday, rules = FOLDER / "monday.csv", FOLDER / "tuesday.csv", FOLDER / "out" / "rules.tcon"
    FOLDER.mkdir(exist_ok=True)
    for seed, day in enumerate((monday, tuesday)):
        simulate(seed).to_csv(day, index=False)
    print(
        "A simulated press: a clamp closes, the ram presses a thin or a thick sheet, and the belt moves on."
    )
    tcon("mine", str(monday), "-o", str(rules.parent))
    print(f"\n$ cat {rules}\n{rules.read_text(encoding='utf-8')}", end="")
    tcon("match", str(rules), str(tuesday), "--level", "sequence", lines=8)
    tcon("query", str(rules), str(tuesday), GOAL)
    print(f"\nOpen {rules.with_name('report.html')} to see the patterns drawn over the signals.")


if __name__ == "__main__":
    main()
