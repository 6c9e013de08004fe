"""Mine a simulated night, then print its rules, some matches and the answers to a Prolog query."""

import subprocess
import sys
from pathlib import Path

FOLDER = Path("demo")
GOAL = "aggregate(r(count, max(_L)), _S^_E^(sequence(Name, _S, _E), _L is round(_E - _S)), r(Count, Longest))"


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
    night, out = str(FOLDER / "simulated-night.edf"), FOLDER / "out"
    print("This night is simulated. Sleep output is for research, not diagnosis.")
    tcon("sleep", "simulate", "-o", night, "--hours", "2", "--severity", "45", "--force")
    tcon("mine", night, "--preset", "sleep", "-o", str(out))
    print(f"\nThe rules above the features, from {out / 'rules.tcon'}:\n")
    text = (out / "rules.tcon").read_text(encoding="utf-8")
    print(text[text.index("# Primitive patterns") :], end="")
    tcon("match", str(out / "rules.tcon"), night, "--level", "sequence", lines=8)
    tcon("query", str(out / "rules.tcon"), night, GOAL)
    print(f"\nOpen {out / 'report.html'} to see the patterns drawn over the simulated signals.")


if __name__ == "__main__":
    main()
