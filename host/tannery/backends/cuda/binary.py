"""Kernel parameters for a `BinaryCode`, shared by the Chase and sliding-window decoders.

See gpu/kernels/binary_code.cuh.
"""

from typing import Any

from tannery.backends.binary import BinaryCode
from tannery.backends.cuda.device import Device


def binary_code(device: Device, code: BinaryCode) -> dict[str, Any]:
    """Returns the members of the struct BinaryCode in gpu/algorithms/binary.h."""
    tables = device.kept(
        code, "tables", lambda: {name: device.upload(table) for name, table in code.tables.items()}
    )
    return code.sizes | tables


def locator_settings(code: BinaryCode) -> dict[str, int]:
    """Returns the compile-time settings of the decoder that locates this code's errors."""
    return {"radius": code.radius, "parts": len(code.columns), "by_table": "errors" in code.tables}


def scratch_size(code: BinaryCode) -> int:
    """Returns how many 16-bit numbers a thread needs for Berlekamp-Massey.

    It needs none with a syndrome table, or up to radius 3, where the roots come from tables.
    """
    return 5 * code.radius + 3 if code.radius > 3 and "errors" not in code.tables else 0


def locating_cost(code: BinaryCode) -> int:
    """Estimates the instructions that locating the errors of one word takes."""
    return 300 + 10 * code.radius * (code.length + 20 * code.radius) * bool(scratch_size(code))
