"""What ptxas makes of a kernel's source, and how many of its warps fit on a multiprocessor."""

import functools
import re
from typing import NamedTuple

from emulator.devices import MODELS


class Resources(NamedTuple):
    registers: int
    spilled_bytes: int
    stack_bytes: int


@functools.cache
def compiled_for(architecture, source, options):
    from cupy.cuda import compiler

    program = compiler._NVRTCProgram(source, method="cubin")
    as_cupy = ("-ftz=true", "--device-as-default-execution-space")
    own = (*as_cupy, f"-arch=sm_{architecture}", "--ptxas-options=-v", "--no-cache")
    program.compile((*options, *own))
    report = compiler.nvrtc.getProgramLog(program.ptr)
    (registers,) = re.findall(r"Used (\d+) registers", report)
    spills, stacks = (
        re.findall(rf"(\d+) bytes {what}", report) for what in ("spill", "stack frame")
    )
    assert spills, report
    return Resources(int(registers), sum(map(int, spills)), sum(map(int, stacks)))


def occupancy(architecture, registers, threads, shared_bytes):
    """As CUDA's occupancy calculator has it."""
    model, warps = MODELS[architecture], -(-threads // 32)
    # Each of the four schedulers has a quarter of the registers, given out 256 at a time.
    by_registers = 4 * (16384 // (-(-registers // 8) * 256)) // warps
    reserved = 1024 if architecture >= 80 else 0
    by_memory = model.shared_a_processor // max(128, -(-(shared_bytes + reserved) // 128) * 128)
    blocks = min(
        by_registers, by_memory, model.blocks_a_processor, model.warps_a_processor // warps
    )
    return blocks * warps / model.warps_a_processor
