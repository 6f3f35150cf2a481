"""Recomputes the numbers that the papers print, and shows each beside the printed one."""

from collections.abc import Iterator
from typing import NamedTuple

from tannery import bounds

# Skachek's thesis, Table 4.1, at the rates 0.1 to 0.9.
TABLE_4_1 = {
    bounds.zyablov: "0.129 0.073 0.044 0.026 0.015 0.008 0.0040 0.0015 0.00030",
    bounds.barg_zemor_2002: "0.077 0.061 0.046 0.034 0.024 0.015 0.0084 0.0037 0.00089",
    bounds.barg_zemor_2003: "0.148 0.095 0.063 0.041 0.026 0.015 0.0078 0.0031 0.00073",
}
# Richardson and Urbanke, Examples 5, 6, 8, 9 and 10.
GAPS = {"AH": "0.070561", "AHT": "0.0270746", "BH": "0.13789", "BHT": "0.02174", "CHT": "0.017"}


class Number(NamedTuple):
    name: str
    printed: str
    computed: float

    @property
    def digits(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def units_off(self) -> int:
        """In the last printed digit."""
        return abs(round(self.computed * 10**self.digits) - int(self.printed.replace(".", "")))


def numbers() -> Iterator[Number]:
    for bound, row in TABLE_4_1.items():
        for tenths, printed in enumerate(row.split(), start=1):
            yield Number(f"{bound.__name__}(0.{tenths})", printed, bound(tenths / 10))
    yield Number("upsilon()", "0.00068587", bounds.upsilon())
    bits, checks = {3: 1.0}, {6: 1.0}
    yield Number("erasure threshold of (3,6)", "0.429439", bounds.erasure_threshold(bits, checks))
    yield Number("the same of its transpose", "0.945851", bounds.erasure_threshold(checks, bits))
    for method, printed in GAPS.items():
        yield Number(
            f"gap of (3,6), {method}", printed, bounds.triangulation_gap(bits, checks, method)
        )


def table() -> str:
    rows = [f"| {n.name} | {n.printed} | {n.computed:.{n.digits + 1}f} |" for n in numbers()]
    return "\n".join(["| number | printed | computed |", "|---|---|---|", *rows])


if __name__ == "__main__":
    print(table())
