import numpy as np
import pytest

import tannery as tn
from helpers import built, counts
from tannery.backends import select_backend

GENIE = tn.iterative(genie=True)


def by_real_decoding(code, errors, erased, steps):
    """Each vertex is decoded for real, and left as it is unless that gives the word sent."""
    errors, erased = errors.copy(), erased.copy()
    for step in range(steps):
        side = (code.right, code.left)[step % 2]
        for own, tensor in zip(side.codes, side.tensors, strict=True):
            result = own.decode(errors[:, tensor], erased[:, tensor], backend="numpy")
            words, vertices = np.nonzero(result.ok & ~result.codeword.any(axis=2))
            errors[words[:, None], tensor[vertices]] = erased[words[:, None], tensor[vertices]] = 0
    return errors, erased


@pytest.mark.parametrize(
    ("text", "p", "erasures"),
    [
        ("product(ebch(16, 11))", 0.08, 0),
        ("product(rs(8, 4, q=512))", 0.4, 0),
        ("generalized(random_graph(9, 7), rs(7, 4), rs(7, 3), rs(7, 6), 0.2)", 0.3, 0.3),
    ],
)
@pytest.mark.parametrize("steps", [1, 3, 20])
def test_it_rejects_just_the_miscorrections(text, p, erasures, steps, backend, rng):
    code = built(text)
    errors = (rng.integers(1, code.q, (40, code.n)) * (rng.random((40, code.n)) < p)).astype(
        code.field.dtype
    )
    erased, engine = rng.random(errors.shape) < erasures, select_backend(backend, code.field)
    mask = engine.to_device(erased) if erasures else None
    found = engine.genie(code.plans["right"], engine.to_device(errors), mask, steps)
    words, left = by_real_decoding(code, errors, erased, steps)
    np.testing.assert_array_equal(engine.to_host(found.words), words)
    ok = ~(words.any(axis=1) | left.any(axis=1))
    np.testing.assert_array_equal(engine.to_host(found.ok), ok)
    assert steps < 20 or 0 < ok.sum() < 40


def test_a_graph_whose_loads_do_not_fit_in_shared_memory(compiled):
    setting = built("expander(random_graph(3200, 3), repetition(3))"), "bsc", 0.02
    ours, reference = (
        tn.simulate(*setting, decoder=GENIE, max_frames=3, backend=name)[0]
        for name in (compiled, "numpy")
    )
    assert counts(ours) == counts(reference)


def test_it_does_better_than_the_real_decoder_and_is_replayed(command, tmp_path):
    setting, path = ("product(bch(15, 7))", "bsc", 0.15), tmp_path / "r.csv"
    ideal = tn.simulate(*setting, decoder=GENIE, random_codewords=True, out=path)[0]
    assert ideal.fer_high < tn.simulate(*setting)[0].fer_low and ideal.undetected == 0
    assert "stalled" in command("replay", path)[1]


def test_what_cannot_know_the_word_sent_refuses_it():
    assert repr(tn.iterative(genie=False)) == "iterative(steps=None, first='right')"
    for text in ("product(rs(7, 5))", "concatenated(rs(7, 5), bch(6, 3))"):
        with pytest.raises(tn.TanneryError, match="has to know the word that was sent"):
            built(text).decode([0] * built(text).n, decoder=GENIE)
    with pytest.raises(tn.TanneryError, match="has no genie"):
        tn.simulate("spielman(1024)", "qsc", 0.1, decoder=GENIE)
