import contextlib
import re
import tempfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzz import targets

TOKENS = b"""0 1 2 -1 255 1e9 99999999999999999999 0.5 nan None True
    [] [[]] {} 'x' ? , ; " ( ) = #""".split()
PIECES = st.sampled_from([*TOKENS, b"", b"\n", b"\0", b"\xff"]) | st.binary(max_size=3)


@pytest.mark.parametrize("target", targets.SEEDS, ids=lambda target: target.__name__)
def test_the_seeds_are_valid(target, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in targets.SEEDS[target]:
        target(seed)


@pytest.mark.parametrize("target", targets.SEEDS, ids=lambda target: target.__name__)
@settings(max_examples=200)
@given(data=st.data())
def test_damaged_input_is_read_or_refused(target, data):
    tokens = re.findall(rb"\w+|\W", data.draw(st.sampled_from(targets.SEEDS[target])))
    for _ in range(data.draw(st.integers(1, 3))):
        tokens[data.draw(st.integers(0, len(tokens) - 1))] = data.draw(PIECES)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        targets.run(target, b"".join(tokens))
