"""How long the commands that answer questions take."""

from collections.abc import Iterator

from harness import HEADLINE, Figure, in_new_process


def info() -> Iterator[Figure]:
    yield Figure(
        "tannery info, headline: seconds",
        in_new_process("-m", "tannery", "info", HEADLINE)[0],
        at_most=5,
    )
    goals = (
        "--rate=.5 --errors=.1 --max-length=4000 --max-field=1024",
        "--rate=.75 --noise=.08",
        "--rate=.9 --noise=.3",
    )
    slowest = max(in_new_process("-m", "tannery", "design", *goal.split())[0] for goal in goals)
    yield Figure("tannery design, slowest of three: seconds", slowest, at_most=30)
