"""Adds the floor to the rest of the error rate, in rounds of growing effort, and judges the sum."""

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
from tannery.simulation.rare.floor import NOTHING, Floor, Weighed
from tannery.simulation.rare.ladder import Ladder
from tannery.simulation.rare.local_failures import counts_met_floor
from tannery.simulation.rare.lower_bound import lower_bound
from tannery.simulation.rare.noise import BoostedNoise
from tannery.simulation.rare.parts import Part
from tannery.simulation.rare.runner import OutOfTime, Runner
from tannery.simulation.rare.splitting import split
from tannery.simulation.rare.stalls import StallFloor
from tannery.simulation.rare.traps import TrapFloor
from tannery.simulation.workers import Workers
from tannery.structures.constraints import constraints_of

DEFAULT_SECONDS = 900.0
# The default effort. A unit of work is about what one error costs a decoder.
_WORK, _LEAST_DECODINGS, _MOST_FIRST_EFFORT = 4e9, 400_000, 40_000
_WORK_A_TASK = 2e7
# Half of the interval in logarithms: good enough to stop, and to pass when the effort is spent.
_WANTED_ERROR, _TOLERATED_ERROR = 0.2, 0.4
# What the runs have in common, and so cannot show by their spread.
_COMMON_ERROR = 0.05
# Failures at the job's own noise: to trust strata, and to need nothing but a count.
_LEAST_WORTH, _WORTH_OF_A_COUNT = 40, 100


class Rest(NamedTuple):
    whole: Part
    rest: Part
    bits: Part
    is_sound: bool
    method: str


def require_rare_fits(job: Job) -> None:
    if job.channel.name == "weight" or isinstance(job.channel, Modulated):
        raise TanneryError(
            "rare events are estimated on qsc, bsc, erasure, and awgn with BPSK or QPSK, "
            f"not {job.channel}"
        )


