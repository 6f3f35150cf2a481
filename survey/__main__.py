"""The command: `python -m survey --help`. It exits with 1 if a law is violated."""

import argparse
import collections
import math
import multiprocessing
import os
import secrets
import sys
import time
from collections.abc import Iterator
from random import Random

from survey.draws import Draw, Report, check
from survey.other_device import ALLOWED_DEVICES
from survey.settings import STRONG_PAIRS, pairs

_MOST_DRAWS_PER_MINUTE = 300


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m survey", description=sys.modules["survey"].__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=secrets.randbelow(10**9), help="by default a fresh one")
    add("--rounds", type=int, default=1, help="a round draws each family with each decoder")
    add("--minutes", type=float, help="go on for so long, in place of --rounds")
    add("--only", nargs="+", default=[], metavar="NAME", help="keep to these families and decoders")
    add("--effort", type=float, default=1.0, help="more gives more frames, and larger codes")
    add("--jobs", type=int, default=os.cpu_count(), help="processes")
    add("--verbose", action="store_true", help="also show the settings that pass")
    return parser.parse_args()


def _draws(options: argparse.Namespace) -> Iterator[Draw]:
    """Round i has the seed `--seed` + i, so a draw is repeated by its seed and its two names."""
    chosen = pairs()
    for place in (0, 1):
        if names := {pair[place] for pair in pairs()} & set(options.only):
            chosen = [pair for pair in chosen if pair[place] in names]
    if unknown := set(options.only).difference(*pairs()):
        sys.exit(f"--only takes families and decoders, and not {', '.join(sorted(unknown))}")
    if not chosen:
        sys.exit("none of these decoders fits one of these families")
    # With a time limit, there are more draws than can be made in it.
    draws = _MOST_DRAWS_PER_MINUTE * options.jobs * (options.minutes or 0)
    rounds = math.ceil(draws / len(chosen)) or options.rounds
    for seed in range(options.seed, options.seed + rounds):
        # The strong codes take longest, so they go first.
        yield from (Draw(seed, *p, True, options.effort) for p in STRONG_PAIRS if p in chosen)
        for pair in Random(seed).sample(chosen, len(chosen)):
            yield Draw(seed, *pair, False, options.effort)


def _show(report: Report) -> None:
    seed, family, decoder, _, effort = report.draw
    print(f"{report.setting} --seed {seed}  ({report.seconds:.1f} s)")
    for finding in report.findings:
        print(f"    VIOLATED {finding}")
    if report.findings:
        print(f"    repeat with --seed {seed} --effort {effort:g} --only {family} {decoder}")


def main() -> int:
    options = _options()
    draws = list(_draws(options))
    deadline = time.monotonic() + 60 * (options.minutes or float("inf"))
    # Each process has one core. Only the law about back ends uses a GPU.
    if "CUDA_VISIBLE_DEVICES" in os.environ:
        os.environ[ALLOWED_DEVICES] = os.environ["CUDA_VISIBLE_DEVICES"]
    os.environ.update(CUDA_VISIBLE_DEVICES="", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print(f"Surveying from seed {options.seed}.", flush=True)
    settings = violating = 0
    excuses: collections.Counter[str] = collections.Counter()
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for report in pool.imap_unordered(check, draws):
            settings += bool(report.setting)
            violating += bool(report.findings)
            excuses.update(report.excuses)
            if report.findings or (options.verbose and report.setting):
                _show(report)
                sys.stdout.flush()
            if time.monotonic() > deadline:
                break
    for reason, times in excuses.most_common():
        print(f"Allowed {times} times, {reason}.")
    print(f"{violating} of {settings} settings violate a law.")
    return int(violating > 0 or not settings)


if __name__ == "__main__":
    sys.exit(main())
