import subprocess
import sys
from functools import cache

import pytest

import tannery as tn
from tannery.backends import selection
from tannery.backends.cpu import CpuBackend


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
