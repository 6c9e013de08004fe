import warnings

import numpy as np
import pytest

import tcon

RULES = tcon.parse("""
A primitive pattern is a 'A1' of 'power' labelled 'power on' if 'power' at least 40 (covering 25%).
A primitive pattern is a 'A2' of 'power' labelled 'power off' if 'power' below 40 (covering 75%).
A sequence is a 'run' [at most 60 sec] if 'A1' followed by 'A2' (covering 100%).
A temporal pattern is a 'Pattern1' if 'run' (covering 100%).
""")
POWER = np.tile(np.repeat([80.0, 0], [10, 30]), 10)


@pytest.mark.parametrize(
    ("power", "cause"),
    [
        (POWER / 1000, "'power on' hardly holds, as 'power' runs from 0 to 0.08"),
        (np.repeat(POWER, 3), "another pace"),
    ],
)
def test_a_recording_without_matches_gets_the_cause(power, cause):
    with pytest.warns(
        tcon.TconWarning, match=f"outside what the rules were mined on.*100%.*0% here.*{cause}"
    ):
        assert RULES.match({"power": power}, rate=1, level="pattern").empty


def test_a_recording_that_fits_and_rules_without_evidence_get_no_warning():
    by_hand = tcon.parse("A primitive pattern is a 'on' if 'power' above 500. An event is a 'e' if 'on'.")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(RULES.match({"power": POWER}, rate=1, level="pattern")) == 10
        assert by_hand.match({"power": POWER}, rate=1).empty
