"""A lower bound on the error rate, from failing patterns that have been cut down to their cores.

The rate is at least the probability of a core, times the share of frames that fail with it.
"""

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.ladder import Ladder
from tannery.simulation.rare.noise import BoostedNoise, Patterns

_PATTERNS, _CUTS, _TRIALS = 8, 80, 64
# A core of a heavier pattern bounds nothing, as its probability is below that of any float.
_MOST_DAMAGE = 1500
_RISK = 0.001


def lower_bound(ladder: Ladder) -> float:
    if ladder.noise.is_gaussian or ladder.failed.damage.min() > _MOST_DAMAGE:
        return 0.0
    return ladder.runner.map(_bound, [(ladder.lightest(_PATTERNS),)])[0]


def _bound(
    job: Job, backend: Backend, sources: list[tuple[float, int, np.ndarray]]
) -> tuple[float, int]:
    from scipy.special import betaincinv

    noise = BoostedNoise(job)
    rng = noise.generator("cores")
    cores = Patterns.joined(
        [noise.draw_numbered(noise.at(boost, key), frames) for boost, key, frames in sources]
    )
    _shrink(noise, backend, cores, rng)
    bound, rows = 0.0, np.arange(_TRIALS)[:, None]
    for index, is_wrong in enumerate(noise.is_wrong(cores)):
        patterns = noise.draw(noise.at(0, noise.key("cores")), index * _TRIALS, _TRIALS)
        wrong = np.broadcast_arrays(rows, np.flatnonzero(is_wrong))
        noise.make_wrong(patterns, wrong[0].ravel(), wrong[1].ravel(), rng)
        chance = noise.symbol_errors ** int(is_wrong.sum())
        if cores.erased is not None and patterns.erased is not None:
            patterns.erased[:, cores.erased[index]] = True
            chance *= noise.erasures ** int(cores.erased[index].sum())
        if failed := int(noise.fails(backend, patterns).sum()):
            bound = max(bound, chance * betaincinv(failed, _TRIALS - failed + 1, _RISK))
    return float(bound), len(cores.values) * (_CUTS + _TRIALS)


def _shrink(
    noise: BoostedNoise, backend: Backend, cores: Patterns, rng: np.random.Generator
) -> None:
    """Takes away a share of each pattern's damage, and undoes that where it then decodes."""
    shares = np.full(len(cores.values), 0.2)
    for _ in range(_CUTS):
        trial = cores.rows(np.arange(len(shares)))
        rows, symbols = np.nonzero(
            noise.is_wrong(cores) | (False if cores.erased is None else cores.erased)
        )
        is_cut = rng.random(len(rows)) < shares[rows]
        for part in (trial.values, trial.erased):
            if part is not None:
                part[rows[is_cut], symbols[is_cut]] = 0
        fails = noise.fails(backend, trial)
        for own, new in zip(cores[:2], trial[:2], strict=True):
            if own is not None and new is not None:
                own[fails] = new[fails]
        shares = np.minimum(0.5, shares * np.where(fails, 1.6, 0.75))
