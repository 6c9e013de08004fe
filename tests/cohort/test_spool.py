import io
import pickle

import numpy as np
import pytest

from tcon.cohort.spool import Spool
from tcon.model.intervals import Intervals


@pytest.mark.parametrize("held", [0, 1000])
def test_tables_with_different_columns_become_one(monkeypatch, held):
    monkeypatch.setattr("tcon.cohort.spool._HELD_ROWS", held)
    deep = Intervals.of([(2, 3, "b")], depth=np.array([4.0]))
    spool = Spool([Intervals.of([(0, 1, "a")]), Intervals.of([]), deep, Intervals.of([(4, 5, "a")])])
    for each in (spool, pickle.loads(pickle.dumps(spool))):
        each.write(stream := io.BytesIO())
        assert stream.getvalue() == b"start,end,label,depth\n0,1,a,\n2,3,b,4\n4,5,a,\n"
        assert each.head(2).rows() == [(0, 1, "a"), (2, 3, "b")] and len(each.head()) == 3
