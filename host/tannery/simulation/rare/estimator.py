"""The top level of a rare-event estimate: adds floor and waterfall, and tests for convergence.

`sweep.Sweep` makes one `Estimator` for each noise level. It works in rounds, each with up to
three times the effort of the last, until the confidence interval is narrow enough or the budget
is spent. Effort is measured in decodings rather than seconds, so that a seed gives the same
estimate on any machine.
"""

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from tannery.channels import Modulated
from tannery.codes.ldpc import Ldpc
from tannery.core.errors import TanneryError
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.job import Job
from tannery.simulation.point import Setting
from tannery.simulation.rare.floor import NO_FLOOR, Floor, FloorEstimate
from tannery.simulation.rare.importance_sampling import ImportanceSampler
from tannery.simulation.rare.intervals import IntervalEstimate
from tannery.simulation.rare.local_failures import counts_met_floor
from tannery.simulation.rare.lower_bound import lower_bound
from tannery.simulation.rare.noise import BiasedNoise
from tannery.simulation.rare.runner import OutOfTime, Runner
from tannery.simulation.rare.splitting import split
from tannery.simulation.rare.stalls import StallFloor
from tannery.simulation.rare.traps import TrapFloor
from tannery.simulation.workers import Workers
from tannery.structures.constraints import constraints_of

DEFAULT_SECONDS = 900.0
# The default budget is _DEFAULT_WORK divided by the work of one decoding, but at least
# _LEAST_DECODINGS. A unit of work is about what one error costs a decoder. The first round's effort
# is a fortieth of the budget, but at most _MOST_FIRST_EFFORT decodings.
_DEFAULT_WORK, _LEAST_DECODINGS, _MOST_FIRST_EFFORT = 4e9, 400_000, 40_000
_WORK_PER_TASK = 2e7
# These limit ln(high / low) / 2 of the interval. The rounds stop below the first, a factor of 1.2
# either way. Up to the second, a factor of 1.5, an estimate may still count as converged when the
# budget is spent.
_WANTED_HALF_WIDTH, _TOLERATED_HALF_WIDTH = 0.2, 0.4
# The interval is widened by this fraction for errors that all runs share, since the spread between
# runs cannot reveal those.
_SYSTEMATIC_ERROR = 0.05
# Both are effective sample sizes, in failures at the target noise. From the first on, a reweighted
# estimate is trusted. From the second on, a direct count at the target noise needs no floor
# estimate.
_LEAST_EFFECTIVE_FAILURES, _FAILURES_FOR_PLAIN_COUNT = 40, 100


class WaterfallEstimate(NamedTuple):
    """The rate of the failures that the floor does not account for.

    `whole_rate` is the frame error rate by the same method, floor included. `bits` is the mean
    number of wrong bits per frame that the failures in `rate` cause.
    """

    whole_rate: IntervalEstimate
    rate: IntervalEstimate
    bits: IntervalEstimate
    is_reliable: bool
    method: str


def require_rare_fits(job: Job) -> None:
    """Refuses the channels whose noise `BiasedNoise` cannot tilt."""
    if job.channel.name == "weight" or isinstance(job.channel, Modulated):
        raise TanneryError(
            "rare events are estimated on qsc, bsc, erasure, and awgn with BPSK or QPSK, "
            f"not {job.channel}"
        )


