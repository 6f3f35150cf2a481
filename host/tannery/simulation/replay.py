"""Regenerates a frame of a result file, and follows the decoder through it.

A row's setting and a frame's number determine the noise, so no frame has to be stored. The state
after each step comes from decoding again with that step as the limit. `pictures.stalls` draws
the result.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.channels import as_channel
from tannery.codes.base import Code, as_code
from tannery.codes.coupled import Coupled
from tannery.codes.decoders import Decoder
from tannery.codes.expander import ExpanderCode, NearlyMds
from tannery.codes.expander.one_sided import OneSidedCode
from tannery.codes.ldpc import Ldpc
from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import CONSTRUCTORS
from tannery.simulation.job import Job
from tannery.simulation.link import Frames
from tannery.simulation.point import CUT_MARK, code_id
from tannery.simulation.results.file import read_rows
from tannery.simulation.results.rows import Row

_MOST_STEPS_SHOWN = 250


class Step(NamedTuple):
    step: int
    errors: int
    erasures: int


class Stall(NamedTuple):
    """The subgraph that is still wrong: its edges as pairs of vertices, and its sides' names."""

    edges: np.ndarray
    sides: tuple[str, str]
    one_sided: bool = False


class Blocks(NamedTuple):
    """The wrong or erased symbols in each block of a coupled code, before and after decoding."""

    received: np.ndarray
    left: np.ndarray

    def summary(self) -> str:
        if not len(stalled := np.flatnonzero(self.left)):
            return "every block is right"
        where = (
            f"block {stalled[0]}" if len(stalled) == 1 else f"blocks {stalled[0]} to {stalled[-1]}"
        )
        return f"the chain stalled in {where}, of 0 to {len(self.left) - 1}"


class Replay(NamedTuple):
    job: Job
    frame: int
    verdict: str
    steps: list[Step]
    wrong: np.ndarray  # the symbols that end up wrong or erased
    stall: Stall | None
    blocks: Blocks | None


def replay(
    path: str, line: int | None, noise: float | None, frame: int | None, code: str | None
) -> Replay:
    """Replays a frame: by default, the first failed frame of the first row that has one."""
    row = _chosen_row(path, line, noise, frame)
    job, recorded = _job_of(row, code), (row.counts.first_failed, row.counts.last_failed)
    frame = integer("frame", recorded[0] if frame is None else frame, 0, 2**62)
    backend = host_backend(job.code.field)
    frames = job.frames(backend, frame, 1)
    final = job.decode(backend, frames)
    wrong = _wrong(job.code, frames, final)
    if frame in recorded and final.ok[0] and not wrong.any():
        raise TanneryError(f"{row.place} records frame {frame} as failed, but it decodes")

    received = frames.received
    start = (
        Outcome(received < 0, received == 0, None, None)
        if job.is_soft
        else Outcome(received, frames.erased, None, None)
    )
    stages, last = {0: start}, max(1, int(final.steps[0]))
    for step in range(1, min(last, _MOST_STEPS_SHOWN)):
        if shorter := _stopped_at(job.decoder, step):
            stages[step] = replace(job, decoder=shorter).decode(backend, frames)
    steps = []
    for step, outcome in (stages | {last: final}).items():
        erasures = 0 if outcome.erased is None else int(outcome.erased.sum())
        steps.append(Step(step, int(_wrong(job.code, frames, outcome).sum()) - erasures, erasures))
    verdict = _verdict(job.decoder, final, bool(wrong.any()))
    stall, blocks = _stall(job, backend, frames, wrong), None
    if isinstance(job.code, Coupled):
        marks = _wrong(job.code, frames, start), wrong
        blocks = Blocks(*(is_wrong.reshape(job.code.blocks, -1).sum(axis=1) for is_wrong in marks))
    return Replay(job, frame, verdict, steps, np.flatnonzero(wrong), stall, blocks)


