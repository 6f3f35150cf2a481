import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import tannery as tn
from tannery.backends import cpu, selection
from tannery.backends.cpu import CpuBackend
from tannery.backends.tables import Layout, SyndromeTable
from tannery.core import errors


def test_a_cpu_target_that_computes_wrongly_is_refused(monkeypatch):
    def wrong_in_wide_fields(self, field, *arguments):
        result = right(self, field, *arguments)
        return result ^ 1 if result.itemsize > 1 else result

    right = CpuBackend.product
    monkeypatch.setattr(CpuBackend, "product", wrong_in_wide_fields)
    monkeypatch.setattr(selection, "cpu_fault", cache(selection.cpu_fault.__wrapped__))
    code = tn.rs(7, 3)
    with pytest.raises(tn.TanneryError, match=r"known-answer check of encoding.*TANNERY_ISA"):
        code.decode([0] * 7, backend="cpu")
    assert code.decode([0] * 7, backend="numpy").ok


def has_tables(codes):
    return all(isinstance(code, SyndromeTable) for code in codes)


def is_binary_product(plan, steps, noise, *_):
    """As in host/simd/graph/product_trials.cpp."""
    groups = [side.groups[0] for side in plan.sides]
    return (
        has_tables(group.code for group in groups)
        and {group.layout for group in groups} == {Layout.ROWS, Layout.COLUMNS}
        and min(side.vertices for side in plan.sides) >= 32
        and (noise.field.order, noise.has_erasures) == (2, False)
    )


def is_binary_staircase(chain, window, noise, *_):
    """As in host/simd/graph/window_stairs.h."""
    return (
        has_tables(chain.codes)
        and chain.block_length == chain.vertices**2
        and (noise.field.order, noise.has_erasures, window.has_genie) == (2, False, False)
    )


@pytest.mark.parametrize(
    ("primitive", "is_faulty", "name"),
    [
        ("trials", is_binary_product, "binary product simulation"),
        ("slide_trials", is_binary_staircase, "staircase simulation"),
        ("row_trials", lambda *_: True, "simulation of row symbols"),
    ],
)
def test_a_fault_in_a_fast_path_is_caught(primitive, is_faulty, name, monkeypatch):
    def reports_success(self, *arguments):
        tally = right(self, *arguments)
        return tally._replace(ok=tally.ok | is_faulty(*arguments))

    right = getattr(CpuBackend, primitive)
    monkeypatch.setattr(CpuBackend, primitive, reports_success)
    monkeypatch.setattr(selection, "cpu_fault", cache(selection.cpu_fault.__wrapped__))
    with pytest.raises(tn.TanneryError, match=f"known-answer check of {name}"):
        tn.rs(7, 3).decode([0] * 7, backend="cpu")


def test_without_the_extension_numpy_takes_over_with_one_warning():
    script = (
        "import sys; sys.modules['cupy'] = None; import tannery as tn;"
        "from tannery.backends import selection; selection.available_targets = tuple;"
        "print([tn.rs(7, 3).decode([0] * 7).backend for _ in range(2)])"
    )
    done = subprocess.run(
        [sys.executable, "-Walways", "-c", script], capture_output=True, text=True
    )
    assert done.stdout.strip() == "['numpy', 'numpy']"
    assert done.stderr.count("without a C++ compiler") == 1


@pytest.mark.parametrize("forced", ["", "avx2"])
def test_a_target_that_is_not_built_gives_way_with_one_warning(forced, monkeypatch):
    monkeypatch.setenv("TANNERY_ISA", forced)
    monkeypatch.setattr(cpu, "supported_targets", lambda: ("avx512bw", "avx2", "portable"))
    monkeypatch.setattr(cpu, "available_targets", lambda: ("portable",))
    monkeypatch.setattr(errors, "_warned", set())
    with pytest.warns(
        RuntimeWarning, match=f"{forced or 'avx512bw'}.*TANNERY_TARGETS=all"
    ) as caught:
        assert {CpuBackend().target for _ in range(2)} == {"portable"}
    assert len(caught) == 1
    monkeypatch.setenv("TANNERY_ISA", "neon")
    with pytest.raises(tn.TanneryError, match="runs only avx512bw, avx2, portable"):
        CpuBackend()


@pytest.mark.parametrize(
    "use",
    [
        lambda code: code.encode(np.zeros(600, int), threads=3),
        lambda code: code.decode(np.zeros(1200, int), threads=3).message,
        lambda code: tn.simulate(code, "awgn", 3, max_frames=1, threads=3),
    ],
)
def test_preparing_an_encoder_keeps_to_the_threads_asked_for(use, monkeypatch):
    def noting(self, program, inputs):
        if program.accumulate:  # only the preparation runs a program backwards
            seen.add(self.threads)
        return transform(self, program, inputs)

    seen, transform = set(), CpuBackend.transform
    monkeypatch.setattr(CpuBackend, "transform", noting)
    use(tn.regular_ldpc(1200, 3, 6))
    assert seen == {3}
