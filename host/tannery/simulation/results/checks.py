"""The `check` column, which detects a changed row and recovers a noise level that was rounded.

Spreadsheets round numbers when they save a file, but frames can be resumed or replayed only from
the exact noise level. `rows` writes the check with each row, and verifies it on reading.
"""

import decimal
import math
import re
import struct
import zlib
from collections.abc import Iterator

# A sum such as 0.1 + 0.2 lies within this many floats of the number that a spreadsheet shows.
_MOST_FLOATS_AWAY = 600
_LEAST_DIGITS_OF_A_ROUNDING = 5


def check_of(cells: list[str]) -> str:
    """Returns a hash letter for each cell, which shows the one that changed, and a CRC of all."""
    letters = "".join(chr(ord("a") + zlib.crc32(cell.encode()) % 26) for cell in cells)
    return f"{letters}{zlib.crc32('|'.join(cells).encode()):08x}"


def bits_of(noise: float) -> str:
    return struct.pack(">d", noise).hex()


def exact_noise(cells: list[str], place: int, shown: str, check: str) -> float | None:
    """Finds the noise, for cell number `place`, that meets the check and rounds to `shown`."""
    length = len(cells) + 8
    head, tail = (
        "|".join([*cells[:place], ""]).encode(),
        "|".join(["", *cells[place + 1 :]]).encode(),
    )
    for noise in _candidates(float(cells[place]), shown, check[length:]):
        if f"{zlib.crc32(head + repr(noise).encode() + tail):08x}" == check[length - 8 : length]:
            return noise
    return None


def looks_rounded(shown: str) -> bool:
    """Whether it has as many digits as spreadsheets keep, plainly or in their scientific format."""
    digits = len(_decimal(shown).as_tuple().digits)
    return digits >= _LEAST_DIGITS_OF_A_ROUNDING or (digits == 3 and "E" in shown)


def _candidates(value: float, shown: str, bits: str) -> Iterator[float]:
    """Yields the float that the check stores in `bits`, or without one the floats near `value`."""
    if re.fullmatch("[0-9a-f]{16}", bits):
        (exact,) = struct.unpack(">d", bytes.fromhex(bits))
        half_unit = float(f"0.50001e{_decimal(shown).as_tuple().exponent}")
        if abs(exact - value) <= min(half_unit, 0.34 * abs(exact) if value else half_unit):
            yield exact
    elif not bits:
        below = above = value
        for _ in range(_MOST_FLOATS_AWAY):
            yield (below := math.nextafter(below, -math.inf))
            yield (above := math.nextafter(above, math.inf))


def _decimal(shown: str) -> decimal.Decimal:
    try:
        return decimal.Decimal(shown.replace(",", ".").replace("\u2212", "-"))
    except ArithmeticError:
        return decimal.Decimal(0)
