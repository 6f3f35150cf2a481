"""The base class of decoders, and the `iterative` and `gmd` decoders.

A `Decoder` holds only a name and settings. The code that it is given to checks that it applies, in
`Family.fitting_decoder`, and runs it, in `Family.decode_batch`.
"""

from functools import cached_property
from typing import Any, NamedTuple

from tannery.core.errors import amount, choice, flag
from tannery.core.expressions import Call, Expression, constructor
from tannery.core.limits import MAX_STEPS
from tannery.core.parsing import coerce

# Miscorrections can undo each other for ever, so even `steps=None` needs a limit.
DEFAULT_STEPS = 200


class NoiseTraits(NamedTuple):
    """What is known of the noise that a decoder will meet, to decide which warnings apply."""

    has_erasures: bool
    # These two are known only in a simulation.
    has_errors: bool = False
    is_memoryless: bool = False


class Decoder(Expression):
    """The name and settings of a decoding algorithm, independent of any code."""

    # Whether the decoder reads log-likelihood ratios (LLRs) rather than hard decisions.
    soft = False
    # The fixed-point scale: the decoder represents an LLR of 1 by this value.
    gain = 1

    def __init__(self, name: str, /, **settings: Any) -> None:
        self.call = Call(name, **settings)
        self.name = name
        self.settings = settings

    @cached_property
    def has_genie(self) -> bool:
        """Whether this decoder, or one nested in it, needs to know the transmitted word."""
        parts = (part for part in self.settings.values() if isinstance(part, Decoder))
        return "genie" in self.settings or any(part.has_genie for part in parts)


class Iterative(Decoder):
    """The settings of iterative hard-decision decoding, as `iterative` returns them."""

    def __init__(self, steps: int | None, first: str, genie: bool) -> None:
        # `has_genie` tests for the presence of the key, so it is left out when false.
        super().__init__(
            "iterative", steps=steps, first=first, **({"genie": True} if genie else {})
        )
        self.most_steps = DEFAULT_STEPS if steps is None else steps
        self.first = first


def as_decoder(value: Any, name: str = "decoder") -> Decoder:
    """Converts an argument to a `Decoder`. Error messages call the argument `name`."""
    return coerce(name, value, Decoder, "a decoder, such as iterative()")


@constructor
def iterative(steps: int | None = None, first: str = "right", *, genie: bool = False) -> Iterative:
    """Decodes all vertices of one side of the graph, then of the other, until nothing changes.

    A step decodes one side. `steps` limits their number, and None allows 200. Roth and Skachek
    decode the "right" side `first`; Zémor, and Barg and Zémor, the "left".

    A `genie` rejects every miscorrection, so that a vertex is corrected if 2 * errors + erasures is
    below its minimum distance. It needs the transmitted word, so it is for simulations only.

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
