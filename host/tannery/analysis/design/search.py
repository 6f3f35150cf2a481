"""`design`: from a rate, limits and a goal to code expressions.

The goal (`WorstCase` or `RandomNoise`) proposes candidates from formulas alone. They are ranked
here, and only the best few are built and checked.
"""

from dataclasses import dataclass, field

from tannery.analysis.design.candidate import Budget, Candidate
from tannery.analysis.design.linear_time import MOST_VERTICES
from tannery.analysis.design.random_noise import RandomNoise
from tannery.analysis.design.recipes import Recipe, recipes
from tannery.analysis.design.worst_case import WorstCase
from tannery.bounds.numerics import last_true
from tannery.core.errors import TanneryError, choice, integer, real

DEFAULT_BUDGET = Budget(length=2**18, field=256)
FAMILIES = ("expander", "nearly_mds", "linear_time")
# Checking builds the code, so at most this many of the best candidates are tried.
_MOST_CHECKED = 3
_LEAST_RATE = 0.01

Goal = WorstCase | RandomNoise


@dataclass(frozen=True)
class Design:
    """The first of the `candidates` is the recommended one.

    Unless it `fits`, they are the nearest: those of the highest rate that meet the goal, or if
    no rate does, the strongest at the rate asked for, past the limits if they hold no code.
    """

    fits: bool
    candidates: list[Candidate] = field(default_factory=list)
    recipes: list[Recipe] = field(default_factory=list)


def design(
    rate: float,
    *,
    max_length: int | None = None,
    max_field: int | None = None,
    errors: float | None = None,
    channel: str | None = None,
    noise: float | None = None,
    epsilon: float | None = None,
    count: int = 5,
    family: str | None = None,
) -> Design:
    """The best `count` codes of at least this `rate`, within `max_length` and `max_field`.

    The goal is a fraction of worst-case `errors`, or a `noise` level of a `channel`. With `epsilon`
    it gives the papers' `recipes` for that gap to the Singleton bound. `family` keeps to
    "expander", "nearly_mds" or "linear_time", and with no goal gives its largest radius.

    >>> import tannery as tn
    >>> tn.design(0.5, errors=0.1, max_length=63).candidates[0].code
    'nearly_mds(random_graph(63, 63), rs(63, 62), rs(63, 32))'
    """
    rate, count = real("rate", rate, _LEAST_RATE, 0.999), integer("count", count, 1, 100)
    family = None if family is None else choice("family", family, FAMILIES)
    if family == "linear_time" and max_field is None:
        max_field = MOST_VERTICES  # its field must hold all its symbols
    if family and (errors, noise, channel, epsilon) == (None, None, None, None):
        errors = 1e-9
    budget = Budget(
        DEFAULT_BUDGET.length if max_length is None else integer("max_length", max_length, 1),
        DEFAULT_BUDGET.field
        if max_field is None
        else 1 << integer("max_field", max_field, 2).bit_length() - 1,
    )
    paper_recipes = [] if epsilon is None else recipes(rate, real("epsilon", epsilon, 1e-4, 1))
    goal: Goal
    if errors is not None and noise is None and channel is None:
        goal = WorstCase(real("errors", errors, 0, 0.5), family)
    elif noise is not None and errors is None:
        if family not in (None, "expander"):
            raise TanneryError(f"the family {family} is designed for errors, and not for noise")
        goal = RandomNoise(
            choice("channel", channel or "qsc", ("qsc", "bsc", "erasure")),
            real("noise", noise, 0, 1),
        )
    elif paper_recipes and (errors, noise, channel) == (None, None, None):
        return Design(True, recipes=paper_recipes)
    else:
        raise TanneryError("give one goal: errors, or noise with its channel, or epsilon")

    if found := _checked(goal, _sufficient(goal, rate, budget)):
        return Design(True, found[:count], paper_recipes)
    # Nothing meets the goal at this rate, so bisect for the highest rate at which something does.
    # If those candidates fail their check, try once more at least 10% lower.
    lower_rate = rate
    for _ in range(2):
        lower_rate = last_true(
            lambda r: bool(_sufficient(goal, r, budget)), _LEAST_RATE, lower_rate * 0.995, 9
        )
        if found := _checked(goal, _sufficient(goal, lower_rate, budget)):
            return Design(False, found[:count], paper_recipes)
        lower_rate *= 0.9
    # No rate meets the goal, so return the strongest codes. The limits may be too small to hold any
    # graph code, in which case they are widened until one fits.
    for growth in (2**power for power in range(16)):
        wider = Budget(budget.length * growth**2, budget.field * growth)
        for lower_rate in (rate, _LEAST_RATE):
            if found := sorted(goal.candidates(lower_rate, wider), key=lambda c: -c.tolerates):
                return Design(False, [goal.checked(found[0]), *found[1:count]], paper_recipes)
    raise AssertionError("a product code fits any wide enough limits")


def _sufficient(goal: Goal, rate: float, budget: Budget) -> list[Candidate]:
    """Returns the candidates that are predicted to meet the goal, best first."""
    return sorted(
        filter(goal.suffices, goal.candidates(rate, budget)), key=goal.merit, reverse=True
    )


def _checked(goal: Goal, ranked: list[Candidate]) -> list[Candidate]:
    """Returns the ranking from the first candidate that still meets the goal once it is built."""
    for place, candidate in enumerate(ranked[:_MOST_CHECKED]):
        if goal.suffices(built := goal.checked(candidate)):
            return [built, *ranked[place + 1 :]]
    return []
