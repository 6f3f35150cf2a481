"""`info`: the parameters of one code, and what is proven about it.

Each figure is a `Claim`: a value with its source and a note. This module gathers the claims of the
code, its graph and the other analysis modules into an `Info`, and lays that out as tables for
`tannery info` and for notebooks.
"""

import decimal
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tannery.analysis.failures import smallest_failure
from tannery.analysis.structures import censuses
from tannery.analysis.thresholds import threshold
from tannery.analysis.weak_constituents import weak_claims
from tannery.codes.base import Code, as_code
from tannery.codes.claims import Claim, best
from tannery.codes.decoders import Decoder
from tannery.core.expressions import shortened
from tannery.core.tables import Table, rounded_up
from tannery.graphs import Graph


class Info(Mapping[str, Any]):
    """Figures by name, as items or as attributes. A figure that is not known is None.

    `sources` names the theorem behind each, and `notes` says why one does not apply.

    >>> import tannery as tn
    >>> report = tn.info("rs(15, 11)")
    >>> report.radius, report.sources["radius"]
    (4, 'decoding to half the distance')
    """

    def __init__(self, claims: dict[str, Claim]) -> None:
        self._values = {name: claim.value for name, claim in claims.items()}
        self.sources = {name: claim.source for name, claim in claims.items() if claim.source}
        self.notes = {name: claim.note for name, claim in claims.items() if claim.note}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_values", ()):
            raise AttributeError(name)
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Info({self._values | {'code': shortened(self.code)}})"

    def _repr_html_(self) -> str:
        return table_of(self).html() + (
            structure_table(self).html() if "structures" in self else ""
        )

    def as_dict(self) -> dict[str, Any]:
        """Returns the figures ready for JSON. A word becomes its nonzero positions and values."""
        values = {name: _json_value(value) for name, value in self._values.items()}
        return {**values, "sources": self.sources, "notes": self.notes}


def table_of(report: Info) -> Table:
    figures = report.as_dict()
    figures["gamma"] = report.gamma and rounded_up(report.gamma)
    rows = [
        (name, *_cells(figures[name], report.sources.get(name), report.notes.get(name)))
        for name in report
        if name not in ("code", "decoder", "structures")
    ]
    return Table(
        ("figure", "value", "source and remarks"),
        [row for row in rows if row[1] is not None or row[2]],
        f"{shortened(report.code)}\ndecoder: {report.decoder}",
    )


def _cells(value: Any, source: str | None, note: str | None) -> tuple[Any, str]:
    """Returns the value and remarks cells of a row. Lists and words are abridged as remarks."""
    remarks = "; ".join(filter(None, (source, note)))
    if isinstance(value, list):
        return (
            "",
            f"{remarks}; positions {' '.join(map(str, value[:40] + ['...'] * (len(value) > 40)))}",
        )
    if not isinstance(value, dict):
        return value, remarks
    pairs = [f"{place}:{symbol}" for place, symbol in zip(*value.values(), strict=True)]
    shown = " ".join(pairs[:24] + ["..."] * (len(pairs) > 24))
    return "", f"{remarks}; position:value {shown if len(shown) < 400 else 'with --json'}"


