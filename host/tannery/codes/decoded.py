"""The result of decoding a batch."""

from functools import cached_property

import numpy as np

from tannery.backends import Outcome
from tannery.codes import words as checked
from tannery.codes.decoders import Decoder
from tannery.codes.family import Family
from tannery.core.arrays import Array, working_on


class Decoded:
    """What `Code.decode` returns. The arrays live where the received words did.

    `codeword` and `erasures` are (..., n), `message` is (..., k), and `ok` and `steps` are (...).
    Where `ok` is false, `codeword` is where the decoder stopped, and `erasures` marks the symbols
    that are still unknown. `steps` is the last step that changed the word, and `backend` says what
    ran.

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
        erased = self._outcome.erased
        if erased is None:
            with working_on("ok", self.ok) as ok:
                erased = checked.module_of(ok).zeros((ok.size, self._code.n), bool)
        return erased.reshape(*self._shape, self._code.n)

    @cached_property
    def llrs(self) -> Array | None:
        """(..., n) float32: what a soft decoder ended with. Otherwise None."""
        if self._outcome.beliefs is None:
            return None
        with working_on("beliefs", self._outcome.beliefs) as beliefs:
            return (beliefs / np.float32(self._gain)).reshape(*self._shape, self._code.n)

    @cached_property
    def message(self) -> Array:
        code = self._code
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
