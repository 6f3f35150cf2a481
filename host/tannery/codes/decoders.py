"""Decoders are settings. The code that they are given to knows how to run them."""

from functools import cached_property
from typing import Any, NamedTuple

from tannery.core.errors import amount, choice, flag
from tannery.core.expressions import Call, Expression, constructor
from tannery.core.limits import MAX_STEPS
from tannery.core.parsing import coerce

# Wrong corrections can undo each other for ever, so `steps=None` needs an end too.
DEFAULT_STEPS = 200


class NoiseTraits(NamedTuple):
    """What is known of the noise that a decoder will meet. It decides which warnings apply."""

    has_erasures: bool
    # These two are known only in a simulation.
    has_errors: bool = False
    is_memoryless: bool = False


class Decoder(Expression):
    # Whether it reads log-likelihood ratios.
    soft = False
    # How many of its own units make an LLR of 1.
    gain = 1

    def __init__(self, name: str, /, **settings: Any) -> None:
        self.call = Call(name, **settings)
        self.name = name
        self.settings = settings

    @cached_property
    def has_genie(self) -> bool:
        """Whether it, or a part of it, has to know the word that was sent."""
        parts = (part for part in self.settings.values() if isinstance(part, Decoder))
        return "genie" in self.settings or any(part.has_genie for part in parts)


class Iterative(Decoder):
    def __init__(self, steps: int | None, first: str, genie: bool) -> None:
        super().__init__(
            "iterative", steps=steps, first=first, **({"genie": True} if genie else {})
        )
        self.most_steps = DEFAULT_STEPS if steps is None else steps
        self.first = first


def as_decoder(value: Any, name: str = "decoder") -> Decoder:
    return coerce(name, value, Decoder, "a decoder, such as iterative()")


@constructor
def iterative(steps: int | None = None, first: str = "right", *, genie: bool = False) -> Iterative:
    """Decodes all vertices of one side, then of the other, until nothing changes.

    A step is one side, and `steps=None` allows 200. Roth and Skachek take the "right" side `first`;
    Zémor, and Barg and Zémor, the "left". A `genie` rejects every miscorrection, so that a vertex
    is corrected if 2 errors + erasures is below its distance. That is for simulations only.

    >>> import tannery as tn
    >>> tn.product(tn.rs(7, 5)).decode([1] * 7 + [0] * 42, decoder=tn.iterative(2)).steps.item()
    1
    """
    steps = None if steps is None else amount("steps", steps, 0, MAX_STEPS)
    return Iterative(steps, choice("first", first, ("right", "left")), flag("genie", genie))


@constructor
def gmd() -> Decoder:
    """Forney's generalized minimum distance decoder, for concatenated and expander codes.

    >>> import tannery as tn
    >>> tn.info("product(rs(15, 9))", tn.gmd()).radius
    48
    """
    return Decoder("gmd")
