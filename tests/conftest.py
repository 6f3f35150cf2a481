import os

import numpy as np
import pytest
from hypothesis import settings

import emulator
from tannery.backends import selection
from tannery.backends.cpu import TARGETS, available_targets
from tannery.core import errors

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# `make test` takes the best CPU target, and leaves the sweep over the others to `make test-slow`.
COMPILED = [
    pytest.param(name, marks=[pytest.mark.slow] * (name not in available_targets()[:1]))
    for name in (*available_targets(), "cuda")
]

# The cuda tests run on a real GPU if there is one, unless TANNERY_EMULATE is set.
IS_EMULATED = "TANNERY_EMULATE" in os.environ or not emulator.has_real_gpu()
if IS_EMULATED:
    emulator.install()
    # Only the tests that ask for the emulated devices see them.
    os.environ["CUDA_VISIBLE_DEVICES"] = ""
_opened_devices = {}


@pytest.fixture
def rng():
    return np.random.default_rng(2006)


@pytest.fixture
def cupy(monkeypatch):
    """Real CuPy, with one GPU. An emulated one runs in a random order, and looks for races."""
    import cupy

    monkeypatch.setattr(selection, "_devices", _opened_devices)
    monkeypatch.setattr(errors, "_warned", set())
    if IS_EMULATED:
        monkeypatch.delenv("CUDA_VISIBLE_DEVICES")
        for name, value in {"visible": 1, "seed": 2006, "finds_races": True}.items():
            monkeypatch.setattr(emulator.host, name, value)
    yield cupy
    if any(getattr(found, "fault", True) for found in _opened_devices.values()):
        _opened_devices.clear()


@pytest.fixture
def host(cupy, monkeypatch):
    """The emulated machine, with both of its GPUs, neither of them opened yet."""
    if not IS_EMULATED:
        pytest.skip("needs the emulator: set TANNERY_EMULATE")
    monkeypatch.setattr(selection, "_devices", {})
    emulator.host.visible = 2
    return emulator.host


def _activate(name, request, monkeypatch):
    if name == "cuda":
        request.getfixturevalue("cupy")
    elif name in TARGETS:
        monkeypatch.setenv("TANNERY_ISA", name)
        return "cpu"
    return name


@pytest.fixture(params=COMPILED)
def compiled(request, monkeypatch):
    """The name of a compiled back end, for each CPU target and for CUDA."""
    return _activate(request.param, request, monkeypatch)


@pytest.fixture(params=COMPILED[:-1])
def target(request, monkeypatch):
    """Forces each CPU target in turn."""
    _activate(request.param, request, monkeypatch)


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
