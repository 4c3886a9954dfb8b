import numpy as np
from helpers import panel_of, walk
from hypothesis import given
from hypothesis import strategies as st

from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.merge import merge

episodes = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 6)), max_size=4)


def chronology_of(found, first=0, last=79):
    own = tuple(Episode("AUT", 7960 + start, 7960 + start + length) for start, length in found)
    return Chronology("test", own, {"AUT": ((7960 + first, 7960 + last),)})


@given(
    episodes,
    st.integers(0, 20),
    st.integers(40, 79),
    st.integers(1, 6),
    st.integers(6, 18),
    st.integers(0, 8),
)
def test_warning_labels_follow_their_definition(found, first, last, near, far, recovery):
    chronology = merge([chronology_of(found, first, last)])
    own = [(e.start - 7960, e.end - 7960) for e in chronology.episodes]

    def known(t):
        return first <= t <= last or any(a <= t <= b for a, b in own)

    def label(t):
        if not known(t) or any(a - near < t <= b + recovery for a, b in own):
            return np.nan
        if any(near <= a - t <= far for a, _ in own):
            return 1
        return 0 if all(map(known, range(t, t + far + 1))) else np.nan

    labels = make_labels(chronology, panel_of(walk(60)), (near, far), recovery)
    np.testing.assert_equal(labels.warning[:, 0], [label(t) for t in range(60)])
