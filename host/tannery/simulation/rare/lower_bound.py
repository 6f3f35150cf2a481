"""A lower bound on the frame error rate, from failing patterns that are reduced to small cores.

`estimator` computes it once, from the lightest failures that importance sampling has found. It
reports the bound, and rejects any estimate below it. For any set C of errors and erasures,

    FER >= P(the noise contains C) P(failure | the noise contains C).

The first factor is known exactly, and the second is measured by planting C in fresh noise.
"""

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.importance_sampling import ImportanceSampler
from tannery.simulation.rare.noise import BiasedNoise, Patterns

# The failures that are reduced, the attempts to reduce each, and the frames that test each core.
_PATTERNS, _CUTS, _TRIALS = 8, 80, 64
# The core of a heavier pattern bounds nothing, since its probability underflows a float.
_MOST_NOISE_WEIGHT = 1500
# The probability that a core's measured lower limit on P(failure | C) is too high.
_RISK = 0.001


def lower_bound(sampler: ImportanceSampler) -> float:
    """Returns the bound, or 0 if the noise is Gaussian or all failures are too heavy."""
    if sampler.noise.is_gaussian or sampler.failed.noise_weight.min() > _MOST_NOISE_WEIGHT:
        return 0.0
    return sampler.runner.map(_bound, [(sampler.lightest(_PATTERNS),)])[0]


def _bound(
    job: Job, backend: Backend, sources: list[tuple[float, int, np.ndarray]]
) -> tuple[float, int]:
    """A worker's task: returns the best bound that any of these failed frames gives."""
    from scipy.special import betaincinv

    noise = BiasedNoise(job)
    rng = noise.generator("cores")
    cores = Patterns.joined(
        [noise.draw_numbered(noise.at(tilt, key), frames) for tilt, key, frames in sources]
    )
    _shrink(noise, backend, cores, rng)
    bound, rows = 0.0, np.arange(_TRIALS)[:, None]
    for index, is_wrong in enumerate(noise.is_wrong(cores)):
        patterns = noise.draw(noise.at(0, noise.key("cores")), index * _TRIALS, _TRIALS)
        wrong = np.broadcast_arrays(rows, np.flatnonzero(is_wrong))
        noise.make_wrong(patterns, wrong[0].ravel(), wrong[1].ravel(), rng)
        core_probability = noise.symbol_errors ** int(is_wrong.sum())
        if cores.erased is not None and patterns.erased is not None:
            patterns.erased[:, cores.erased[index]] = True
            core_probability *= noise.erasures ** int(cores.erased[index].sum())
        if failed := int(noise.fails(backend, patterns).sum()):
            # The beta quantile is the one-sided Clopper-Pearson lower limit on P(failure | C).
            bound = max(bound, core_probability * betaincinv(failed, _TRIALS - failed + 1, _RISK))
    return float(bound), len(cores.values) * (_CUTS + _TRIALS)


def _shrink(
    noise: BiasedNoise, backend: Backend, cores: Patterns, rng: np.random.Generator
) -> None:
    """Removes errors and erasures from `cores` at random, in place, as long as each still fails.

    The fraction to remove grows after a cut that keeps the pattern failing, and otherwise
    shrinks.
    """
    cut_fractions = np.full(len(cores.values), 0.2)
    for _ in range(_CUTS):
        trial = cores.rows(np.arange(len(cut_fractions)))
        rows, symbols = np.nonzero(
            noise.is_wrong(cores) | (False if cores.erased is None else cores.erased)
        )
        is_cut = rng.random(len(rows)) < cut_fractions[rows]
        for part in (trial.values, trial.erased):
            if part is not None:
                part[rows[is_cut], symbols[is_cut]] = 0
        fails = noise.fails(backend, trial)
        for current, proposed in zip(cores[:2], trial[:2], strict=True):
            if current is not None and proposed is not None:
                current[fails] = proposed[fails]
        cut_fractions = np.minimum(0.5, cut_fractions * np.where(fails, 1.6, 0.75))