def _json_value(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value.item() if isinstance(value, np.generic) else value
    positions = np.flatnonzero(value.reshape(len(value), -1).any(axis=1))
    return {"positions": positions.tolist(), "values": value[positions].tolist()}


def info(
    code: Code | str,
    decoder: Decoder | str | None = None,
    *,
    exact: bool = False,
    search: bool = False,
) -> Info:
    """The parameters of `code`, and what is proven. `radius` is for `decoder`, or the default.

    `exact` computes k even where that is slow, and `search` adds the smallest failure found, and
    the structures that make the error floor. docs/guarantees.md lists the figures.

    >>> import tannery as tn
    >>> report = tn.info("product(rs(15, 11))")
    >>> report.distance_lower, report.radius
    (25, 14)
    """
    code = as_code(code)
    chosen = code.fitting_decoder(decoder)
    radius = code.radius_claim(chosen)
    claims = {
        "code": Claim(repr(code), ""),
        **_size_claims(code, exact),
        **_graph_claims(code.graph),
        "distance_lower": _distance_claim(code),
        **weak_claims(code),
        "decoder": Claim(repr(chosen), ""),
        "radius": radius._replace(note=radius.note or "corrects 2 errors + erasures up to this"),
    }
    for other in code.decoders():
        claim = code.radius_claim(other)
        is_repeated = claim == radius and claim.note
        claims[f"radius_{other.name}"] = (
            claim._replace(note="as for radius") if is_repeated else claim
        )
    claims |= code.other_claims()
    claims |= {"threshold": threshold(code, False), "threshold_erasure": threshold(code, True)}
    if search:
        word = smallest_failure(code, chosen)
        weight = int(word.reshape(code.n, -1).any(axis=1).sum())
        unit = "erasures" if chosen.name == "peeling" else "symbol errors"
        claims["smallest_failure"] = Claim(weight, "a search", f"{unit}; fewer may do")
        claims["failure"] = Claim(word, "the word found")
        claims |= _structure_claims(code, chosen)
    return Info(claims)


def _structure_claims(code: Code, decoder: Decoder) -> dict[str, Claim]:
    found = list(censuses(code, decoder))
    if not found:
        return {
            "structures": Claim(
                None,
                "",
                "only LDPC, product, expander and coupled codes are searched, and no 5G code "
                "with filler bits, repeated bits or another order of sending",
            )
        }
    rows = [{"kind": census.kind, **row} for census in found for row in census.rows]
    smallest = found[0].smallest
    return {
        "structures": Claim(
            rows, "", "\n".join(f"{census.kind}: {census.scope}" for census in found)
        ),
        "smallest_structure": Claim(
            None if smallest is None else smallest.tolist(), f"one of the {found[0].kind}"
        ),
    }


def structure_table(report: Info) -> Table:
    rows = [
        (
            row["kind"],
            row["size"],
            row.get("odd_checks"),
            row["number"]
            if row["is_exact"] and row["number"] < 10**15
            else "~" * (not row["is_exact"]) + f"{decimal.Decimal(row['number']):.2e}",
        )
        for row in report.structures or ()
    ]
    return Table(
        ("structures", "size", "odd checks", "number"), rows, "", report.notes["structures"]
    )


def _size_claims(code: Code, exact: bool) -> dict[str, Claim]:
    k = code.k if exact or code.k_is_cheap() else None
    elements = code.n * code.width
    note = "" if k is not None else "slow to compute: ask for it with --exact"
    return {
        "n": Claim(code.n, ""),
        "q": Claim(code.q, ""),
        "width": Claim(code.width, "", "field elements in a symbol"),
        "k": Claim(k, "", note),
        "rate": Claim(None if k is None else k / elements, ""),
        "rate_lower": Claim((code.least_k() if k is None else k) / elements, "counting the checks"),
    }


def _graph_claims(graph: Graph | None) -> dict[str, Claim]:
    if graph is None:
        return {"gamma": Claim(None, "")}
    gamma, source = graph.gamma_with_source
    claims = {"gamma": Claim(gamma, source, "at least the second eigenvalue over the first")}
    if graph.degree:
        bound, most = 2 * math.sqrt(graph.degree - 1), gamma * graph.degree
        note = f"λ <= {rounded_up(most)}, and 2√(Δ-1) = {bound:.6g}"
        # A Δ-regular graph is Ramanujan if λ <= 2√(Δ - 1). The answer is None if that limit lies
        # between the estimate of λ and its upper bound.
        is_ramanujan: bool | None = gamma < 1 and most <= bound * (1 + 1e-7)
        if not is_ramanujan and graph.degree > 2 and graph.second_eigenvalue <= bound:
            is_ramanujan = None
        claims["ramanujan"] = Claim(is_ramanujan, "", note)
    return claims | {"girth": Claim(graph.girth, "")}


def _distance_claim(code: Code) -> Claim:
    """Returns the best lower bound on the distance, with a note on what the others give."""
    claims = code.distance_claims()
    chosen = best(claims)
    notes = [chosen.note] if chosen.note else []
    notes += [
        f"{other.source} {other.note if other.value is None else f'gives {other.value:,}'}"
        for other in claims
        if other is not chosen
    ]
    return chosen._replace(note="; ".join(notes))
