"""Small test inputs for a job's own tables, on which a GPU must agree with the host.

`CudaBackend` runs them before it first uses a kernel. The words range from nearly clean to
undecodable, so that a decoder takes each of its branches.
"""

from dataclasses import replace

import numpy as np

from tannery.backends.chains import Chain
from tannery.backends.noise import GaussianNoise, Noise, NoiseKind, SoftNoise
from tannery.backends.sparse import SparseMatrix
from tannery.backends.tables import Plan

# The frame numbers cross 2^32, so that they differ in both of their 32-bit halves.
FIRST_FRAME = 2**32 - 2
MOST_STEPS = 3


def count_for(length: int) -> int:
    """Returns how many words a sample has: about 2^14 symbols in all, but 3 to 35 words."""
    return int(np.clip(2**14 // max(length, 1), 3, 35))


def uniform(length: int, order: int, dtype: np.dtype) -> np.ndarray:
    return np.random.default_rng(0).integers(0, order, (count_for(length), length)).astype(dtype)


def marks(length: int, typical: float, seed: int = 1) -> np.ndarray:
    """Returns a random mask [word][length] whose density rises from word to word.

    The density runs from a third of `typical` to five thirds of it.
    """
    densities = typical * np.linspace(1 / 3, 5 / 3, count_for(length))
    return np.random.default_rng(seed).random((len(densities), length)) < densities[:, None]


def llrs(length: int) -> np.ndarray:
    """Returns Gaussian LLRs [word][length], with means from 1 to 12 and twice that variance."""
    means = np.linspace(1, 12, count_for(length))[:, None]
    normals = np.random.default_rng(0).standard_normal((len(means), length))
    return (means + np.sqrt(2 * means) * normals).astype(np.float32)


def words_with_syndromes(h: SparseMatrix) -> tuple[np.ndarray, np.ndarray]:
    """Returns the words of `uniform`, [word][column], and their syndromes, [word][row].

    A GPU takes only fields of characteristic 2, so the sums are XORs.
    """
    words = uniform(h.columns, h.field.order, h.field.dtype)
    syndromes = np.zeros((len(words), h.rows), h.field.dtype)
    np.bitwise_xor.at(syndromes.T, h.row_of, h.field.multiply(words[:, h.indices], h.entries).T)
    return words, syndromes


def correctable_share(plan: Plan) -> float:
    """Returns d / (2 n) for the first constituent code: about the error rate it corrects."""
    code = plan.sides[0].groups[0].code
    return code.distance / 2 / code.length


def short_chain(chain: Chain) -> tuple[Chain, float]:
    """Returns the chain cut to at most 4 blocks, and about the error rate that it corrects."""
    return replace(chain, blocks=min(chain.blocks, 4)), correctable_share(chain.plans[1])


def noisy_words(plan: Plan, has_erasures: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """Returns errors and erasures, [word][edge], near the constituent code's decoding radius."""
    share = correctable_share(plan) / (1 + has_erasures)
    values = np.maximum(uniform(plan.length, plan.field.order, plan.field.dtype), 1)
    erased = marks(plan.length, 2 * share, seed=2) if has_erasures else None
    return values * marks(plan.length, share), erased


def noise_like(noise: Noise, share: float) -> Noise:
    """Returns noise of the same kind with errors + erasures / 2 near `share` of the symbols."""
    share /= 1 + noise.has_erasures
    if noise.kind == NoiseKind.WEIGHT:
        errors = int(noise.symbols * share)
        erasures = min(noise.symbols - errors, 2 * errors + 1) * noise.has_erasures
        return replace(noise, errors=float(errors), erasures=float(erasures))
    trials = noise.width * noise.field.degree if noise.kind == NoiseKind.BITS else 1
    return replace(
        noise, errors=trials / share, erasures=0.5 / share if noise.has_erasures else -1.0
    )


def soft_noise_like(noise: SoftNoise) -> SoftNoise:
    """Returns noise of the same kind and modulation, with a fixed key, length and level."""
    if isinstance(noise, GaussianNoise):
        return GaussianNoise(2**40 + 1, 301, 2.0, 2.0)
    return replace(noise, key=2**40 + 1, bits=301, spacing=2.0)
