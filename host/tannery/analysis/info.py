"""`info`: the parameters of one code, and what is proven about it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from tannery.codes.base import Code, as_code
from tannery.codes.claims import Claim, best
from tannery.graphs import Graph


class Info(Mapping[str, Any]):
    """Figures by name, as items or as attributes. A figure that is not known is None.

    `sources` names the theorem behind each, and `notes` says why one does not apply.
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
        return f"Info({self._values})"

    def as_dict(self) -> dict[str, Any]:
        return {**self._values, "sources": self.sources, "notes": self.notes}


def info(code: Code | str, *, exact: bool = False) -> Info:
    """See docs/guarantees.md for the figures."""
    code = as_code(code)
    default, *others = code.decoders()
    radius = code.radius_claim(default)
    claims = {
        "code": Claim(repr(code), ""),
        **_size_claims(code, exact),
        **_graph_claims(code.graph),
        "distance_lower": _distance_claim(code),
        "decoder": Claim(repr(default), "", "the default"),
        "radius": radius._replace(note=radius.note or "corrects 2 errors + erasures up to this"),
    }
    claims |= {
        f"radius_{decoder.name}": code.radius_claim(decoder) for decoder in [default, *others]
    }
    return Info(claims | code.other_claims())


def _size_claims(code: Code, exact: bool) -> dict[str, Claim]:
    k = code.k if exact or code.k_is_cheap() else None
    elements = code.n * code.width
    costly = "" if k is not None else "slow to compute: ask for it with --exact"
    return {
        "n": Claim(code.n, ""),
        "q": Claim(code.q, ""),
        "width": Claim(code.width, "", "field elements in a symbol"),
        "k": Claim(k, "", costly),
        "rate": Claim(None if k is None else k / elements, ""),
        "rate_lower": Claim((code.least_k() if k is None else k) / elements, "counting the checks"),
    }


def _graph_claims(graph: Graph | None) -> dict[str, Claim]:
    if graph is None:
        return {"gamma": Claim(None, "")}
    claims = {"gamma": Claim(graph.gamma, "the second eigenvalue over the first, rounded up")}
    if graph.degree:
        bound = 2 * math.sqrt(graph.degree - 1)
        note = f"λ = {graph.second_eigenvalue:.6g}, and 2√(Δ-1) = {bound:.6g}"
        is_ramanujan = graph.gamma < 1 and graph.second_eigenvalue <= bound * (1 + 1e-12)
        claims["ramanujan"] = Claim(is_ramanujan, "", note)
    return claims | {"girth": Claim(graph.girth, "")}


def _distance_claim(code: Code) -> Claim:
    """The best bound, with a word on each of the others."""
    claims = code.distance_claims()
    chosen = best(claims)
    notes = [chosen.note] if chosen.note else []
    notes += [
        f"{other.source} {other.note if other.value is None else f'gives {other.value:,}'}"
        for other in claims
        if other is not chosen
    ]
    return chosen._replace(note="; ".join(notes))
