"""The CLIPS export with facts asserted and run one by one: the time for 10,000 beside that for 1,000."""

from __future__ import annotations

import random
import sys
import tempfile
import time
from pathlib import Path

from tcon.exports.exporting import export
from tcon.language.parser import parse
from tests.exports.foreign import clips_environment

SOON = "followed after [0 sec, 5 sec] by"

RULES = {
    "sequence": f"A sequence is a 's' if 'a' {SOON} 'b' {SOON} 'c'.",
    "open gap": "A sequence is a 's' if 'a' followed after [any time] by 'b' without 'c' in between.",
    "never ends": "A sequence is a 's' if 'a' followed after [any time] by 'b' followed after [any time] by 'd'.",
    "three levels": f"""An event is a 'e' if 'a' is more or less simultaneous ('b' or 'tacets').
        A sequence is a 's' if 'e' {SOON} 'c' that is after 'a'. A temporal pattern is a 'p' if 's' or 'e'.""",
    "timeout by key": "A sequence is a 's' for each 'id' if 'a' followed by no 'b' for a full 30 sec.",
    "state and cut": """An event is a 'on' from the start of the recording or 'a' until 'b'.
        An event is a 'off' if the recording except while 'on'.""",
    "sliding count": "An event is a 'flood' if at least 3 'a' within 1 min.",
}


def seconds(rules: str, count: int) -> float:
    """The processor time for `count` simulated intervals, with a new key for every five."""
    draw = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        environment = clips_environment(export(parse(rules), "clips"), Path(folder))
    interval, began = environment.find_template("interval"), time.process_time()
    for row in range(count):
        times = {"start": 2 * row, "end": 2 * row + draw.choice([1, 1, 3])}
        interval.assert_fact(name=draw.choice("abc"), attributes=["id", row // 5], **times)
        environment.run()
    return time.process_time() - began


def main() -> None:
    """Print a row for each kind of rule, or for those named on the command line."""
    print(f"{'rules':16}{'1,000':>8}{'10,000':>8}{'ratio':>7}")
    for title in sys.argv[1:] or RULES:
        few, many = (seconds(RULES[title], count) for count in (1_000, 10_000))
        print(f"{title:16}{few:7.2f}s{many:7.2f}s{many / few:7.1f}", flush=True)


if __name__ == "__main__":
    main()
