"""`Code`, the public interface of every code: encoding, decoding and the codeword test.

Its methods validate the user's arrays with words.py, which also selects a back end, and pass them
in batches to the methods that each family of codes implements. Those are declared in family.py.
"""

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

# The approximate cost per symbol of soft-decision decoding, relative to hard-decision decoding. It
# scales the estimate of work from which backend="auto" decides whether to use the GPU.
_SOFT_DECODING_COST = 32

# The attributes that `help` and tab completion show. Not every code has all of them.
PUBLIC = frozenset(
    {
        *("n", "k", "q", "rate", "width", "word_shape", "graph", "distance", "distance_lower"),
        *("encode", "decode", "is_codeword", "syndrome", "write_alist", "message_positions"),
        *("generator_matrix", "generator_polynomial", "parity_check", "sent_columns"),
    }
)


def _public_names(names: Iterable[str]) -> list[str]:
    return [name for name in names if name in PUBLIC or name.startswith("__")]


class _PublicDirMeta(ABCMeta):
    """Hides internal attributes from `dir` of a class, as `Code.__dir__` does for an instance."""

    def __dir__(cls) -> list[str]:
        return _public_names(super().__dir__())


class Code(Family, metaclass=_PublicDirMeta):
    """A linear code of `n` symbols over GF(`q`), with messages of `k` field elements.

    A symbol consists of `width` field elements. The width is 1 except in nearly-MDS and linear-time
    codes. `graph` is the graph on which the code is defined, or None.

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
        """The code rate, k / (n * width)."""
        return self.k / (self.n * self.width)

    @property
    def generator_matrix(self) -> np.ndarray:
        """The (k, n) generator matrix: row i is the codeword of the i-th unit vector."""
        size = self.k * (self.k + 2 * self.n * self.width) * self.field.dtype.itemsize
        require_memory(size, "the generator matrix")
        return self.encode(np.eye(self.k, dtype=self.field.dtype))

    def encode(self, messages: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """Encodes `messages` of shape (..., k) into codewords of shape (..., n).

        `backend` is "cuda", "cpu", "numpy", or "auto" for the best of them. `threads` limits the
        number of CPU threads.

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
        """Decodes `received` words of shape (..., n), or LLRs if the decoder is soft.

        A decoding failure raises no exception, and is reported in the result's `ok`.

        `erasures` is a mask of the symbols whose values are unknown. Every code has a default
        `decoder`, and `backend` and `threads` are as for `encode`. Given a `syndrome`, Reed-Solomon
        and LDPC codes decode to a word of the coset with that syndrome.

        `llrs` says whether `received` holds log-likelihood ratios. By default, a soft decoder reads
        floats as LLRs, and also integers if any of them is below -1.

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
                effort = _SOFT_DECODING_COST if is_soft else 1
                engine, parts = request.run(self, run, flat, erased, syndrome, effort=effort)
            return Decoded(self, Outcome(*parts), shape, engine.name, request, settings)

    def is_codeword(self, words: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """Tests which `words` of shape (..., n) are codewords, giving booleans of shape (...).

        >>> import tannery as tn
        >>> tn.parity(3).is_codeword([[1, 1, 0], [1, 0, 0]]).tolist()
        [True, False]
        """
        request = checked.Request(backend, threads)
        return request.map(self, self.check_batch, "words", words, self.word_shape)

    @cached_property
    def distance_lower(self) -> int:
        """The best proven lower bound on the minimum distance, in symbols."""
        return int(best(self.distance_claims()).value or 1)

    def __dir__(self) -> list[str]:
        return _public_names(super().__dir__())


def as_code(value: Any, name: str = "code") -> Code:
    """Converts an argument to a `Code`. Error messages call the argument `name`."""
    return coerce(name, value, Code, "a code, such as rs(255, 223)", "ldpc")
