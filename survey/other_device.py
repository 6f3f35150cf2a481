"""Runs the simulation that standard input describes on a GPU, or else on the emulated one."""

import importlib.util
import json
import os
import sys
from pathlib import Path

NO_DEVICE = 3  # the exit status without CuPy
ALLOWED_DEVICES = "SURVEY_VISIBLE_DEVICES"


def main() -> None:
    if not importlib.util.find_spec("cupy"):
        sys.exit(NO_DEVICE)
    sys.path[0] = str(Path(__file__).parents[1] / "tests")
    emulator = importlib.import_module("emulator")
    # The survey hides the GPUs from its other processes. This one sees those that the user allowed.
    os.environ.pop("CUDA_VISIBLE_DEVICES", None)
    if ALLOWED_DEVICES in os.environ:
        os.environ["CUDA_VISIBLE_DEVICES"] = os.environ[ALLOWED_DEVICES]
    if not emulator.has_real_gpu():
        emulator.install()
    import tannery as tn

    (point,) = tn.simulate(**json.load(sys.stdin), backend="cuda", max_errors=0)
    print(json.dumps([point.frame_errors, point.undetected, point.symbol_errors, point.bit_errors]))


if __name__ == "__main__":
    main()
