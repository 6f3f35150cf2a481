"""Laws that two ways to the same figure must agree."""

import inspect
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

import tannery as tn
from survey.curves import Count, Curve
from survey.other_device import NO_DEVICE

# NumPy is some hundred times slower than the vector units, and the emulated GPU slower still.
_NUMPY_SLOWDOWN, _EMULATOR_SLOWDOWN = 150, 1500
_SHARE_ON_CUDA, _SHARE_ESTIMATED = 0.15, 0.4
_CPU_TARGETS = "avx512bw", "avx2gfni", "avx2", "neon", "portable"
# An estimate is tested where so many of the frames counted fail. At 100 it would be a count itself.
_FAILURES_TO_ESTIMATE, _LEAST_FRAMES_TO_ESTIMATE = 40, 20_000
# An estimate's 95% interval is ±1.96σ in log FER, so this many times that is about ±5σ.
_WIDENING = 2.5


def figures(point: tn.Point) -> list[int | None]:
    return [point.frame_errors, point.undetected, point.symbol_errors, point.bit_errors]


def random_messages(code: tn.Code, words: int, rng: Random) -> np.ndarray:
    return np.random.default_rng(rng.randrange(2**32)).integers(0, code.q, (words, code.k))


def codewords_agree(curve: Curve, rng: Random) -> Iterator[str]:
    """Random codewords give the very counts of the zero word."""
    noise, frames = curve.noise_at(curve.waterfall), min(curve.frames, 2000)
    zero, random = (
        figures(*curve.simulate(noise, max_frames=frames, random_codewords=is_random))
        for is_random in (False, True)
    )
    if zero != random:
        yield f"at {noise:g} the zero word gives {zero}, and random codewords {random}"


def decode_agrees(curve: Curve, rng: Random) -> Iterator[str]:
    """`transmit` and `decode` fail the frames that `simulate` does, and `ok` means a codeword."""
    setting, code = curve.setting, curve.setting.code
    decibels, frames = curve.waterfall, min(curve.frames, 500)
    messages = random_messages(code, frames, rng)
    sent = code.encode(messages, backend="cpu")
    is_soft, noise = setting.reads_llrs(setting.decoder), curve.noise_at(decibels)
    received = tn.transmit(code, sent, setting.channel, noise, curve.seed, llrs=is_soft)
    result = code.decode(*received, str(setting.decoder), "cpu", llrs=is_soft or None)
    if not code.is_codeword(result.codeword[result.ok]).all() or result.erasures[result.ok].any():
        yield f"at {noise:g} a word is ok, and is no codeword"
    is_right = result.ok & (result.codeword == sent).reshape(frames, -1).all(axis=1)
    if (result.message != messages)[is_right].any():
        yield f"at {noise:g} a word is right, and its message is not"
    failed, counted = int(np.count_nonzero(~is_right)), curve.count(decibels, frames).errors
    # A frame can fail with its message right.
    if counted > failed or (counted < failed and setting.count == "codeword"):
        yield f"at {noise:g} decode fails {failed} of {frames}, and simulate {counted}"


def backends_agree(curve: Curve, rng: Random) -> Iterator[str]:
    """Every back end and CPU target gives the same counts."""
    setting, noise = curve.setting, curve.noise_at(curve.waterfall)

    def counts(frames: int, backend: str = "cpu") -> list[int | None]:
        return figures(*curve.simulate(noise, max_frames=frames, backend=backend))

    frames = max(2, min(curve.frames // 4, 1000))
    expected = counts(frames)
    for target in _CPU_TARGETS:
        # For a target that is not built, or not for this processor, tannery warns or refuses.
        with patch.dict(os.environ, TANNERY_ISA=target):
            try:
                found = counts(frames)
            except tn.TanneryError:
                continue
        if found != expected:
            yield f"at {noise:g} {target} gives {found}, and the best target {expected}"
    affordable = 10 * curve.microseconds / setting.microseconds_per_frame
    frames = min(int(affordable / _NUMPY_SLOWDOWN), 200)
    if frames and (found := counts(frames, "numpy")) != counts(frames):
        yield f"at {noise:g} numpy gives {found}, and cpu {counts(frames)}"
    frames = min(int(affordable / _EMULATOR_SLOWDOWN), 100)
    is_sampled = frames and setting.code.q % 2 == 0 and rng.random() < _SHARE_ON_CUDA
    if is_sampled and (on_cuda := _on_cuda(curve, noise, frames)) not in (None, counts(frames)):
        yield f"at {noise:g} cuda gives {on_cuda}, and cpu {counts(frames)}"


def _on_cuda(curve: Curve, noise: float, frames: int) -> list[int | None] | None:
    """In a process of its own, since the emulator must be installed before CuPy is imported."""
    setting = curve.setting
    request = {"code": setting.drawn.text, "channel": setting.channel, "noise": noise}
    request |= {"decoder": str(setting.decoder), "count": setting.count, "seed": curve.seed}
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("other_device.py")],
        input=json.dumps(request | {"max_frames": frames}),
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, NO_DEVICE):
        raise RuntimeError(f"cuda failed: {done.stderr[-500:]}")
    return None if done.returncode else json.loads(done.stdout)


def estimate_agrees(curve: Curve, rng: Random) -> Iterator[str]:
    """A rare-event estimate agrees with a count, or says that it has not converged."""
    frames = 20 * curve.frames
    if frames < _LEAST_FRAMES_TO_ESTIMATE or rng.random() > _SHARE_ESTIMATED:
        return
    # The curve is followed on from its foot, until few enough of the many frames fail.
    step, decibels = max(0.05, (curve.foot - curve.waterfall) / 6), curve.foot
    for _ in range(4):
        if (count := curve.count(decibels, frames)).errors < 2 * _FAILURES_TO_ESTIMATE:
            break
        decibels += step
    try:
        (point,) = curve.simulate(count.noise, rare=True, max_frames=frames, seed=curve.seed + 1)
    except tn.TanneryError:  # it does not take every channel
        return
    yield from _disagreements(point, count)


def _disagreements(point: tn.Point, count: Count) -> Iterator[str]:
    low, high = count.interval()
    if (point.lower_bound or 0) > high:
        yield f"the lower bound is {point.lower_bound:.2e}, and a count has {count}"
    if point.stop == "converged":
        least, most = (
            point.fer * (end / point.fer) ** _WIDENING for end in (point.fer_low, point.fer_high)
        )
        if most < low or least > high:
            yield f"the estimate converged to {point.fer:.2e}, and a count has {count}"


def auto_spans_waterfall(curve: Curve, rng: Random) -> Iterator[str]:
    """The levels of `noise="auto"` start high on the waterfall, and reach its foot."""
    has_auto = inspect.signature(tn.simulate).parameters["noise"].default == "auto"
    if not has_auto or curve.frames < 300 or curve.count(curve.span[1]).rate > 0.02:
        return
    points = curve.simulate("auto", max_frames=min(curve.frames, 3000), max_errors=30)
    counts = [Count(point.noise, point.frame_errors, point.frames) for point in points]
    top = curve.count(curve.span[0]).rate
    if counts[0].rate < 0.4 * top or counts[-1].rate > 0.1:
        yield f"the levels give {', '.join(map(str, counts))}"
