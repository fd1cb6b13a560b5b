import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gwgbm_gui.segments import Segments

pairs = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=6)


def seconds(rows):
    return {second for start, end in rows for second in range(int(start), int(end))}


@given(pairs, pairs)
def test_algebra_matches_sets_of_seconds(first, second):
    a, b = Segments.of(first), Segments.of(second)
    for found, expected in [
        (a | b, seconds(first) | seconds(second)),
        (a & b, seconds(first) & seconds(second)),
        (a - b, seconds(first) - seconds(second)),
    ]:
        assert seconds(found.pairs) == expected
        assert found.duration == len(expected)
        assert np.all(found.start[1:] > found.end[:-1])
        probes = range(-1, 42)
        assert list(found.contains(probes)) == [time in expected for time in probes]
        assert list(found.time_before(probes)) == [sum(s < t for s in expected) for t in probes]
