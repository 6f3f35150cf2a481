"""What a family of codes supplies. docs/development.md shows how to add one."""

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
    """run(first frame, frames), and how many frames a call should take."""

    run: Callable[[int, int], Tally]
    batch: int


class Family(Expression, ABC):
    """Methods that end in `_batch` take checked [word][element] arrays on the back end's device."""

    field: Field
    n: int
    # A symbol is one field element, or in a nearly-MDS code a row of them.
    symbol_shape: tuple[int, ...] = ()
    graph: Graph | None = None
    takes_genie = True

    # Every family has these.

    @property
    @abstractmethod
    def k(self) -> int:
        """The field elements of a message."""

    @abstractmethod
    def decoders(self) -> list[Decoder]:
        """One decoder of each kind that fits, the default first."""

    @abstractmethod
    def encode_batch(self, backend: Backend, messages: Array) -> Array: ...

    @abstractmethod
    def message_batch(self, backend: Backend, words: Array) -> Array: ...

    @abstractmethod
    def distance_claims(self) -> list[Claim]:
        """Lower bounds on the minimum distance, in symbols."""

    @abstractmethod
    def radius_claim(self, decoder: Decoder) -> Claim:
        """The largest 2 errors + erasures that the decoder is proven to correct."""

    # And one of these three for each of its decoders.

    def iteration(self, decoder: Decoder) -> tuple[Plan, int] | None:
        """The plan and the steps, if the decoder is nothing but `Backend.iterate`."""
        return None

    @cached_property
    def soft_plan(self) -> SoftPlan:
        """What `chase` works on."""
        raise NotImplementedError

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """`erased` is [word][symbol]. A soft decoder gets LLRs, which are 0 where erased.

        A decoder with a genie gets only the noise, as if the zero word had been sent.
        """
        if isinstance(decoder, Chase):
            return backend.chase(self.soft_plan, decoder.rule(self.soft_plan), words)
        iteration = self.iteration(decoder)
        assert iteration, f"{type(self).__name__} must run {decoder.name} itself"
        run = backend.genie if decoder.has_genie else backend.iterate
        return run(iteration[0], words, erased, iteration[1])

    # These only where it can do more, or do it sooner.

    def check_batch(self, backend: Backend, words: Array) -> Array:
        """Which words are codewords."""
        return (self.encode_batch(backend, self.message_batch(backend, words)) == words).all(axis=1)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        """Noise, decoding and counting on zero words, if the back end has them as one primitive."""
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
        """The length of a syndrome that `coset_batch` decodes to."""
        raise TanneryError(
            f"only rs, grs and LDPC codes decode to a given syndrome, not {brief(self)}"
        )

    def coset_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None, cosets: Array
    ) -> Outcome:
        raise NotImplementedError

    @property
    def why_no_chase(self) -> str | None:
        """The reason that `chase` cannot decode this code, or None."""
        return None

    def reads_llrs(self, decoder: Decoder) -> bool:
        return decoder.soft

    def decoder_revision(self, decoder: Decoder) -> int:
        """How often a wrong result of the decoder on this code has been corrected.

        Counts are stored with it, and counts of different revisions are never added up.
        """
        return decoder.revision(self.soft_plan) if isinstance(decoder, Chase) else 0

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        """A warning that names a better choice, if the decoder does not suit the code or noise."""
        return decoder.advice(self.soft_plan, noise) if isinstance(decoder, Chase) else None

    def k_is_cheap(self) -> bool:
        return True

    def least_k(self) -> int:
        """A lower bound on k that costs nothing."""
        return self.k

    def other_claims(self) -> dict[str, Claim]:
        """More figures for `info`."""
        return {}

    # The rest follows.

    @property
    def width(self) -> int:
        """The field elements of a symbol."""
        return math.prod(self.symbol_shape)

    @property
    def word_shape(self) -> tuple[int, ...]:
        """(n,), or (n, width)."""
        return (self.n, *self.symbol_shape)

    def batch_size(self, backend: Backend, bytes_an_element: int = 8) -> int:
        """How many words one call takes, so that its working memory stays bounded."""
        words = backend.batch_bytes() // (bytes_an_element * self.n * self.width)
        return words // 64 * 64 or max(1, words)

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """The decoder asked for, or the default one."""
        fitting, settings = self.decoders(), self.named_decoder(decoder)
        if settings.name not in [other.name for other in fitting]:
            names = " or ".join(f"{other.name}()" for other in fitting)
            limit = self.why_no_chase if isinstance(settings, Chase) else None
            why = f", as {limit}" if limit else ""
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
        return {}

    def named_decoder(self, decoder: Decoder | str | None) -> Decoder:
        try:
            return self.decoders()[0] if decoder is None else as_decoder(decoder)
        except UnknownName as error:
            raise error.among("this code's decoder", (d.name for d in self.decoders())) from None
