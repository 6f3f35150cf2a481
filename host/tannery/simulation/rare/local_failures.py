"""Tells whether the failures that were counted at a stronger noise belong to an error floor.

The estimator may trust splitting below the reach of its search only if the counts that start the
splitting have met the floor. A failure's size does not show that: on the (2048, 1723) code of
10GBASE-T a waterfall failure often ends with under 30 wrong bits. What marks a floor is that its
failures are local, as those on a trapping set are. The noise on the few symbols that stay wrong
makes the frame fail again and again, whatever the noise on the others. A waterfall failure needs
the noise of the whole frame.
"""

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.importance_sampling import ImportanceSampler
from tannery.simulation.rare.noise import BiasedNoise

# A failure is local if at least 2 of 8 frames fail that keep the noise on its wrong symbols, and
# draw the others' noise again at the level to be estimated.
_LEAST_RECURRENCES, _DRAWS = 2, 8
# With so many local failures, the kinds that make most of the floor are among them.
_LEAST_LOCAL = 20
# If a smaller share of the small failures is local, the resampling in splitting drops them.
_LEAST_LOCAL_SHARE = 0.1
# Enough to judge that share, at a cost that is small beside the estimate's.
_MOST_EXAMINED = 400


def counts_met_floor(sampler: ImportanceSampler, most_wrong: int) -> bool:
    """Tells whether enough of the small failures, at the weakest noises counted, are local.

    A failure is small if it leaves at most `most_wrong` symbols wrong.
    """
    failed = sampler.failed
    small = np.flatnonzero((failed.levels <= sampler.level) & (failed.wrong <= most_wrong))
    if len(small) < _LEAST_LOCAL:
        return False
    examined = small[:: -(-len(small) // _MOST_EXAMINED)]
    local = sum(sampler.runner.map(_count_local, sampler.by_level(examined)))
    return local >= max(_LEAST_LOCAL, _LEAST_LOCAL_SHARE * len(examined))


def _count_local(
    job: Job, backend: Backend, tilt: float, key: int, frames: np.ndarray
) -> tuple[int, int]:
    """A worker's task: counts the local failures among these frames.

    It charges no decodings to the budget, because they only check an estimate.
    """
    noise = BiasedNoise(job)
    recurrences = np.zeros(len(frames), int)
    for piece in noise.pieces(len(frames)):
        failures = noise.draw_numbered(noise.at(tilt, key), frames[piece])
        stays_wrong = noise.left_wrong(backend, failures)
        for draw in range(_DRAWS):
            true_noise = noise.at(0, noise.key("local", key, draw))
            redrawn = noise.draw(true_noise, piece.start, len(stays_wrong))
            redrawn.values[stays_wrong] = failures.values[stays_wrong]
            if redrawn.erased is not None and failures.erased is not None:
                redrawn.erased[stays_wrong] = failures.erased[stays_wrong]
            recurrences[piece] += noise.fails(backend, redrawn)
    return int(np.count_nonzero(recurrences >= _LEAST_RECURRENCES)), 0
