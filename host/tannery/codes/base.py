"""What users see of a code. What a family supplies is in family.py."""

from abc import ABCMeta
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import nvtx

from tannery.backends import Backend, Outcome
from tannery.codes import words as checked
from tannery.codes.claims import best
from tannery.codes.decoded import Decoded
from tannery.codes.decoders import Decoder, NoiseTraits
from tannery.codes.family import Family
from tannery.core.arrays import Array, working_on
from tannery.core.errors import TanneryError, optional_flag
from tannery.core.limits import require_memory, thread_limit
from tannery.core.parsing import coerce

# A symbol costs a soft decoder about so many times what it costs a hard one.
_SOFT_EFFORT = 32

# What `help` and tab completion show, of those that a code has.
PUBLIC = frozenset(
    {
        *("n", "k", "q", "rate", "width", "word_shape", "graph", "distance", "distance_lower"),
        *("encode", "decode", "is_codeword", "syndrome", "write_alist", "message_positions"),
        *("generator_matrix", "generator_polynomial", "parity_check", "sent_columns"),
    }
)


def _for_users(names: Iterable[str]) -> list[str]:
    return [name for name in names if name in PUBLIC or name.startswith("__")]


class _ShownToUsers(ABCMeta):
    def __dir__(cls) -> list[str]:
        return _for_users(super().__dir__())


class Code(Family, metaclass=_ShownToUsers):
    """A linear code of `n` symbols over GF(`q`), with messages of `k` field elements.

    A symbol is `width` elements, which is one but for nearly-MDS and linear-time codes. `graph` is
    its graph, or None.

    >>> import tannery as tn
    >>> code = tn.rs(7, 3)
    >>> code.n, code.k, code.q
    (7, 3, 8)
    """

    @property
    def q(self) -> int:
        """The order of the field."""
        return self.field.order

    @property
    def rate(self) -> float:
        """k over the elements of a word."""
        return self.k / (self.n * self.width)

    @property
    def generator_matrix(self) -> np.ndarray:
        """(k, n): row i is the codeword of the message that is 1 at place i alone."""
        size = self.k * (self.k + 2 * self.n * self.width) * self.field.dtype.itemsize
        require_memory(size, "the generator matrix")
        return self.encode(np.eye(self.k, dtype=self.field.dtype))

    def encode(self, messages: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """From (..., k) `messages` to (..., n) codewords.

        `backend` is "cuda", "cpu", "numpy" or the best of them, and `threads` limits the CPU's.

        >>> import tannery as tn
        >>> tn.rs(7, 3).encode([1, 2, 3]).tolist()
        [1, 2, 3, 0, 0, 1, 3]
        """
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

        `erasures` is a mask of the symbols whose values are unknown. Every code has a default
        `decoder`, and `backend` and `threads` are as for `encode`. Reed-Solomon and LDPC codes
        decode to a word with the given `syndrome`. `llrs` says whether `received` holds LLRs; by
        default a soft decoder takes floats, and integers of which some are below -1, to be those.

        >>> import tannery as tn
        >>> tn.rs(7, 3).decode([1, 7, 3, 0, 0, 1, 0]).message.tolist()
        [1, 2, 3]
        """
        settings, request = self.fitting_decoder(decoder), checked.Request(backend, threads)
        is_soft, llrs = self.reads_llrs(settings), optional_flag("llrs", llrs)
        if settings.has_genie:
            raise TanneryError(
                "a genie has to know the word that was sent, so only simulate takes genie=True"
            )
        if llrs and not is_soft:
            raise TanneryError(f"llrs=True needs a soft decoder, and {settings.name}() is not one")
        self.advise_on(settings, NoiseTraits(has_erasures=erasures is not None))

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
        """From (..., n) `words` to (...) booleans.

        >>> import tannery as tn
        >>> tn.parity(3).is_codeword([[1, 1, 0], [1, 0, 0]]).tolist()
        [True, False]
        """
        request = checked.Request(backend, threads)
        return request.map(self, self.check_batch, "words", words, self.word_shape)

    @cached_property
    def distance_lower(self) -> int:
        """The best proven bound on the minimum distance, in symbols."""
        return int(best(self.distance_claims()).value or 1)

    def __dir__(self) -> list[str]:
        return _for_users(super().__dir__())


def as_code(value: Any, name: str = "code") -> Code:
    return coerce(name, value, Code, "a code, such as rs(255, 223)", "ldpc")
