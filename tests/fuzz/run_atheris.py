"""run_atheris.py SECONDS [PARSER]: coverage-guided fuzzing. What fails is kept in build/fuzz."""

import gc
import importlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import atheris

TESTS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(TESTS))

targets = importlib.import_module("fuzz.targets")

seconds, *names = sys.argv[1:]
if not names:
    runs = [
        subprocess.run([sys.executable, __file__, seconds, target.__name__])
        for target in targets.SEEDS
    ]
    sys.exit(any(run.returncode for run in runs))

target = getattr(targets, names[0])
# Instrumenting at import misses the modules of an editable install.
for function in filter(inspect.isfunction, gc.get_objects()):
    if (
        f"{os.sep}tannery{os.sep}" in function.__code__.co_filename
        and "tannery" in function.__module__
    ):
        atheris.instrument_func(function)
folder = TESTS.parent / "build" / "fuzz" / names[0]
(folder / "corpus").mkdir(parents=True, exist_ok=True)
os.chdir(folder)
for number, seed in enumerate(targets.SEEDS[target]):
    Path(f"corpus/seed-{number}").write_bytes(seed)
options = [f"-max_total_time={seconds}", "-timeout=30", "-verbosity=0", "-print_final_stats=1"]
atheris.Setup([sys.argv[0], "corpus", *options], lambda data: targets.run(target, data))
atheris.Fuzz()
