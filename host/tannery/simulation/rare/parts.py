"""Parts of an error rate, each with its 95% interval."""

import math
from typing import NamedTuple

import numpy as np


class Part(NamedTuple):
    value: float = 0.0
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def mean_of(cls, runs: np.ndarray) -> "Part":
        """Of independent runs. Their spread is skewed, so the interval is even in logarithms."""
        from scipy.special import stdtrit

        if not (mean := float(runs.mean())):
            return cls()
        error = stdtrit(len(runs) - 1, 0.975) * (runs / mean).std(ddof=1) / math.sqrt(len(runs))
        return cls(mean, mean * math.exp(-error), mean * math.exp(error))

    @classmethod
    def sum_of(cls, weights: np.ndarray, unseen: float) -> "Part":
        """Of rare events, by a gamma distribution, with room for one more of weight `unseen`."""
        from scipy.special import gammaincinv

        def quantile(own: np.ndarray, level: float) -> float:
            if not (total := own.sum()):
                return 0.0
            shape = 1 / np.square(own / total).sum()
            return float(total / shape * gammaincinv(shape, level))

        high = quantile(np.append(weights, max(unseen, weights.max(initial=0))), 0.975)
        return cls(float(weights.sum()), quantile(weights, 0.025), high)

    def plus(self, other: "Part") -> "Part":
        """An independent one."""
        value = self.value + other.value
        below = math.hypot(self.value - self.low, other.value - other.low)
        return Part(
            value,
            value - below,
            value + math.hypot(self.high - self.value, other.high - other.value),
        )

    @property
    def error(self) -> float:
        """Half of the interval, in logarithms."""
        return math.log(self.high / self.low) / 2 if self.low > 0 else math.inf


def effective_number(weights: np.ndarray) -> float:
    """How many equal samples are worth as much."""
    return float(1 / np.square(weights / weights.sum()).sum()) if weights.any() else 0.0
