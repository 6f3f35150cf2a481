"""`Family`, the internal interface that each family of codes implements.

`Code` in base.py builds the public methods on this interface. The simulations and `info` call it
directly. docs/development.md shows how to add a family.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from tannery.backends import Backend, Outcome, Tally
from tannery.backends.chase import SoftPlan
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.tables import Plan
from tannery.codes.chase import Chase
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder, NoiseTraits, as_decoder
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief, warn
from tannery.core.expressions import Expression
from tannery.core.parsing import UnknownName
from tannery.fields import Field
from tannery.graphs import Graph


class Trials(NamedTuple):
    """A Monte Carlo routine that draws noise, decodes and counts errors in one call.

    `run` takes the index of the first frame and the number of frames. `batch` is the number of
    frames that one call should take.
    """

    run: Callable[[int, int], Tally]
    batch: int


class Family(Expression, ABC):
    """The operations that a family of codes provides, with defaults where there are any.

    Methods that end in `_batch` take arrays of shape (words, field elements) that are already
    validated and on the back end's device.
    """

    field: Field
    n: int
    # A symbol is one field element, or in a nearly-MDS code a row of them.
    symbol_shape: tuple[int, ...] = ()
    graph: Graph | None = None
    takes_genie = True

    # Every family must implement the methods of this group.

    @property
    @abstractmethod
    def k(self) -> int:
        """The number of field elements in a message."""

    @abstractmethod
    def decoders(self) -> list[Decoder]:
        """Returns one decoder of each kind that applies to this code, the default first."""

    @abstractmethod
    def encode_batch(self, backend: Backend, messages: Array) -> Array: ...

    @abstractmethod
    def message_batch(self, backend: Backend, words: Array) -> Array: ...

    @abstractmethod
    def distance_claims(self) -> list[Claim]:
        """Returns the proven lower bounds on the minimum distance, in symbols."""

    @abstractmethod
    def radius_claim(self, decoder: Decoder) -> Claim:
        """Returns the largest errata weight, 2 * errors + erasures, that is provably corrected."""

    # For each of its decoders, a family implements one of the next three methods.

    def iteration(self, decoder: Decoder) -> tuple[Plan, int] | None:
        """Returns the plan and the step limit if `Backend.iterate` alone runs the decoder.

        The plan lists the constituent codes of each side and the positions that they check. For any
        other decoder the result is None.
        """
        return None

    @cached_property
    def soft_plan(self) -> SoftPlan:
        """The constituent codes and their positions, in the form that `chase` decodes."""
        raise NotImplementedError

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """Decodes a batch of words. `erased` is a mask of shape (words, symbols).

        A soft decoder gets LLRs, which are 0 at erased positions. A genie-aided decoder gets only
        the error pattern, as if the all-zero codeword had been sent.
        """
        if isinstance(decoder, Chase):
            return backend.chase(self.soft_plan, decoder.rule(self.soft_plan), words)
        iteration = self.iteration(decoder)
        assert iteration, f"{type(self).__name__} must run {decoder.name} itself"
        run = backend.genie if decoder.has_genie else backend.iterate
        return run(iteration[0], words, erased, iteration[1])

    # A family overrides the methods of this group only to add a feature or to be faster.

    def check_batch(self, backend: Backend, words: Array) -> Array:
        """Tests which words are codewords, by default by re-encoding the message of each."""
        return (self.encode_batch(backend, self.message_batch(backend, words)) == words).all(axis=1)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        """Returns a routine that simulates the all-zero codeword in one back-end call, or None.

        It exists if the back end has one primitive that draws the noise, decodes and counts errors.
        """
        iteration = self.iteration(decoder)
        if not (iteration and isinstance(noise, Noise)):
            return None
        if decoder.has_genie:
            return Trials(
                partial(backend.genie_trials, *iteration, noise), self.batch_size(backend)
            )
        return Trials(
            partial(backend.trials, *iteration, noise), backend.trial_batch(iteration[0], noise)
        )

    def coset_checks(self) -> int:
        """Returns the length of the syndromes that `coset_batch` takes."""
        raise TanneryError(
            f"only rs, grs and LDPC codes decode to a given syndrome, not {brief(self)}"
        )

    def coset_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None, cosets: Array
    ) -> Outcome:
        """Decodes each word to the coset whose syndrome is the matching row of `cosets`."""
        raise NotImplementedError

    @property
    def why_no_chase(self) -> str | None:
        """The reason that `chase` cannot decode this code, or None."""
        return None

    def reads_llrs(self, decoder: Decoder) -> bool:
        """Whether the decoder takes LLRs, rather than hard decisions, on this code."""
        return decoder.soft

    def decoder_revision(self, decoder: Decoder) -> int:
        """Returns how many corrections of the decoder have changed its results on this code.

        Simulated error counts are stored with this number, so that counts from different revisions
        are never added up.
        """
        return decoder.revision(self.soft_plan) if isinstance(decoder, Chase) else 0

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        """Returns a warning with a better choice if the decoder does not suit the code or noise."""
        return decoder.advice(self.soft_plan, noise) if isinstance(decoder, Chase) else None

    def k_is_cheap(self) -> bool:
        """Whether the dimension is quick to compute. If not, callers can use `least_k`."""
        return True

    def least_k(self) -> int:
        """Returns a lower bound on the dimension k that is quick to compute."""
        return self.k

    def other_claims(self) -> dict[str, Claim]:
        """Returns any further figures that `info` should report, by name."""
        return {}

    # The remaining methods are derived from those above.

    @property
    def width(self) -> int:
        """The number of field elements in a symbol."""
        return math.prod(self.symbol_shape)

    @property
    def word_shape(self) -> tuple[int, ...]:
        """The shape of one word: (n,), or (n, width) if symbols are vectors."""
        return (self.n, *self.symbol_shape)

    def batch_size(self, backend: Backend, bytes_per_element: int = 8) -> int:
        """Returns how many words one call should take to keep its working memory bounded."""
        words = backend.batch_bytes() // (bytes_per_element * self.n * self.width)
        # Round down to a multiple of 64. If fewer than 64 words fit, take those, and at least one.
        return words // 64 * 64 or max(1, words)

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """Returns the requested or default decoder, and raises if it does not apply to the code."""
        applicable, settings = self.decoders(), self.named_decoder(decoder)
        if settings.name not in [other.name for other in applicable]:
            names = " or ".join(f"{other.name}()" for other in applicable)
            reason = self.why_no_chase if isinstance(settings, Chase) else None
            why = f", as {reason}" if reason else ""
            raise TanneryError(f"{settings.name}() does not decode {brief(self)}{why}: use {names}")
        if settings.has_genie and not self.takes_genie:
            raise TanneryError(f"the decoder of {brief(self)} has no genie")
        return settings

    def advise_on(self, decoder: Decoder, noise: NoiseTraits) -> None:
        """Gives the warning of `decoder_advice`, unless this code has given it before."""
        if (decoder, noise) not in self._advice:
            advice = self.decoder_advice(decoder, noise)
            is_new = advice not in list(self._advice.values())
            self._advice[decoder, noise] = advice
            if advice and is_new:
                warn(advice)

    @cached_property
    def _advice(self) -> dict[tuple[Decoder, NoiseTraits], str | None]:
        """The advice found so far for each decoder and kind of noise."""
        return {}

    def named_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """Parses `decoder`, or takes the default, without checking that it applies to the code."""
        try:
            return self.decoders()[0] if decoder is None else as_decoder(decoder)
        except UnknownName as error:
            raise error.among("this code's decoder", (d.name for d in self.decoders())) from None
