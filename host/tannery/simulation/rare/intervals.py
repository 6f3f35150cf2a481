"""Interval estimates of the terms of an error rate, and the effective sample size.

The floor and waterfall estimators each return a `IntervalEstimate`, and `estimator` adds them up.
"""

import math
from typing import NamedTuple

import numpy as np


class IntervalEstimate(NamedTuple):
    """An interval estimate: one term of an error rate, with its 95% confidence limits."""

    value: float = 0.0
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def mean_of(cls, runs: np.ndarray) -> "IntervalEstimate":
        """Estimates the mean of n independent runs, from their sample mean m and deviation s.

        The runs' distribution is skewed, so Student's interval is applied on a logarithmic
        scale:

            limits = m exp(±t s / (m sqrt(n))),  t the 97.5% quantile for n - 1 degrees of freedom
        """
        from scipy.special import stdtrit

        if not (mean := float(runs.mean())):
            return cls()
        log_half_width = (
            stdtrit(len(runs) - 1, 0.975) * (runs / mean).std(ddof=1) / math.sqrt(len(runs))
        )
        return cls(mean, mean * math.exp(-log_half_width), mean * math.exp(log_half_width))

    @classmethod
    def sum_of(cls, weights: np.ndarray, unseen: float) -> "IntervalEstimate":
        """Estimates a rate from the importance weights w of the rare events that were observed.

        The limits are quantiles of a gamma distribution with mean Σ w and variance Σ w². The
        upper limit allows for one more event, whose weight is the larger of `unseen` and the
        largest w.
        """
        from scipy.special import gammaincinv

        def quantile(terms: np.ndarray, probability: float) -> float:
            if not (total := terms.sum()):
                return 0.0
            shape = 1 / np.square(terms / total).sum()
            return float(total / shape * gammaincinv(shape, probability))

        high = quantile(np.append(weights, max(unseen, weights.max(initial=0))), 0.975)
        return cls(float(weights.sum()), quantile(weights, 0.025), high)

    def plus(self, other: "IntervalEstimate") -> "IntervalEstimate":
        """Adds an independent estimate. The distances to the limits add in quadrature."""
        value = self.value + other.value
        below = math.hypot(self.value - self.low, other.value - other.low)
        return IntervalEstimate(
            value,
            value - below,
            value + math.hypot(self.high - self.value, other.high - other.value),
        )

    @property
    def log_half_width(self) -> float:
        """Half the width of the interval on a logarithmic scale: ln(high / low) / 2."""
        return math.log(self.high / self.low) / 2 if self.low > 0 else math.inf


def effective_sample_size(weights: np.ndarray) -> float:
    """Returns (Σ w)² / Σ w², the number of equally weighted samples that are as informative."""
    return float(1 / np.square(weights / weights.sum()).sum()) if weights.any() else 0.0
