import sys

import numpy as np
import pytest
from hypothesis import settings

from tannery.backends import selection
from tannery.backends.cpu import TARGETS, available_targets

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

COMPILED = [*TARGETS, "emulated-cuda", "gpu"]
_emulated_devices = {}


@pytest.fixture
def rng():
    return np.random.default_rng(2006)


@pytest.fixture
def emulated_cupy(monkeypatch):
    from emulator import cupy

    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(selection, "_devices", _emulated_devices)
    return cupy


def _activate(name, request, monkeypatch):
    if name == "emulated-cuda":
        request.getfixturevalue("emulated_cupy")
    elif name == "gpu":
        if "known-answer" not in str(found := selection.cuda_backend()) and isinstance(found, str):
            pytest.skip("no GPU")
    elif name in TARGETS:
        if name not in available_targets():
            pytest.skip(f"this processor has no {name}")
        monkeypatch.setenv("TANNERY_ISA", name)
        return "cpu"
    return "numpy" if name == "numpy" else "cuda"


@pytest.fixture(params=COMPILED)
def compiled(request, monkeypatch):
    """The name of a compiled back end, for each CPU target, the emulator and a real GPU."""
    return _activate(request.param, request, monkeypatch)


@pytest.fixture(params=["numpy", *COMPILED])
def backend(request, monkeypatch):
    return _activate(request.param, request, monkeypatch)


@pytest.fixture
def command(capsys):
    """Runs the command line in this process: its status, output and errors."""
    from tannery.cli.app import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
