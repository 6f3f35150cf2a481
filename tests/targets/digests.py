"""Prints a digest of what a back end makes of many codes: digests.py numpy|TARGET.

Every build of every target must print the same.
"""

import hashlib
import os
import sys

import numpy as np

import tannery as tn
from cases import (
    CASES,
    CHASE_CASES,
    FIELD_CASES,
    QUASI_CYCLIC,
    SETTINGS,
    SOFT_DECODERS,
    quasi_cyclic,
)
from helpers import built, counts, damage, noisy_llrs
from tannery.backends import cpu


def show(name, *arrays):
    print(name, hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()[:16])


def show_decoding(name, code, backend, *words, decoder=None):
    result = code.decode(*words, decoder=decoder, backend=backend)
    show(f"{name} {decoder}", result.codeword, result.ok, result.steps, result.erasures)


def main(backend):
    rng = np.random.default_rng(0)
    for text, decoder, most in [*CASES, *FIELD_CASES]:
        code = built(text)
        sent = code.encode(rng.integers(0, code.q, (70, code.k)), backend=backend)
        errors = rng.integers(0, most + 1, 70)
        erasures = np.minimum(rng.integers(0, most // 2 + 2, 70), code.n - errors)
        show_decoding(text, code, backend, damage(code, sent, errors, 0, rng)[0], decoder=decoder)
        show_decoding(
            text, code, backend, *damage(code, sent, errors, erasures, rng), decoder=decoder
        )
    for code in (built("regular_ldpc(300, 3, 6)"), quasi_cyclic(QUASI_CYCLIC[-1])):
        llrs = noisy_llrs(code, 70, rng)
        for decoder in SOFT_DECODERS:
            show_decoding(code.n, code, backend, llrs, decoder=decoder)
    for text, decoder in CHASE_CASES:
        code = built(text)
        show_decoding(text, code, backend, noisy_llrs(code, 20, rng), decoder=decoder)
    for text, channel, noise, decoder in SETTINGS:
        options = {"decoder": decoder, "max_frames": 100, "max_errors": None, "backend": backend}
        print(
            text, channel, decoder, counts(tn.simulate(built(text), channel, noise, **options)[0])
        )


if __name__ == "__main__":
    if (target := sys.argv[1]) != "numpy":
        # A build with the stand-in runs targets that the processor would not.
        cpu.supported_targets = lambda: (target,)
        os.environ["TANNERY_ISA"] = target
    main("numpy" if target == "numpy" else "cpu")
