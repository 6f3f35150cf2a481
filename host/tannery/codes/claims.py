"""Figures that are proven about one concrete code."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Claim(NamedTuple):
    """A figure with the theorem that gives it. Where that does not apply, `note` says why."""

    value: Any
    source: str
    note: str = ""


def best(claims: Iterable[Claim]) -> Claim:
    return max(claims, key=lambda claim: -1 if claim.value is None else claim.value)


def errors_within(radius: Claim) -> int:
    """The most errors that a radius covers."""
    return int(radius.value or 0) // 2
