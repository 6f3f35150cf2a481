"""A short known-answer test, which compares a back end with the NumPy reference.

`selection` runs it on a CPU target before trusting that target. The `doctor` command also runs it
on GPUs.
"""

from collections.abc import Iterator

import numpy as np

from tannery.backends.base import Backend
from tannery.backends.binary import BinaryCode
from tannery.backends.chains import Chain, Window
from tannery.backends.chase import WEIGHT_ONE, ChaseRule, SoftGroup, SoftPlan
from tannery.backends.codebooks import Codebook
from tannery.backends.noise import GaussianNoise, ModulatedNoise, Noise, NoiseKind
from tannery.backends.programs import matrix_program
from tannery.backends.reference import NumpyBackend
from tannery.backends.row_symbols import RowSymbols
from tannery.backends.sparse import Rule, RuleKind, SparseMatrix
from tannery.backends.syndrome_table import build_table
from tannery.backends.tables import AlgebraicCode, Group, Plan, Side
from tannery.backends.trellis import Trellis
from tannery.core.arrays import Array
from tannery.fields import finite_field, row_reduce


def disagreement(backend: Backend) -> str | None:
    """Returns the name of the first test whose result differs from NumPy's, or None."""
    for (name, ours), (_, theirs) in zip(_results(backend), _results(NumpyBackend()), strict=True):
        if not all(map(np.array_equal, map(backend.to_host, ours), theirs)):
            return name
    return None


def _results(backend: Backend) -> Iterator[tuple[str, tuple[Array, ...]]]:
    """Yields the name and the result arrays of each test.

    Most tests use a 12 x 12 product code, with noise that some words survive and some do not.
    """
    grid = np.arange(144, dtype=np.uint32).reshape(12, 12)
    # The kernels use different arithmetic for each of these field sizes.
    for field in map(finite_field, (256, 64, 1024)):
        locators = field.generator_power(17 * np.arange(12))
        code = AlgebraicCode(field, locators, locators, checks=6)
        sides = tuple(Side(144, (Group(code, edges),)) for edges in (grid, grid.T.copy()))
        noise = Noise(NoiseKind.SYMBOLS, 1, field, 144, 1, errors=2.7, erasures=9.0)
        # The frame numbers cross 2^32, so that both of their 32-bit halves are exercised.
        errors, erased = backend.draw_errors(noise, 2**32 - 20, 40)
        yield "noise", (errors, erased)
        yield "decoding", backend.iterate(plan := Plan(field, sides), errors, erased, 10)
        yield "encoding", (backend.product(field, errors[:, :12], code.matrix.T),)
    yield "simulation", backend.trials(plan, 3, noise, 0, 8)
    yield "decoding with a genie", backend.genie(plan, errors, erased, 10)
    llrs = backend.draw_llrs(GaussianNoise(1, 144, 4.0, 2.0), 0, 40)
    yield "Gaussian noise", (llrs,)
    yield "modulation", (backend.draw_llrs(ModulatedNoise(1, 144, 2, 2, 2.0, True, True), 0, 4),)
    rows, ones = np.arange(288) // 12, np.ones(288, np.uint8)
    h = SparseMatrix.from_entries(finite_field(2), (24, 144), rows, np.append(grid, grid.T), ones)
    yield (
        "min-sum",
        backend.pass_messages(
            h, Rule(RuleKind.MIN_SUM, 3, True, gain=4, scale=0.75, limit=31), llrs
        ),
    )
    yield from _binary_results(backend, grid, llrs)
    yield from _table_results(backend)
    bits = (llrs < 2).view(np.uint8)
    yield "short rows", _row_results(backend, bits)
    yield "peeling", backend.peel(h, bits, llrs < 1)
    book = Codebook(h.field, np.unpackbits(np.arange(64, dtype=np.uint8)[:, None], axis=1))
    costs = backend.symbol_metrics(book, bits[:, :8], None)
    book = Codebook(h.field, book.codewords[::4, :6])
    yield "exhaustive decoding", (costs, *backend.decode_ml(book, costs))
    trellis = Trellis.of(backend.to_host(bits)[:4, :6], 1)
    yield "trellis", (backend.min_sum_bcjr(trellis, costs[:4]),)