def _chosen_row(path: str, line: int | None, noise: float | None, frame: int | None) -> Row:
    # Only the latest revision of a decoder can be replayed, so its rows go first.
    for read in sorted(read_rows(path), key=lambda row: -row.setting.revision):
        row = read.restored([] if noise is None else [noise])
        counts = row.counts
        is_meant = noise in (None, row.setting.noise) and (
            line is None or row.place.endswith(f", line {line}")
        )
        has_frame = (
            counts.frame_errors if frame is None else counts.first_frame <= frame < counts.end
        )
        if is_meant and has_frame and not row.estimate:
            return row
    wanted = "a failed frame" if frame is None else f"frame {frame}"
    where = ("" if line is None else f" on line {line}") + (
        "" if noise is None else f" at noise {noise:g}"
    )
    raise TanneryError(f"{path} has no row with {wanted}{where}")


def _job_of(row: Row, text: str | None) -> Job:
    setting = row.setting
    if row.unmet_check:
        raise TanneryError(f"{row.place} has a rounded noise: give all its digits with --noise")
    if setting.decoder.startswith("custom_decoder"):
        raise TanneryError(f"{row.place} was made by a Python function, which cannot be replayed")
    if text is None and setting.code.endswith(CUT_MARK):
        raise TanneryError(
            f"{row.place} has only the start of its code: give the whole with --code"
        )
    code = as_code(setting.code if text is None else text)
    if code_id(code.identity) != setting.code_id:
        raise TanneryError(
            f"{row.place} was made with another code: has its file changed? Use --code"
        )
    channel = as_channel(setting.channel)
    level, decoder = (
        channel.checked_level(setting.noise, code),
        code.fitting_decoder(setting.decoder),
    )
    if setting.revision != code.decoder_revision(decoder):
        raise TanneryError(
            f"{row.place} was made by another revision of {decoder.name}(), which decodes this "
            "code differently: simulate the point again, and replay that"
        )
    return Job(
        code, decoder, channel, level, setting.seed, setting.codewords == "random", setting.counted
    )


def _stopped_at(decoder: Decoder, step: int) -> Decoder | None:
    """Returns the same decoder limited to `step` steps, or None if it has no such setting."""
    limits = {name: step for name in ("steps", "iterations") if name in decoder.settings}
    shorter = CONSTRUCTORS[decoder.name](**decoder.settings | limits)
    return shorter if limits and isinstance(shorter, Decoder) else None


def _wrong(code: Code, frames: Frames, outcome: Outcome) -> np.ndarray:
    differs = outcome.words != (0 if frames.sent is None else frames.sent)
    wrong = differs.reshape(code.n, code.width).any(axis=1)
    return wrong if outcome.erased is None else wrong | outcome.erased[0]


def _verdict(decoder: Decoder, final: Outcome, is_wrong: bool) -> str:
    if final.ok[0]:
        return "decoded to another codeword: an undetected error" if is_wrong else "decoded"
    limit = getattr(decoder, "most_steps", decoder.settings.get("iterations"))
    return "ran out of steps" if limit is not None and final.steps[0] >= limit else "stalled"


def _stall(job: Job, backend: Backend, frames: Frames, wrong: np.ndarray) -> Stall | None:
    code = job.code
    if isinstance(code, NearlyMds):  # its decoder works on the edges
        sent = None if frames.sent is None else backend.to_edges(code.rows, frames.sent)[0]
        frames = Frames(sent, *backend.to_edges(code.rows, *frames[1:]))
        code = code.edge_code
        wrong = _wrong(code, frames, replace(job, code=code).decode(backend, frames))
    return subgraph_of(code, wrong)


def subgraph_of(code: Code, wrong: np.ndarray) -> Stall | None:
    if isinstance(code, ExpanderCode | OneSidedCode):
        edges = code.graph.edges[wrong.reshape(len(code.graph.edges), -1).any(axis=1)]
        sides = ("left vertices", "right vertices") if code.graph.bipartite else ("vertices",) * 2
        return Stall(edges, sides, not code.graph.bipartite)
    if isinstance(code, Coupled):
        ends = code.vertices_of(np.flatnonzero(wrong))
        is_turned = ends[:, :1] // code.graph.n % 2 == 1
        sides = "even vertices", "odd vertices"
        return Stall(np.where(is_turned, ends[:, ::-1], ends), sides)
    if isinstance(code, Ldpc):
        h = code.h
        is_wrong = np.isin(h.indices, code.sent_columns[wrong])
        return Stall(np.stack([h.indices, h.row_of], axis=1)[is_wrong], ("symbols", "checks"))
    return None
