"""Draws the expression of a random code of each family, from tiny to large and weak to strong.

`FAMILIES` and `GRAPHS` have an entry for each name that `tannery list` shows. A draw need not be
valid: one that the library refuses is drawn again.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

import tannery as tn


class Drawn(NamedTuple):
    """An expression, with what is needed to foresee the cost of decoding it."""

    text: str
    radius: int = 1  # the most errors that one of its constituents corrects
    is_complete: bool = False  # whether a constituent decodes beyond half its distance
    length: int = 32  # of its shortest constituent


def log_uniform(rng: Random, low: float, high: float) -> int:
    return round(math.exp(rng.uniform(math.log(low), math.log(high))))


def _built_from(template: str, *parts: Drawn) -> Drawn:
    text = template.format(*(part.text for part in parts))
    _, radii, are_complete, lengths = zip(*parts, strict=True)
    return Drawn(text, max(radii), any(are_complete), min(lengths))


# Constituents. Each takes its length, and the largest share of it that may be checks.


def _bch_checks(m: int, t: int) -> int:
    return len({(root << i) % (2**m - 1) for root in range(1, 2 * t) for i in range(m)})


def bch(rng: Random, n: int, most_checks: float = 0.9, is_extended: bool = False) -> Drawn:
    inner = n - is_extended
    m = inner.bit_length()
    radii = [t for t in range(1, 33) if _bch_checks(m, t) + is_extended < most_checks * n] or [1]
    t = log_uniform(rng, 1, radii[-1])
    return Drawn(f"{'e' * is_extended}bch({n}, {inner - _bch_checks(m, t)})", t, length=n)


def reed_solomon(rng: Random, n: int, most_checks: float = 0.9, q: int = 0) -> Drawn:
    checks = log_uniform(rng, 1, max(1, min(64, int(most_checks * n - 0.5))))
    return Drawn(f"rs({n}, {n - checks}, q={q or 2 ** n.bit_length()})", checks // 2)


def random_linear(rng: Random, n: int, most_checks: float = 0.9, q: int = 2) -> Drawn:
    checks = rng.randint(1, max(1, min(int(14 / math.log2(q)), int(most_checks * n - 0.5))))
    return Drawn(f"random_linear({n}, {n - checks}, seed={rng.randrange(99)}, q={q})", 2, True, n)


def binary_constituent(rng: Random, n: int, most_checks: float = 0.9) -> Drawn:
    kind = rng.random()
    if kind < 0.08 or n < 7:
        return Drawn(f"parity({n})", 0, True, n)
    if kind < 0.18 and n <= 64:
        return random_linear(rng, n, most_checks)
    return bch(rng, n, most_checks, is_extended=n % 2 == 0 and rng.random() < 0.7)


def constituents(
    rng: Random, lengths: Sequence[int], is_binary: bool, most_checks: float = 0.9
) -> list[Drawn]:
    """Over one field. Those of one length are mostly the same code, as in most papers."""
    q = 2 ** max(lengths).bit_length()
    drawn = [
        binary_constituent(rng, n, most_checks)
        if is_binary
        else reed_solomon(rng, n, most_checks, q)
        for n in lengths
    ]
    return drawn[:1] * len(drawn) if len(set(lengths)) == 1 and rng.random() < 0.7 else drawn


def _length(rng: Random, low: int, high: int) -> int:
    """Half of the time that of a primitive code or its extension, and otherwise shortened."""
    n = log_uniform(rng, low, high)
    return max(low, 2 ** round(math.log2(n)) - rng.randrange(2)) if rng.random() < 0.5 else n


# Graphs. Each gives a bipartite one that has this degree, or about this one, on both sides.


class DrawnGraph(NamedTuple):
    text: str
    degree: int


def _vertices(rng: Random, degree: int) -> int:
    """Few enough for the code's rank to be found in about a second."""
    return 2 * (log_uniform(rng, degree + 2, max(degree + 2, 12_000 // degree)) // 2)


def _random_graph(rng: Random, degree: int, bipartite: bool = True) -> str:
    size, seed = _vertices(rng, degree), rng.randrange(99)
    return f"random_graph({size}, {degree}, seed={seed}, bipartite={bipartite})"


def _circulant_edges(rng: Random, degree: int) -> list[list[int]]:
    size = degree + rng.randint(1, 12)
    offsets = rng.sample(range(size), degree)
    return [[vertex, (vertex + offset) % size] for vertex in range(size) for offset in offsets]


def _graph_file(rng: Random, degree: int) -> DrawnGraph:
    lines = (f"{left} {right}\n" for left, right in _circulant_edges(rng, degree))
    Path("graph.txt").write_text("".join(lines))
    return DrawnGraph("read_graph('graph.txt', bipartite=True)", degree)


def _lps_graph(rng: Random, degree: int) -> DrawnGraph:
    p = 13 if degree < 16 else 17
    return DrawnGraph(f"lps_graph({p}, {rng.choice([5, 7, 11])})", p + 1)


GRAPHS: dict[str, Callable[[Random, int], DrawnGraph]] = {
    "random_graph": lambda rng, d: DrawnGraph(_random_graph(rng, d), d),
    "double_cover": lambda rng, d: DrawnGraph(f"double_cover({_random_graph(rng, d, False)})", d),
    "complete_bipartite": lambda rng, d: DrawnGraph(f"complete_bipartite({d}, {d})", d),
    "from_edges": lambda rng, d: DrawnGraph(f"from_edges({_circulant_edges(rng, d)})", d),
    "read_graph": _graph_file,
    "lps_graph": _lps_graph,
}


def _graph(rng: Random, least_degree: int, most_degree: int) -> DrawnGraph:
    name = "random_graph" if rng.random() < 0.5 else rng.choice(list(GRAPHS))
    return GRAPHS[name](rng, _length(rng, least_degree, most_degree))


# Families.


def _grs(rng: Random) -> Drawn:
    q = rng.choice([7, 16, 27, 32, 256, 1024])
    n = rng.randint(3, q)
    checks = log_uniform(rng, 1, min(n - 1, 64))
    return Drawn(f"grs({n}, {n - checks}, q={q})", checks // 2)


def _linear(rng: Random) -> Drawn:
    part = bch(rng, _length(rng, 7, 32), 0.5)
    return Drawn(f"linear({part.text})", part.radius, True)


def _product(rng: Random, is_binary: bool) -> Drawn:
    n = _length(rng, 4, 1024 if is_binary else 400)
    lengths = n, n if rng.random() < 0.7 else _length(rng, 4, 256)
    return _built_from("product({}, {})", *constituents(rng, lengths, is_binary))


def _expander(rng: Random, is_binary: bool) -> Drawn:
    graph, degree = _graph(rng, 5, 128)
    left, right = constituents(rng, (degree, degree), is_binary, 0.48)
    if rng.random() < 0.15:
        return _built_from(f"expander({_random_graph(rng, degree, False)}, {{}})", left)
    if rng.random() < 0.15:
        left, right = constituents(rng, (2 * degree, 2 * degree), is_binary, 0.48)
        return _built_from(f"expander({graph}, {{}}, {{}}, replicas=2)", left, right)
    return _built_from(f"expander({graph}, {{}}, {{}})", left, right)


def _staircase(rng: Random, is_binary: bool) -> Drawn:
    (part,) = constituents(rng, [2 * (_length(rng, 14, 512) // 2)], is_binary, 0.45)
    return _built_from(f"staircase({{}}, {log_uniform(rng, 2, 40)})", part)


def _coupled(rng: Random, is_binary: bool) -> Drawn:
    degree = _length(rng, 6, 48)
    (part,) = constituents(rng, [2 * degree], is_binary, 0.45)
    graph = f"random_graph({degree + rng.randint(1, 30)}, {degree}, seed={rng.randrange(99)})"
    return _built_from(f"coupled({graph}, {{}}, {rng.randint(2, 12)})", part)


def _nearly_mds(rng: Random) -> Drawn:
    graph, degree = _graph(rng, 5, 128)
    parts = constituents(rng, (degree, degree), rng.random() < 0.15, 0.48)
    return _built_from(f"nearly_mds({graph}, {{}}, {{}})", *parts)


def _generalized(rng: Random, is_binary: bool) -> Drawn:
    graph, degree = _graph(rng, 6, 64)
    draw = bch if is_binary and degree >= 7 else reed_solomon
    left, *right = (draw(rng, degree, 0.48) for _ in range(3))
    strong, weak = sorted(right, key=lambda part: -part.radius)
    eta = round(rng.uniform(0.02, 0.4), 2)
    return _built_from(f"generalized({graph}, {{}}, {{}}, {{}}, {eta})", left, strong, weak)


def _barg_zemor(rng: Random) -> Drawn:
    degree = _length(rng, 7, 40)
    m, t = (degree + 8).bit_length(), rng.randint(1, 2)
    left = Drawn(f"bch({degree + _bch_checks(m, t)}, {degree}, m={m})", t)
    graph = f"random_graph({degree + rng.randint(1, 20)}, {degree}, seed={rng.randrange(99)})"
    right, aux = (bch(rng, degree, 0.48) for _ in range(2))
    return _built_from(f"barg_zemor({graph}, {{}}, {{}}, {{}})", left, right, aux)


def _concatenated(rng: Random) -> Drawn:
    bits = rng.randint(3, 10)
    outer = reed_solomon(rng, log_uniform(rng, 5, 2**bits - 1), 0.6, 2**bits)
    m, t = rng.randint(4, 6), rng.randint(1, 4)
    inner = rng.choice(
        [
            Drawn(f"bch({bits + _bch_checks(m, t)}, {bits}, m={m})", t),
            Drawn(f"random_linear({bits + rng.randint(1, 10)}, {bits})", 2, True),
            Drawn(f"peg_ldpc({4 * bits}, 3, 4, seed={rng.randrange(99)})"),
        ]
    )
    return _built_from("concatenated({}, {})", outer, inner)


def _linear_time(rng: Random) -> Drawn:
    if rng.random() < 0.15:
        return Drawn(f"linear_time(256, seed={rng.randrange(99)})", 64)
    degree, checks = rng.randint(8, 31), rng.choice([2, 4])
    parts = (degree, degree // 2), (degree, degree - checks), (4 * checks, 2 * checks)
    codes = ", ".join(f"rs({n}, {k}, q=256)" for n, k in parts)
    n, middle = 2 ** rng.randint(5, 7), rng.choice(["rs", "spielman"])
    return Drawn(f"linear_time({n}, {codes}, middle={middle!r})", degree // 4)


def _spielman(rng: Random) -> Drawn:
    degree = rng.choice([8, 16, 32, 32, 64])
    return Drawn(f"spielman({2 ** rng.randint(6, 13)}, degree={degree})", degree // 8)


def _regular_degrees(rng: Random, longest: int) -> str:
    dv = rng.choice([2, 3, 3, 3, 4, 5, 6])
    dc = log_uniform(rng, dv + 1, 8 * dv)
    return f"{dc * log_uniform(rng, 8, longest // dc)}, {dv}, {dc}, seed={rng.randrange(99)}"


def _irregular_degrees(rng: Random, longest: int) -> str:
    two, high = round(rng.uniform(0.05, 0.3), 2), round(rng.uniform(0.05, 0.45), 2)
    lam = {2: two, 3: round(1 - two - high, 2), log_uniform(rng, 4, 20): high}
    dc, n = log_uniform(rng, 6, 24), log_uniform(rng, 200, longest)
    return f"{n}, {lam}, {{{dc}: 0.5, {dc + 1}: 0.5}}, seed={rng.randrange(99)}"


def _peg_ldpc(rng: Random) -> Drawn:
    return Drawn(f"peg_ldpc({rng.choice([_regular_degrees, _irregular_degrees])(rng, 3000)})")


def _nr_ldpc(rng: Random) -> Drawn:
    k, width = log_uniform(rng, 20, 8448), rng.choice([1, 1, 2, 4, 6])
    n = width * math.ceil(k / rng.uniform(0.18, 0.97) / width)
    rv = rng.choice([0, 0, 0, 3, [0, 2]])
    return Drawn(f"nr_ldpc({k}, {n}, rv={rv}, bits_per_symbol={width})")


def _wifi_ldpc(rng: Random) -> Drawn:
    n = rng.choice([648, 1296, 1944])
    return Drawn(f"wifi_ldpc({n}, {n * rng.choice([6, 8, 9, 10]) // 12})")


def _ldpc(rng: Random) -> Drawn:
    """A repeat-accumulate code as DVB-S2 has them, a file, or a punctured quasi-cyclic code."""
    kind = rng.choice(["accumulator", "file", "punctured"])
    if kind == "file":
        tn.parse(f"regular_ldpc({_regular_degrees(rng, 5000)})").write_alist("matrix.alist")
        return Drawn("ldpc('matrix.alist')")
    z, rows = log_uniform(rng, 8, 360), rng.randint(4, 16)
    columns = log_uniform(rng, rows // 2, 4 * rows)
    shifts = [[-1] * (columns + rows) for _ in range(rows)]
    for column in range(columns):
        for row in rng.sample(range(rows), min(rows, 8) if column <= columns // 4 else 3):
            shifts[row][column] = rng.randrange(z)
    for row in range(rows):
        shifts[row][columns + row] = 0
        if row:
            shifts[row][columns + row - 1] = 0
    punctured = list(range(columns * z, columns * z + z)) if kind == "punctured" else None
    return Drawn(f"ldpc({shifts}, z={z}, punctured={punctured})")


def _ldpc_from_entries(rng: Random, is_binary: bool) -> Drawn:
    q, n = 2 if is_binary else rng.choice([3, 4, 16, 256]), 2 * log_uniform(rng, 8, 200)
    entries = [
        [row, column, rng.randrange(1, q)]
        for column in range(n)
        for row in rng.sample(range(n // 2), 3)
    ]
    return Drawn(f"ldpc_from_entries({[n // 2, n]}, {entries}, q={q})")


# The second argument says that the code must be binary, since its decoder takes bits.
FAMILIES: dict[str, Callable[[Random, bool], Drawn]] = {
    "rs": lambda rng, _: reed_solomon(rng, _length(rng, 4, 4000)),
    "grs": lambda rng, _: _grs(rng),
    "bch": lambda rng, _: bch(rng, _length(rng, 7, 8000)),
    "ebch": lambda rng, _: bch(rng, _length(rng, 8, 4096), is_extended=True),
    "hamming": lambda rng, _: Drawn(f"hamming({rng.randint(2, 12)})"),
    "parity": lambda rng, _: Drawn(f"parity({log_uniform(rng, 2, 500)})", 0, True),
    "repetition": lambda rng, _: Drawn(f"repetition({(n := rng.randint(2, 30))})", n // 2, True),
    "linear": lambda rng, _: _linear(rng),
    "random_linear": lambda rng, is_binary: random_linear(
        rng, log_uniform(rng, 4, 60), q=2 if is_binary else rng.choice([3, 4, 8])
    ),
    "product": _product,
    "expander": _expander,
    "staircase": _staircase,
    "coupled": _coupled,
    "nearly_mds": lambda rng, _: _nearly_mds(rng),
    "generalized": _generalized,
    "barg_zemor": lambda rng, _: _barg_zemor(rng),
    "concatenated": lambda rng, _: _concatenated(rng),
    "linear_time": lambda rng, _: _linear_time(rng),
    "spielman": lambda rng, _: _spielman(rng),
    "ldpc": lambda rng, _: _ldpc(rng),
    "ldpc_from_entries": _ldpc_from_entries,
    "nr_ldpc": lambda rng, _: _nr_ldpc(rng),
    "wifi_ldpc": lambda rng, _: _wifi_ldpc(rng),
    "peg_ldpc": lambda rng, _: _peg_ldpc(rng),
    "regular_ldpc": lambda rng, _: Drawn(f"regular_ldpc({_regular_degrees(rng, 20_000)})"),
    "irregular_ldpc": lambda rng, _: Drawn(f"irregular_ldpc({_irregular_degrees(rng, 20_000)})"),
}