class Estimator:
    """Estimates the frame error rate of one job, within a budget of decodings and of seconds."""

    def __init__(
        self,
        job: Job,
        workers: Workers,
        decodings: int | None,
        seconds: float,
        show: Callable[[Counts, float], None],
    ) -> None:
        workers.prepare(job)
        self.noise, code = BiasedNoise(job), job.code
        errors = (
            code.n * 2
            if job.is_soft
            else self.noise.mean_noise_weight(0) * code.width * (3 if code.q > 2 else 1)
        )
        work = errors + code.n * code.width / 100 + 40
        # This is the share of a round's effort that splitting gets. It stores its patterns in full,
        # and such a pattern costs more to decode than a frame on the fused path, where the back end
        # draws, decodes and counts in one pass.
        self._split_share = 1 / (2.5 + code.n * code.width / (30 * work))
        budget = decodings or max(_LEAST_DECODINGS, int(_DEFAULT_WORK / work))
        self.runner = Runner(
            job, workers, budget, DEFAULT_SECONDS if seconds == math.inf else seconds, show
        )
        self._frames_per_task = max(64, int(_WORK_PER_TASK / work))
        self.estimate = Estimate(0.0, 0.0, 1.0, False, assumes="not converged: the time ran out")
        self._floor: Floor | None = None
        self._bound = 0.0

    def run(self) -> Estimate:
        """Returns the estimate of the last round that finished before the time limit."""
        if self.noise.is_noiseless:
            self.runner.backend = "none"
            return Estimate(0.0, 0.0, 0.0, True, assumes="there is no noise")
        with contextlib.suppress(OutOfTime):
            sampler = ImportanceSampler(self.runner, self.noise, self._frames_per_task)
            if not sampler.start():
                return self.estimate._replace(assumes="not converged: no noise made it fail")
            self._refine(sampler)
        return self.estimate

    def _refine(self, sampler: ImportanceSampler) -> None:
        """Runs the rounds, and leaves the result of each in `self.estimate`."""
        runner, previous_total = self.runner, None
        effort, floor_estimate = max(1, min(runner.budget // 40, _MOST_FIRST_EFFORT)), NO_FLOOR
        for round_number in itertools.count():
            decodings_left = before_round = runner.budget - runner.decodings
            sampler.spend(
                effort if sampler.reweighting_suffices else int(effort * (1 - self._split_share)),
                min(decodings_left, 4 * effort),
            )
            is_counted = (
                sampler.level == 0 and sampler.effective_failures >= _FAILURES_FOR_PLAIN_COUNT
            )
            if not round_number:
                self._bound = lower_bound(sampler)
                self._floor = None if is_counted else _floor_of(runner, self.noise)
            # The floor is estimated again only while its interval is a large part of the total.
            is_floor_imprecise = (
                floor_estimate.rate.high - floor_estimate.rate.low > 0.3 * self.estimate.fer
            )
            if self._floor and (is_floor_imprecise or not round_number):
                floor_estimate = self._floor.estimate(runner, effort // 3, round_number)
            waterfall = self._estimate_waterfall(
                sampler, floor_estimate, int(effort * self._split_share), round_number
            )
            total = _total(floor_estimate, waterfall)
            objection = self._why_not_converged(
                sampler, floor_estimate, waterfall, total, previous_total, is_counted
            )
            self.estimate, previous_total = (
                self._report(floor_estimate, waterfall, total, objection),
                total,
            )
            decodings_left = runner.budget - runner.decodings
            if (
                not objection and total.log_half_width < _WANTED_HALF_WIDTH
            ) or not effort <= decodings_left < before_round:
                return
            effort = min(3 * effort, decodings_left)

    def _estimate_waterfall(
        self,
        sampler: ImportanceSampler,
        floor_estimate: FloorEstimate,
        effort: int,
        round_number: int,
    ) -> WaterfallEstimate:
        """Reweights the counted failures if there are enough, and otherwise runs splitting."""
        if sampler.reweighting_suffices:
            # "Strata of damage" means reweighting by noise weight. The wording must stay, because
            # it is stored in result files.
            method = "strata of damage" if sampler.level else "counting"
            return WaterfallEstimate(
                *sampler.rates(self._floor),
                sampler.effective_failures >= _LEAST_EFFECTIVE_FAILURES,
                method,
            )
        return WaterfallEstimate(
            *split(sampler, self._floor, floor_estimate.rate.value, effort, round_number),
            "splitting",
        )

    def _why_not_converged(
        self,
        sampler: ImportanceSampler,
        floor_estimate: FloorEstimate,
        waterfall: WaterfallEstimate,
        total: IntervalEstimate,
        previous_total: IntervalEstimate | None,
        is_counted: bool,
    ) -> str:
        """Returns the reason why the total has not converged, or "" if it has."""
        if total.value < self._bound:
            return "it lies below the bound that failing patterns give"
        if total.log_half_width > _TOLERATED_HALF_WIDTH or (
            not waterfall.is_reliable and waterfall.rate.value > 0.1 * total.value
        ):
            return "it needs more decodings"
        if is_counted:
            return ""
        # Planting stall patterns involves no Markov chain that could be slow to mix. Where it gives
        # nearly the whole rate, a second round is not needed for confirmation.
        is_planted = (
            isinstance(self._floor, StallFloor) and waterfall.rate.high < 0.02 * total.value
        )
        if not (is_planted or _agree(total, previous_total)):
            return "its last two rounds do not agree"
        if floor_estimate.uncovered > 0.3 * total.value + waterfall.rate.high:
            return "too many failures lie at the edge of what was sampled"
        if self._floor and not self._is_floor_known(
            sampler, self._floor, floor_estimate, waterfall, total.value
        ):
            cause = (
                "miscorrection or this decoder makes"
                if self._floor.miscorrection_factor > 1.2
                else "larger structures make"
            )
            return f"{cause} a floor that may be higher than the one found, and no count reaches it"
        return ""

    def _is_floor_known(
        self,
        sampler: ImportanceSampler,
        floor: Floor,
        floor_estimate: FloorEstimate,
        waterfall: WaterfallEstimate,
        total: float,
    ) -> bool:
        """Tells whether a floor that is higher than the one found can be ruled out."""
        # Case 1: the search was deep enough. Either its structures explain this decoder's floor, or
        # their union bound is negligible even when multiplied by the miscorrection factor.
        if floor.missed_rate <= 0.1 * total:
            if floor_estimate.truncation_error is not None and floor.miscorrection_factor <= 1.2:
                return True
            if (
                isinstance(floor, StallFloor)
                and floor.miscorrection_factor < math.inf
                and floor.miscorrection_factor * sum(floor.series.values()) <= 0.01 * total
            ):
                return True
        # Case 2: no unseen kind of failure can matter. If N frames at tilt θ showed none, its rate
        # there is below 3 / N with 95% confidence (the rule of three). With w the least noise
        # weight of a failure, its rate at the target noise is taken to be at most
        #     (3 / N) exp(-θ w).
        unseen = (
            3
            / sampler.frames[sampler.level]
            * math.exp(-sampler.tilts[sampler.level] * floor.least_noise_weight)
        )
        if unseen <= 0.3 * total:
            return True
        # Case 3: the counts at stronger noise have reached the floor, and the waterfall's method
        # has followed it down to the target noise.
        is_followed = (
            waterfall.whole_rate.log_half_width < 2 * _TOLERATED_HALF_WIDTH
            and waterfall.whole_rate.high >= floor_estimate.rate.low
        )
        return waterfall.is_reliable and is_followed and counts_met_floor(sampler, floor.most_wrong)

    def _report(
        self,
        floor_estimate: FloorEstimate,
        waterfall: WaterfallEstimate,
        total: IntervalEstimate,
        objection: str,
    ) -> Estimate:
        """Builds the public result. Unless it has converged, its interval is 0 to 1."""
        floor, bound = self._floor, min(1.0, max(self._bound, floor_estimate.rate.low))
        parts = [f"floor: {floor_estimate.composition()}"] * bool(floor_estimate.shares) + [
            f"waterfall: by {waterfall.method}"
        ]
        if waterfall.method == "counting":
            assumes = "nothing, as it is a count"
        elif floor:
            assumes = (
                f"no structure matters but {floor.scope}, and those on which frames failed in the "
                "counts at stronger noise"
            )
        else:
            assumes = "no floor hides below the counts at more noise, as none was searched for"
        value = min(1.0, max(total.value, bound))
        return Estimate(
            value,
            *((0.0, 1.0) if objection else (min(total.low, value), min(1.0, total.high))),
            not objection,
            min(value, floor_estimate.rate.value) if floor else None,
            bound,
            "; ".join(parts),
            f"not converged: {objection}" if objection else assumes,
            None if objection else self._bit_error_rate(floor_estimate, waterfall),
        )

    def _bit_error_rate(
        self, floor_estimate: FloorEstimate, waterfall: WaterfallEstimate
    ) -> float | None:
        """Returns the bit error rate, or None if it is not known precisely enough.

        Failures that are too rare to affect the frame error rate may still cause most of the bit
        errors, so this interval is tested separately.
        """
        bits = Setting.of(self.runner.job).bits
        if not (bits and floor_estimate.bits is not None):
            return None
        total = floor_estimate.bits.plus(waterfall.bits)
        return total.value / bits if total.log_half_width <= _TOLERATED_HALF_WIDTH else None


def _agree(now: IntervalEstimate, previous_total: IntervalEstimate | None) -> bool:
    """Tells whether two rounds agree within their log half-widths h:

    |ln(now / previous)| <= 1.3 sqrt(h_now² + min(h_previous, 1)²)
    """
    if not (previous_total and previous_total.value):
        return False
    return abs(math.log(now.value / previous_total.value)) <= 1.3 * math.hypot(
        now.log_half_width, min(previous_total.log_half_width, 1)
    )


def _total(floor_estimate: FloorEstimate, waterfall: WaterfallEstimate) -> IntervalEstimate:
    """Adds floor and waterfall, and widens the interval for what neither may have covered."""
    remainder = waterfall.rate
    if not waterfall.is_reliable:
        remainder = IntervalEstimate(remainder.value, 0.0, max(remainder.high, 3 * remainder.value))
    total = floor_estimate.rate.plus(remainder)
    # The waterfall should include the failures that the floor leaves uncovered, and those on larger
    # structures. Whatever it falls short of them raises the upper limit.
    unaccounted = max(
        0.0, floor_estimate.uncovered + (floor_estimate.truncation_error or 0) - remainder.value
    )
    return IntervalEstimate(
        total.value,
        total.low * (1 - _SYSTEMATIC_ERROR),
        (total.high + unaccounted) * (1 + _SYSTEMATIC_ERROR),
    )


def _floor_of(runner: Runner, noise: BiasedNoise) -> Floor | None:
    """Chooses the floor estimator for this code, channel and decoder, or None if none applies."""
    has_errors = noise.is_gaussian or noise.errors > 0
    if not (constraints := constraints_of(noise.code, not has_errors)):
        return None
    if not (isinstance(noise.code, Ldpc) and has_errors):
        return None if noise.is_gaussian else StallFloor(noise, constraints)
    has_absorbing_sets = noise.code.q == 2 and runner.job.decoder.name != "peeling"
    return TrapFloor(runner, noise, constraints) if has_absorbing_sets else None
