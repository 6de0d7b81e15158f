"""What the fuzz tests share. For a longer and unseeded run, set CODESYNC_FUZZ_EXAMPLES."""

import os
from contextlib import contextmanager

import pytest
from gnuradio.codesync.errors import CodesyncError
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

EXAMPLES = int(os.environ.get("CODESYNC_FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=EXAMPLES or 60,
    derandomize=not EXAMPLES,
    database=None,
    deadline=10_000 if EXAMPLES else None,
    suppress_health_check=list(HealthCheck),
)
strict_warnings = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

WORDS = ["0", "-1", "1e308", "1e-320", "9" * 30, "nan", "1e9", "65536", "true", "auto", "", "[", "{", '"', "\n", "\0"]
PIECES = st.binary(max_size=4) | st.sampled_from([b"\xff" * 4, bytes(4), b"data", b"LIST", *map(str.encode, WORDS)])
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@st.composite
def damaged(draw, *originals):
    data = bytearray(draw(st.sampled_from(originals)))
    for _ in range(draw(st.integers(1, 4))):
        start, piece = draw(st.integers(0, len(data))), draw(PIECES)
        data[start : start + draw(st.sampled_from([len(piece), len(piece), 0, 1, len(data)]))] = piece
    return bytes(data)


@contextmanager
def may_be_refused():
    try:
        yield
    except CodesyncError as error:
        assert "\n" not in str(error)  # noqa: PT017


def damaged_text(*originals):
    """As the command line gives it, with stray bytes escaped."""
    return damaged(*map(str.encode, originals)).map(os.fsdecode)


@st.composite
def with_odd_values(draw, *texts):
    """One of the YAML texts, with the end of a value or two replaced."""
    lines = draw(st.sampled_from(texts)).splitlines()
    for index in draw(st.lists(st.integers(0, len(lines) - 1), min_size=1, max_size=2)):
        kept = lines[index].rpartition(draw(st.sampled_from([": ", ":", ",", "/"])))
        lines[index] = kept[0] + kept[1] + draw(st.sampled_from(WORDS)) if kept[1] else lines[index]
    return "\n".join(lines).encode()