def _row_results(backend: Backend, bits: Array) -> tuple[Array, ...]:
    joined = backend.join_digits(finite_field(256), bits, np.arange(144).reshape(18, 8))
    rows = backend.table_rows(np.arange(768).astype(np.uint8).reshape(256, 3), joined)
    return joined, rows, backend.errata_distance(bits[:20], bits[20:], None)


def _table_results(backend: Backend) -> Iterator[tuple[str, tuple[Array, ...]]]:
    """Tests syndrome-table decoding, with a double-error-correcting BCH code.

    Its length, 32, is the least that the fast path for product codes accepts.
    """
    field, binary, n = finite_field(64), finite_field(2), 32
    powers = field.generator_power(np.outer((1, 3), np.arange(n)))
    checks = (powers[:, None] >> np.arange(6)[:, None] & 1).reshape(12, n).astype(np.uint8)
    whole, *halves = (
        build_table(binary, part, distance=5, complete=False)
        for part in (checks, checks[:, n // 2 :], checks[:, : n // 2])
    )

    def errors(length: int, count: int, width: int = 1) -> Noise:
        return Noise(NoiseKind.WEIGHT, 1, binary, length, width, float(count), erasures=0.0)

    grid = np.arange(n * n, dtype=np.uint32).reshape(n, n)
    plan = Plan(binary, tuple(Side(n * n, (Group(whole, e),)) for e in (grid.T.copy(), grid)))
    noise = errors(n * n, 70)
    yield "decoding by table", backend.iterate(plan, backend.draw_errors(noise, 0, 4)[0], None, 2)
    yield "binary product simulation", backend.trials(plan, 3, noise, 0, 8)

    # The code is cyclic before it is shortened, so its first 12 positions can hold the parity.
    parity = row_reduce(binary, checks)[0][:, 12:]
    encoder = matrix_program(binary, np.vstack([parity, np.eye(n - 12, dtype=np.uint8)]))
    rows = RowSymbols(plan.sides[1], encoder, np.arange(12, n, dtype=np.uint32))
    noise = errors(n, 3, rows.width)
    yield "simulation of row symbols", backend.row_trials(plan, 2, rows, noise, 0, 4)

    edges = np.arange(n * n // 4, dtype=np.uint32).reshape(n // 2, n // 2).T.copy()
    chain = Chain(binary, 3, edges, (halves[0], whole, halves[1]), None)
    noise = errors(chain.length, 45)
    yield "staircase simulation", backend.slide_trials(chain, Window(2, 1, False), noise, 0, 8)


def _binary_results(
    backend: Backend, grid: np.ndarray, llrs: Array
) -> Iterator[tuple[str, tuple[Array, ...]]]:
    """Tests Chase and sliding-window decoding, with shortened Hamming codes."""
    field, binary = finite_field(16), finite_field(2)
    locators = field.generator_power(np.arange(12))
    hamming, *halves = (
        AlgebraicCode(field, code_locators, code_locators, checks=2, binary=True)
        for code_locators in (locators, locators[6:], locators[:6])
    )
    groups = (SoftGroup(BinaryCode(hamming, 12), edges) for edges in (grid, grid.T.copy()))
    rule = ChaseRule(3, 2, np.full((1, 1, 7), WEIGHT_ONE // 64, np.int32), False)
    yield "Chase decoding", backend.chase(SoftPlan(tuple((g,) for g in groups)), rule, llrs[:4])
    edges = np.arange(36, dtype=np.uint32).reshape(6, 6).T.copy()
    chain = Chain(binary, 2, edges, (halves[0], hamming, halves[1]), None)
    bits = (llrs[:8, :72] < 1).view(np.uint8)
    yield "window decoding", backend.slide(chain, Window(2, 1, False), bits, None)
