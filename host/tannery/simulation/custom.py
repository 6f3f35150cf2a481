"""Wraps a user's Python function as a decoder, so that a `Job` can simulate it.

Stored results are resumed by the decoder's name. A function that was given no name is named by
its digest from `fingerprints`.
"""

import inspect
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.codes import words as checked
from tannery.codes.base import Code
from tannery.codes.decoded import Decoded
from tannery.codes.decoders import Decoder
from tannery.core.arrays import Array, as_array
from tannery.core.errors import TanneryError, brief, flag
from tannery.simulation.fingerprints import Uncertain, fingerprint


class CustomDecoder(Decoder):
    def __init__(self, function: Callable[..., Any], name: str, soft: bool) -> None:
        super().__init__("custom_decoder", name=name, soft=soft)
        self.function, self.soft = function, soft
        try:
            inspect.signature(function).bind(None, None)
            self._takes_erasures = True
        except (TypeError, ValueError):
            self._takes_erasures = False

    def __reduce__(self) -> tuple[Any, ...]:
        return CustomDecoder, (self.function, self.settings["name"], self.soft)

    def run(self, code: Code, backend: Backend, received: Array, erased: Array | None) -> Outcome:
        count = len(received)
        arguments: list[Array] = [backend.to_host(received).reshape(count, *code.word_shape)]
        if self._takes_erasures:
            arguments.append(None if erased is None else backend.to_host(erased))
        elif erased is not None:
            raise TanneryError("the channel erases, so the decoder must take (received, erasures)")
        result, ok, left = self.function(*arguments), None, None
        if isinstance(result, Decoded):
            result, ok, left = result.codeword, result.ok, backend.to_device(result.erasures)
        elif isinstance(result, tuple) and len(result) == 2:
            result, ok = result[0], as_array("the decoder's statuses", result[1])
        words, shape = checked.symbols("the decoder's words", result, code.word_shape, code.field)
        if shape != (count,) or (ok is not None and (ok.shape, ok.dtype) != ((count,), bool)):
            raise TanneryError(
                f"the decoder must return {count} words, or those and {count} booleans"
            )
        words = backend.to_device(words)
        ok = code.check_batch(backend, words) if ok is None else backend.to_device(ok)
        return Outcome(words, left, ok, backend.xp.zeros(count, np.int32))


def custom_decoder(
    function: Callable[..., Any], name: str | None = None, soft: bool = False
) -> Decoder:
    """Wraps `function(received, erasures)`, which returns words, or words and their `ok`.

    It gets NumPy batches of shape (words, n): symbols, or LLRs if `soft`. Results are stored and
    resumed under `name`, so give another name to a function that has changed. Without a name they
    are resumed only if the function, with all that it reads, is certainly the same.

    >>> import tannery as tn
    >>> idle = tn.custom_decoder(lambda received, erasures: received, "idle")
    >>> tn.simulate("hamming(3)", "weight", 1, decoder=idle)[0].fer
    1.0
    """
    if not callable(function) or not isinstance(name, str | None):
        raise TanneryError(
            f"a decoder needs a function and a name, not {brief(function)} and {brief(name)}"
        )
    if name is not None:
        return CustomDecoder(function, name, flag("soft", soft))
    return UnnamedDecoder(function, flag("soft", soft))


class UnnamedDecoder(CustomDecoder):
    """A custom decoder that is named by a digest of the function in its present state.

    If no reliable digest exists, `doubt` says why, and the name is random so that nothing
    resumes.
    """

    def __init__(self, function: Callable[..., Any], soft: bool) -> None:
        try:
            mark, self.doubt = fingerprint(function), ""
        except Uncertain as cause:
            mark, self.doubt = f"once-{secrets.token_hex(8)}", str(cause)
        title = getattr(function, "__name__", type(function).__name__)
        super().__init__(function, f"{title}-{mark}", soft)
