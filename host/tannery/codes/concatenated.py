"""Concatenated codes (Skachek's thesis, Section 1.2.7)."""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.backends.sparse import SparseMatrix
from tannery.codes.base import Code, as_code
from tannery.codes.checks import Checks, HasSparseChecks, at_each, require_entries_fit, stacked
from tannery.codes.claims import Claim, best, errors_within
from tannery.codes.constituents import Constituent
from tannery.codes.decoders import Decoder, Iterative, NoiseTraits, as_decoder, gmd
from tannery.codes.digits import from_digits, to_digits
from tannery.codes.gmd import decode_blocks, gmd_radius, search_thresholds
from tannery.codes.systematic import SystematicCode
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief, flag
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length

_MOST_TABULATED = 2**20


class Concatenation(Code, HasSparseChecks):
    """The elements of an outer word, cut into `blocks` messages of the inner code."""

    def __init__(self, call: Call, outer: Code, inner: Code, blocks: int) -> None:
        self.call, self.outer, self.inner, self.blocks = call, outer, inner, blocks
        self.field, self.n, self.graph = inner.field, blocks * inner.n, outer.graph
        self._digits = outer.field.degree // inner.field.degree

    @property
    def k(self) -> int:
        return self.outer.k * self._digits

    def least_k(self) -> int:
        return self.outer.least_k() * self._digits

    def k_is_cheap(self) -> bool:
        return self.outer.k_is_cheap()

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        symbols = from_digits(backend, messages, self.outer.field, self.field)
        return self.from_outer(backend, self.outer.encode_batch(backend, symbols))

    def message_batch(self, backend: Backend, words: Array) -> Array:
        symbols = self.outer.message_batch(backend, self.to_outer(backend, words))
        return to_digits(backend, symbols, self.outer.field, self.field)

    def check_batch(self, backend: Backend, words: Array) -> Array:
        blocks = self.inner.check_batch(backend, words.reshape(-1, self.inner.n))
        in_outer = self.outer.check_batch(backend, self.to_outer(backend, words))
        return in_outer & blocks.reshape(len(words), self.blocks).all(axis=1)

    def sparse_checks(self) -> SparseMatrix:
        """Those of each inner word, and each digit of the outer checks on the inner messages."""
        inner: Any = self.inner
        outer: Any = self.outer
        is_sent = isinstance(self.inner, SystematicCode) and not getattr(inner, "hides_message", 0)
        if not (is_sent and hasattr(outer, "sparse_checks")):
            raise TanneryError(f"{brief(self)} has no sparse checks: use generator_matrix")
        h, large, digits = outer.sparse_checks(), outer.field, np.arange(self._digits)
        require_entries_fit(len(h.indices) * self._digits**2)
        blocks = np.arange(self.n).reshape(self.blocks, inner.n)
        columns = blocks[:, inner.encoder.message_positions].reshape(-1, self._digits)
        products = large.multiply(h.entries[:, None], self.q ** digits[::-1])
        values = to_digits(host_backend(large), products, large, self.field)
        lifted = Checks(
            h.rows * self._digits,
            h.row_of[:, None, None] * self._digits + digits,
            columns[h.indices, :, None],
            values.reshape(-1, self._digits, self._digits),
        )
        return stacked(self.field, self.n, [at_each(blocks, inner.sparse_checks()), lifted])

    def from_outer(self, backend: Backend, words: Array) -> Array:
        if self._inner_words is not None:
            return backend.table_rows(self._inner_words, words)
        messages = to_digits(backend, words, self.outer.field, self.field).reshape(-1, self.inner.k)
        return self.inner.encode_batch(backend, messages).reshape(len(words), self.n)

    @cached_property
    def _inner_words(self) -> np.ndarray | None:
        """By outer element, if a block holds just one and the table is small."""
        is_small = self.inner.k == self._digits and self.outer.q * self.inner.n <= _MOST_TABULATED
        return (
            self.inner.all_codewords() if is_small and isinstance(self.inner, Constituent) else None
        )

    def to_outer(self, backend: Backend, words: Array) -> Array:
        blocks = words.reshape(-1, self.inner.n)
        if isinstance(self.inner, Constituent) and self._digits > 1:
            positions = self.inner.form.message_positions.reshape(-1, self._digits)
            elements = backend.join_digits(self.outer.field, blocks, positions)
            return elements.reshape(len(words), self.blocks * len(positions))
        messages = self.inner.message_batch(backend, blocks)
        digits = messages.reshape(len(words), self.blocks * self.inner.k)
        return from_digits(backend, digits, self.outer.field, self.field)

    def lifted(self, backend: Backend, outcome: Outcome) -> Outcome:
        """An outer outcome as an inner one. A block with any part erased is erased whole."""
        erased = outcome.erased
        if erased is not None:
            by_block = erased.reshape(len(erased), self.blocks, self.outer.n // self.blocks)
            erased = backend.xp.repeat(by_block.any(axis=2), self.inner.n, axis=1)
        return Outcome(self.from_outer(backend, outcome.words), erased, outcome.ok, outcome.steps)


class Concatenated(Concatenation):
    def decoders(self) -> list[Decoder]:
        plain = self._resolved(None, None, erase_failures=False)
        return [gmd(), plain] if isinstance(self.inner, Constituent) else [plain]

    @property
    def why_no_chase(self) -> str | None:
        return self.inner.why_no_chase

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """`iterative` and the inner code's decoders stand for `two_stage` with that part."""
        settings = self.named_decoder(decoder)
        if settings.name == "two_stage":
            return self._resolved(**settings.settings)
        if isinstance(settings, Iterative):
            return self._resolved(None, settings, erase_failures=False)
        if settings.name in [other.name for other in self.inner.decoders()]:
            return self._resolved(settings, None, erase_failures=False)
        return super().fitting_decoder(settings)

    def reads_llrs(self, decoder: Decoder) -> bool:
        return decoder.name != "gmd" and self.inner.reads_llrs(decoder.settings["inner"])

    def decoder_revision(self, decoder: Decoder) -> int:
        """The outer decoder is hard, and no hard decoder has been corrected."""
        is_gmd = decoder.name == "gmd"
        return 0 if is_gmd else self.inner.decoder_revision(decoder.settings["inner"])

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        is_gmd = decoder.name == "gmd"
        return None if is_gmd else self.inner.decoder_advice(decoder.settings["inner"], noise)

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        if decoder.name == "gmd":
            return self._decode_by_gmd(backend, words, erased)
        # Fig. 1.1.
        count, length, settings = len(words), self.inner.n, decoder.settings
        mask = None if erased is None else erased.reshape(-1, length)
        inner = self.inner.decode_batch(backend, settings["inner"], words.reshape(-1, length), mask)
        unknown = None if inner.erased is None else inner.erased.any(axis=1)
        unknown = ~inner.ok if settings["erase_failures"] else unknown
        outer = self.outer.decode_batch(
            backend,
            settings["outer"],
            self.to_outer(backend, inner.words.reshape(count, self.n)),
            None if unknown is None else unknown.reshape(count, self.blocks),
        )
        steps = outer.steps + (inner.steps.reshape(count, self.blocks) > 0).any(axis=1)
        return self.lifted(backend, outer._replace(steps=steps))

    def distance_claims(self) -> list[Claim]:
        inner = best(self.inner.distance_claims())
        return [
            claim
            if claim.value is None
            else Claim(
                claim.value * (inner.value or 1), f"{claim.source}, times the inner distance"
            )
            for claim in self.outer.distance_claims()
        ]

    def radius_claim(self, decoder: Decoder) -> Claim:
        if decoder.name == "gmd":
            assert isinstance(self.inner, Constituent)
            return gmd_radius(self.inner.distance, self.outer.radius_claim(self._outer_default))
        inner = self.inner.radius_claim(decoder.settings["inner"])
        outer = self.outer.radius_claim(decoder.settings["outer"])
        if inner.value is None or outer.value is None:
            return inner if inner.value is None else outer
        radius = (inner.value + 1) * (errors_within(outer) + 1) - 1
        return Claim(radius, f"Skachek's thesis, Fig. 1.1, with {outer.source}")

    def _decode_by_gmd(self, backend: Backend, words: Array, erased: Array | None) -> Outcome:
        """Fig. 1.2."""
        assert isinstance(self.inner, Constituent)
        blocks = words.reshape(len(words), self.blocks, self.inner.n)
        decoded, doubts = decode_blocks(backend, self.inner, blocks, erased)
        symbols = self.to_outer(backend, decoded.reshape(words.shape))

        def attempt(rows: Array, unknown: Array) -> tuple[Outcome, Array]:
            outcome = self.outer.decode_batch(backend, self._outer_default, symbols[rows], unknown)
            corrected = outcome.words != symbols[rows]
            if self.outer.symbol_shape:
                corrected = corrected.reshape(len(rows), self.blocks, self.outer.width).any(axis=2)
            found = outcome._replace(words=self.from_outer(backend, outcome.words))
            return found, (corrected & ~unknown).any(axis=1)

        distances = self.inner.distance, self.distance_lower
        return search_thresholds(backend, words, erased, doubts, *distances, attempt)

    @property
    def _outer_default(self) -> Decoder:
        for decoder in self.outer.decoders():
            if not self.outer.reads_llrs(decoder):
                return decoder
        raise TanneryError(f"the outer code gets no LLRs, and {brief(self.outer)} needs them")

    def _resolved(self, inner: Any, outer: Any, erase_failures: bool) -> Decoder:
        parts = (
            self.inner.fitting_decoder(inner),
            self.outer.fitting_decoder(outer or self._outer_default),
        )
        if self.outer.reads_llrs(parts[1]):
            raise TanneryError(f"the outer decoder gets no LLRs, so cannot be {parts[1].name}()")
        return two_stage(*parts, erase_failures)


@constructor
def concatenated(outer: Code, inner: Code) -> Concatenated:
    """Each symbol of an `outer` word is the message of an `inner` one.

    The inner code is over the same field or over its prime field.

    >>> import tannery as tn
    >>> code = tn.concatenated(tn.rs(15, 11), tn.hamming(3))
    >>> code.n, code.k, code.distance_lower
    (105, 44, 15)
    """
    outer, inner = as_code(outer, "outer"), as_code(inner, "inner")
    prime = outer.field.characteristic
    if (inner.field is not outer.field and inner.q != prime) or inner.symbol_shape:
        fields = " or ".join(dict.fromkeys((repr(outer.field), f"GF({prime})")))
        raise TanneryError(f"inner must have single symbols of {fields}, unlike {brief(inner)}")
    needed = outer.width * outer.field.degree // inner.field.degree
    if inner.k != needed:
        raise TanneryError(
            f"inner must have k = {needed} to hold a symbol of the outer code, "
            f"but {brief(inner)} has k = {inner.k}"
        )
    require_length(outer.n * inner.n, "the code", 8)
    return Concatenated(Call("concatenated", outer, inner), outer, inner, outer.n)


@constructor
def two_stage(
    inner: Decoder | None = None, outer: Decoder | None = None, erase_failures: bool = False
) -> Decoder:
    """Decodes each word of a concatenation by `inner`, and then the whole by `outer`.

    None takes a part's default decoder. A failed inner word passes on its message as it stands, or
    with `erase_failures` an erasure.

    >>> import tannery as tn
    >>> tn.info("concatenated(rs(15, 11), hamming(3))", tn.two_stage()).radius
    8
    """
    return Decoder(
        "two_stage",
        inner=None if inner is None else as_decoder(inner, "inner"),
        outer=None if outer is None else as_decoder(outer, "outer"),
        erase_failures=flag("erase_failures", erase_failures),
    )