class Estimator:
    def __init__(
        self,
        job: Job,
        workers: Workers,
        decodings: int | None,
        seconds: float,
        show: Callable[[Counts, float], None],
    ) -> None:
        workers.prepare(job)
        self.noise, code = BoostedNoise(job), job.code
        errors = (
            code.n * 2
            if job.is_soft
            else self.noise.mean_damage(0) * code.width * (3 if code.q > 2 else 1)
        )
        work = errors + code.n * code.width / 100 + 40
        # A pattern that is held in full costs a decoder more than a frame on the fused path.
        self._split_share = 1 / (2.5 + code.n * code.width / (30 * work))
        budget = decodings or max(_LEAST_DECODINGS, int(_WORK / work))
        self.runner = Runner(
            job, workers, budget, DEFAULT_SECONDS if seconds == math.inf else seconds, show
        )
        self._frames_a_task = max(64, int(_WORK_A_TASK / work))
        self.estimate = Estimate(0.0, 0.0, 1.0, False, assumes="not converged: the time ran out")
        self._floor: Floor | None = None
        self._bound = 0.0

    def run(self) -> Estimate:
        if self.noise.is_silent:
            self.runner.backend = "none"
            return Estimate(0.0, 0.0, 0.0, True, assumes="there is no noise")
        with contextlib.suppress(OutOfTime):
            ladder = Ladder(self.runner, self.noise, self._frames_a_task)
            if not ladder.start():
                return self.estimate._replace(assumes="not converged: no noise made it fail")
            self._refine(ladder)
        return self.estimate

    def _refine(self, ladder: Ladder) -> None:
        runner, before = self.runner, None
        effort, weighed = max(1, min(runner.budget // 40, _MOST_FIRST_EFFORT)), NOTHING
        for turn in itertools.count():
            left = before_round = runner.budget - runner.decodings
            ladder.spend(
                effort if ladder.suffices else int(effort * (1 - self._split_share)),
                min(left, 4 * effort),
            )
            is_counted = ladder.rung == 0 and ladder.worth >= _WORTH_OF_A_COUNT
            if not turn:
                self._bound = lower_bound(ladder)
                self._floor = None if is_counted else _floor_of(runner, self.noise)
            is_vague = weighed.rate.high - weighed.rate.low > 0.3 * self.estimate.fer
            if self._floor and (is_vague or not turn):
                weighed = self._floor.weigh(runner, effort // 3, turn)
            rest = self._rest(ladder, weighed, int(effort * self._split_share), turn)
            total = _total(weighed, rest)
            doubt = self._doubt(ladder, weighed, rest, total, before, is_counted)
            self.estimate, before = self._report(weighed, rest, total, doubt), total
            left = runner.budget - runner.decodings
            if (not doubt and total.error < _WANTED_ERROR) or not effort <= left < before_round:
                return
            effort = min(3 * effort, left)

    def _rest(self, ladder: Ladder, weighed: Weighed, effort: int, turn: int) -> Rest:
        if ladder.suffices:
            method = "strata of damage" if ladder.rung else "counting"
            return Rest(*ladder.rates(self._floor), ladder.worth >= _LEAST_WORTH, method)
        return Rest(*split(ladder, self._floor, weighed.rate.value, effort, turn), "splitting")

    def _doubt(
        self,
        ladder: Ladder,
        weighed: Weighed,
        rest: Rest,
        total: Part,
        before: Part | None,
        is_counted: bool,
    ) -> str:
        """Why the total is not to be trusted, if it is not."""
        if total.value < self._bound:
            return "it lies below the bound that failing patterns give"
        if total.error > _TOLERATED_ERROR or (
            not rest.is_sound and rest.rest.value > 0.1 * total.value
        ):
            return "it needs more decodings"
        if is_counted:
            return ""
        # Planting has no slow part, so where it gives nearly all there is nothing to wait for.
        is_planted = isinstance(self._floor, StallFloor) and rest.rest.high < 0.02 * total.value
        if not (is_planted or _agree(total, before)):
            return "its last two rounds do not agree"
        if weighed.spill > 0.3 * total.value + rest.rest.high:
            return "too many failures lie at the edge of what was sampled"
        if self._floor and not self._is_floor_known(
            ladder, self._floor, weighed, rest, total.value
        ):
            cause = (
                "miscorrection or this decoder makes"
                if self._floor.excess > 1.2
                else "larger structures make"
            )
            return f"{cause} a floor that may be higher than the one found, and no count reaches it"
        return ""

    def _is_floor_known(
        self, ladder: Ladder, floor: Floor, weighed: Weighed, rest: Rest, total: float
    ) -> bool:
        if floor.missed <= 0.1 * total:
            if weighed.beyond is not None and floor.excess <= 1.2:
                return True
            if (
                isinstance(floor, StallFloor)
                and floor.excess < math.inf
                and floor.excess * sum(floor.series.values()) <= 0.01 * total
            ):
                return True
        # Or no unseen kind of failure can matter. One that N frames at the weakest boost did not
        # show has a rate below 3 / N there, and exp(-boost least_damage) times that at true noise.
        unseen = (
            3
            / ladder.frames[ladder.rung]
            * math.exp(-ladder.boosts[ladder.rung] * floor.least_damage)
        )
        if unseen <= 0.3 * total:
            return True
        # Or else the counts have reached the floor, and the rest has followed it down.
        is_followed = (
            rest.whole.error < 2 * _TOLERATED_ERROR and rest.whole.high >= weighed.rate.low
        )
        return rest.is_sound and is_followed and counts_met_floor(ladder, floor.most_wrong)

    def _report(self, weighed: Weighed, rest: Rest, total: Part, doubt: str) -> Estimate:
        floor, bound = self._floor, min(1.0, max(self._bound, weighed.rate.low))
        parts = [f"floor: {weighed.makeup()}"] * bool(weighed.shares) + [
            f"waterfall: by {rest.method}"
        ]
        if rest.method == "counting":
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
            *((0.0, 1.0) if doubt else (min(total.low, value), min(1.0, total.high))),
            not doubt,
            min(value, weighed.rate.value) if floor else None,
            bound,
            "; ".join(parts),
            f"not converged: {doubt}" if doubt else assumes,
            None if doubt else self._bit_error_rate(weighed, rest),
        )

    def _bit_error_rate(self, weighed: Weighed, rest: Rest) -> float | None:
        """Failures too rare to matter may have most of the wrong bits, so it is judged apart."""
        bits = Setting.of(self.runner.job).bits
        if not (bits and weighed.bits is not None):
            return None
        total = weighed.bits.plus(rest.bits)
        return total.value / bits if total.error <= _TOLERATED_ERROR else None


def _agree(now: Part, before: Part | None) -> bool:
    if not (before and before.value):
        return False
    return abs(math.log(now.value / before.value)) <= 1.3 * math.hypot(
        now.error, min(before.error, 1)
    )


def _total(weighed: Weighed, rest: Rest) -> Part:
    own = rest.rest
    if not rest.is_sound:
        own = Part(own.value, 0.0, max(own.high, 3 * own.value))
    total = weighed.rate.plus(own)
    more = max(0.0, weighed.spill + (weighed.beyond or 0) - own.value)
    return Part(
        total.value, total.low * (1 - _COMMON_ERROR), (total.high + more) * (1 + _COMMON_ERROR)
    )


def _floor_of(runner: Runner, noise: BoostedNoise) -> Floor | None:
    has_errors = noise.is_gaussian or noise.errors > 0
    if not (constraints := constraints_of(noise.code, not has_errors)):
        return None
    if not (isinstance(noise.code, Ldpc) and has_errors):
        return None if noise.is_gaussian else StallFloor(noise, constraints)
    is_trapped = noise.code.q == 2 and runner.job.decoder.name != "peeling"
    return TrapFloor(runner, noise, constraints) if is_trapped else None
