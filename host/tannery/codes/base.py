"""What every code offers, and what a family has to supply."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import nvtx

from tannery.backends import Backend, Outcome, Tally
from tannery.backends.chase import SoftPlan
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.programs import Program
from tannery.backends.tables import Plan
from tannery.codes import words as checked
from tannery.codes.chase import Chase
from tannery.codes.claims import Claim, best
from tannery.codes.decoded import Decoded
from tannery.codes.decoders import Decoder, as_decoder
from tannery.core.arrays import Array, working_on
from tannery.core.errors import TanneryError, brief, optional_flag
from tannery.core.expressions import Expression
from tannery.core.limits import require_memory, thread_limit
from tannery.core.parsing import UnknownName, coerce
from tannery.fields import Field
from tannery.graphs import Graph

# A symbol costs a soft decoder about so many times what it costs a hard one.
_SOFT_EFFORT = 32


class Trials(NamedTuple):
    """run(first frame, frames), and how many frames a call should take."""

    run: Callable[[int, int], Tally]
    batch: int


class Code(Expression, ABC):
    """A linear code of `n` symbols over GF(`q`), with messages of `k` field elements.

    The methods whose names end in `_batch` take checked, flat [word][element] arrays that are
    already on the back end's device.
    """

    field: Field
    n: int
    # A symbol is one field element, or in a nearly-MDS code a row of them.
    symbol_shape: tuple[int, ...] = ()
    graph: Graph | None = None
    takes_genie = True

    @property
    def q(self) -> int:
        return self.field.order

    @property
    @abstractmethod
    def k(self) -> int: ...

    @property
    def width(self) -> int:
        return math.prod(self.symbol_shape)

    @property
    def word_shape(self) -> tuple[int, ...]:
        return (self.n, *self.symbol_shape)

    @property
    def rate(self) -> float:
        return self.k / (self.n * self.width)

    @property
    def generator_matrix(self) -> np.ndarray:
        """(k, n): row i is the codeword of the message that is 1 at place i alone."""
        size = self.k * (self.k + 2 * self.n * self.width) * self.field.dtype.itemsize
        require_memory(size, "the generator matrix")
        return self.encode(np.eye(self.k, dtype=self.field.dtype))

    def encode(self, messages: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """(..., k) -> (..., n)"""
        with thread_limit(threads):
            request, k = checked.Request(backend, threads), self.k
        words = request.map(self, self.encode_batch, "messages", messages, (k,))
        return words.reshape(*words.shape[:-1], *self.word_shape)

    def decode(
        self,
        received: Array,
        erasures: Array | None = None,
        decoder: Decoder | str | None = None,
        backend: str = "auto",
        threads: int | None = None,
        *,
        syndrome: Array | None = None,
        llrs: bool | None = None,
    ) -> Decoded:
        """Decodes (..., n) words, or LLRs if the decoder is soft. A failure is a status.

        `erasures` is a mask of the symbols whose values are unknown. Reed-Solomon and LDPC codes
        decode to a word with the given `syndrome`. `llrs` says whether `received` holds LLRs; by
        default a soft decoder takes floats, and integers of which some are below -1, to be those.
        """
        settings, request = self.fitting_decoder(decoder), checked.Request(backend, threads)
        is_soft, llrs = self.reads_llrs(settings), optional_flag("llrs", llrs)
        if settings.has_genie:
            raise TanneryError(
                "a genie has to know the word that was sent, so only simulate takes genie=True"
            )
        if llrs and not is_soft:
            raise TanneryError(f"llrs=True needs a soft decoder, and {settings.name}() is not one")

        def run(
            engine: Backend, words: Array, erased: Array | None, cosets: Array | None
        ) -> Outcome:
            if cosets is None:
                return self.decode_batch(engine, settings, words, erased)
            return self.coset_batch(engine, settings, words, erased, cosets)

        received = checked.prepared("received", received, self.word_shape, self.field)
        with working_on("received", received, erasures, syndrome) as array:
            flat, erased, shape = checked.received(
                array, erasures, self.word_shape, self.field, is_soft, llrs
            )
            if syndrome is not None:
                syndrome = checked.syndromes(syndrome, shape, self.coset_checks(), self.field, flat)
            with nvtx.annotate("decode", domain="tannery"):
                effort = _SOFT_EFFORT if is_soft else 1
                engine, parts = request.run(self, run, flat, erased, syndrome, effort=effort)
            return Decoded(self, Outcome(*parts), shape, engine.name, request, settings)

    def is_codeword(self, words: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """(..., n) -> (...)"""
        request = checked.Request(backend, threads)
        return request.map(self, self.check_batch, "words", words, self.word_shape)

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """The decoder asked for, or the default one."""
        fitting, settings = self.decoders(), self.named_decoder(decoder)
        if settings.name not in [other.name for other in fitting]:
            names = " or ".join(f"{other.name}()" for other in fitting)
            raise TanneryError(f"{settings.name}() does not decode {brief(self)}: use {names}")
        if settings.has_genie and not self.takes_genie:
            raise TanneryError(f"the decoder of {brief(self)} has no genie")
        return settings

    def named_decoder(self, decoder: Decoder | str | None) -> Decoder:
        try:
            return self.decoders()[0] if decoder is None else as_decoder(decoder)
        except UnknownName as error:
            raise error.among("this code's decoder", (d.name for d in self.decoders())) from None

    @abstractmethod
    def decoders(self) -> list[Decoder]:
        """One decoder of each kind that fits, the default first."""

    @abstractmethod
    def encode_batch(self, backend: Backend, messages: Array) -> Array: ...

    @abstractmethod
    def message_batch(self, backend: Backend, words: Array) -> Array: ...

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """`erased` is [word][symbol]. A soft decoder gets LLRs, which are 0 where erased.

        A decoder with a genie gets only the noise, as if the zero word had been sent.
        """
        if isinstance(decoder, Chase):
            return backend.chase(self.soft_plan, decoder.rule(len(self.soft_plan.sides)), words)
        iteration = self.iteration(decoder)
        assert iteration, f"{type(self).__name__} must run {decoder.name} itself"
        run = backend.genie if decoder.has_genie else backend.iterate
        return run(iteration[0], words, erased, iteration[1])

    def coset_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None, cosets: Array
    ) -> Outcome:
        """Decodes to the given syndromes, if `coset_checks` allows any."""
        raise NotImplementedError

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return (self.encode_batch(backend, self.message_batch(backend, words)) == words).all(axis=1)

    def iteration(self, decoder: Decoder) -> tuple[Plan, int] | None:
        """The plan and the steps, if the decoder is nothing but `Backend.iterate`."""
        return None

    @cached_property
    def soft_plan(self) -> SoftPlan:
        """What `chase` works on, if that is among the decoders."""
        raise NotImplementedError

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

    def reads_llrs(self, decoder: Decoder) -> bool:
        return decoder.soft

    def coset_checks(self) -> int:
        raise TanneryError(
            f"only rs, grs and LDPC codes decode to a given syndrome, not {brief(self)}"
        )

    def batch_size(self, backend: Backend, bytes_an_element: int = 8) -> int:
        """How many words one call takes, so that its working memory stays bounded."""
        words = backend.batch_bytes() // (bytes_an_element * self.n * self.width)
        return words // 64 * 64 or max(1, words)

    def least_k(self) -> int:
        """A lower bound on k that costs nothing."""
        return self.k

    def k_is_cheap(self) -> bool:
        return True

    @abstractmethod
    def distance_claims(self) -> list[Claim]:
        """Lower bounds on the minimum distance, in symbols."""

    @abstractmethod
    def radius_claim(self, decoder: Decoder) -> Claim:
        """The largest 2 errors + erasures that the decoder is proven to correct."""

    @cached_property
    def distance_lower(self) -> int:
        return int(best(self.distance_claims()).value or 1)

    def other_claims(self) -> dict[str, Claim]:
        return {}


class Encoder(NamedTuple):
    """A program from messages to codewords, and where in a codeword the message stands."""

    program: Program
    message_positions: np.ndarray


class SystematicCode(Code):
    """A code whose encoder is one linear program, made on first use."""

    @abstractmethod
    def make_encoder(self) -> Encoder: ...

    @cached_property
    def encoder(self) -> Encoder:
        with nvtx.annotate("prepare encoder", domain="tannery"):
            return self.make_encoder()

    @property
    def k(self) -> int:
        return len(self.encoder.message_positions)

    @property
    def message_positions(self) -> np.ndarray:
        """(k,): where in a codeword the message stands."""
        return self.encoder.message_positions.copy()

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        return backend.transform(self.encoder.program, messages)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return backend.take(words, self.encoder.message_positions)


def as_code(value: Any, name: str = "code") -> Code:
    return coerce(name, value, Code, "a code, such as rs(255, 223)", "ldpc")
