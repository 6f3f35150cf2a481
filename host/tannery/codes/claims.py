"""Proven guarantees of a concrete code, such as a distance bound or a decoding radius.

Each family returns its guarantees as `Claim`s, which `info` reports with their sources. A decoding
radius is an errata weight: the decoder corrects t errors and e erasures if 2t + e ≤ radius.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Claim(NamedTuple):
    """A value together with the theorem, `source`, that proves it.

    If the theorem does not apply to the code, `value` is None and `note` says why.
    """

    value: Any
    source: str
    note: str = ""


def best(claims: Iterable[Claim]) -> Claim:
    """Returns the claim with the largest value. Claims without a value rank last."""
    return max(claims, key=lambda claim: -1 if claim.value is None else claim.value)


def errors_within(radius: Claim) -> int:
    """Returns the number of errors, with no erasures, that a decoding radius covers."""
    return int(radius.value or 0) // 2
