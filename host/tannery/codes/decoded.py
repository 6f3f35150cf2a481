"""The result of decoding a batch."""

from functools import cached_property
from typing import TYPE_CHECKING

from tannery.backends import Backend, Outcome
from tannery.codes import words as checked
from tannery.core.arrays import Array

if TYPE_CHECKING:
    from tannery.codes.base import Code


class Decoded:
    """What `Code.decode` returns. The arrays live where the received words did.

    Where `ok` is false, `codeword` is where the decoder stopped, and `erasures` marks the symbols
    that are still unknown. `steps` is the last step that changed the word.
    """

    def __init__(
        self, code: "Code", outcome: Outcome, shape: tuple[int, ...], backend: Backend
    ) -> None:
        self._code, self._outcome, self._shape, self._backend = code, outcome, shape, backend
        self.backend = backend.name
        self.codeword = outcome.words.reshape(*shape, *code.word_shape)
        self.ok = outcome.ok.reshape(shape)
        self.steps = outcome.steps.reshape(shape)

    @cached_property
    def erasures(self) -> Array:
        erased = self._outcome.erased
        if erased is None:
            erased = checked.module_of(self.ok).zeros((self.ok.size, self._code.n), bool)
        return erased.reshape(*self._shape, self._code.n)

    @cached_property
    def message(self) -> Array:
        code, backend = self._code, self._backend
        (messages,) = checked.in_pieces(
            backend,
            code.batch_size(backend),
            lambda piece: [code.message_batch(backend, piece)],
            self._outcome.words,
        )
        return messages.reshape(*self._shape, code.k)

    def __repr__(self) -> str:
        return f"<{int(self.ok.sum())} of {self.ok.size} words decoded on {self.backend}>"
