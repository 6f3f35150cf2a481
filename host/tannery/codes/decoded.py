"""The result of `Code.decode`.

A back end returns an `Outcome` with one row for each word. `Decoded` restores the shape of the
user's batch, and computes the messages, erasures and LLRs only when they are first read.
"""

from functools import cached_property

import numpy as np

from tannery.backends import Outcome
from tannery.codes import words as checked
from tannery.codes.decoders import Decoder
from tannery.codes.family import Family
from tannery.core.arrays import Array, working_on


class Decoded:
    """What `Code.decode` returns. The arrays are on the same device as the received words.

    `codeword` and `erasures` have shape (..., n), `message` has shape (..., k), and `ok` and
    `steps` have shape (...). Where `ok` is false, `codeword` is the word at which the decoder
    stopped, and `erasures` marks the symbols that are still unknown. `steps` is the last decoding
    step that changed the word, and `backend` names the back end that ran.

    >>> import tannery as tn
    >>> result = tn.repetition(3).decode([[1, 0, 1], [0, 0, 0]])
    >>> result.message.tolist(), result.steps.tolist()
    ([[1], [0]], [1, 0])
    """

    def __init__(
        self,
        code: Family,
        outcome: Outcome,
        shape: tuple[int, ...],
        backend: str,
        request: checked.Request,
        decoder: Decoder,
    ) -> None:
        self._code, self._outcome, self._shape, self._request = code, outcome, shape, request
        self.backend, self._gain = backend, decoder.gain
        self.codeword = outcome.words.reshape(*shape, *code.word_shape)
        self.ok = outcome.ok.reshape(shape)
        self.steps = outcome.steps.reshape(shape)

    @cached_property
    def erasures(self) -> Array:
        """A mask of shape (..., n) of the symbols that are still erased after decoding."""
        erased = self._outcome.erased
        if erased is None:
            with working_on("ok", self.ok) as ok:
                erased = checked.module_of(ok).zeros((ok.size, self._code.n), bool)
        return erased.reshape(*self._shape, self._code.n)

    @cached_property
    def llrs(self) -> Array | None:
        """The final LLRs of a soft decoder, as float32 of shape (..., n). Otherwise None."""
        if self._outcome.beliefs is None:
            return None
        with working_on("beliefs", self._outcome.beliefs) as beliefs:
            return (beliefs / np.float32(self._gain)).reshape(*self._shape, self._code.n)

    @cached_property
    def message(self) -> Array:
        """The decoded messages, of shape (..., k)."""
        code = self._code
        # If some message symbols are punctured, the decoder returns the message itself. It marks
        # unknown symbols with -1, which become 0 here.
        if self._outcome.message is not None:
            with working_on("message", self._outcome.message) as found:
                return found.clip(0, None).astype(code.field.dtype).reshape(*self._shape, code.k)
        with working_on("words", self._outcome.words) as words:
            (messages,) = self._request.run(
                code, lambda backend, rows: [code.message_batch(backend, rows)], words
            )[1]
        return messages.reshape(*self._shape, code.k)

    def __repr__(self) -> str:
        with working_on("ok", self.ok) as ok:
            return f"<{int(ok.sum())} of {ok.size} words decoded on {self.backend}>"
