"""The plain grammar and the engine, each run by Prolog alone, give what the naive oracle gives."""

import pytest

from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches
from tests.prolog.alone import matched


@pytest.mark.parametrize(("every", "seeds"), [(False, range(70)), (True, range(100, 130))])
def test_generated_rules(every, seeds):
    drawn = list(cases(seeds, CONSTRUCTS | OF_LOGS, every=every))
    expected = [matches(kb, table, every=every) for _, kb, table in drawn]
    assert sum(map(len, expected)) > 3 * len(seeds)
    for way in ("grammar", "engine"):
        for (seed, *_), found, wanted in zip(drawn, matched(drawn, way, every), expected, strict=True):
            assert found == wanted, (way, seed)
