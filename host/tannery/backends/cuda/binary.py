"""A binary code as gpu/kernels/binary_code.cuh takes it."""

from typing import Any

from tannery.backends.binary import BinaryCode
from tannery.backends.cuda.device import Device


def binary_code(device: Device, code: BinaryCode) -> dict[str, Any]:
    """See BinaryCode in gpu/algorithms/binary.h."""
    tables = device.kept(
        code, "tables", lambda: {name: device.upload(table) for name, table in code.tables.items()}
    )
    return code.sizes | tables


def locator_settings(code: BinaryCode) -> dict[str, int]:
    return {"radius": code.radius, "parts": len(code.columns), "by_table": "errors" in code.tables}


def scratch_size(code: BinaryCode) -> int:
    return 5 * code.radius + 3 if code.radius > 3 and "errors" not in code.tables else 0


def locating_cost(code: BinaryCode) -> int:
    return 300 + 10 * code.radius * (code.length + 20 * code.radius) * bool(scratch_size(code))
