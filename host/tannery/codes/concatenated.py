"""Concatenated codes (Skachek's thesis, Section 1.2.7).

The outer code encodes the message, and the inner code then encodes each outer symbol into a block.
`Concatenation` holds this structure, which the codes of Barg and Zémor share. `Concatenated` adds
two decoders: two-stage decoding (Fig. 1.1 of the thesis), and generalized minimum distance (GMD)
decoding (Fig. 1.2), whose search is in gmd.py.
"""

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

# The inner code is encoded by table look-up only if its codebook has at most this many entries.
_MAX_CODEBOOK_ENTRIES = 2**20


class Concatenation(Code, HasSparseChecks):
    """A code that splits each outer codeword into `blocks` messages of the inner code."""

    def __init__(self, call: Call, outer: Code, inner: Code, blocks: int) -> None:
        self.call, self.outer, self.inner, self.blocks = call, outer, inner, blocks
        self.field, self.n, self.graph = inner.field, blocks * inner.n, outer.graph
        # The number of elements of the inner field that make up one element of the outer field.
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
        in_inner = self.inner.check_batch(backend, words.reshape(-1, self.inner.n))
        in_outer = self.outer.check_batch(backend, self.to_outer(backend, words))
        return in_outer & in_inner.reshape(len(words), self.blocks).all(axis=1)

    def sparse_checks(self) -> SparseMatrix:
        """Returns the inner checks of each block, then the outer checks over the inner field.

        The outer checks act on the information positions of the blocks, so the inner code must be
        systematic, with none of those positions punctured.
        """
        inner: Any = self.inner
        outer: Any = self.outer
        is_message_sent = isinstance(self.inner, SystematicCode) and not getattr(
            inner, "hides_message", 0
        )
        if not (is_message_sent and hasattr(outer, "sparse_checks")):
            raise TanneryError(f"{brief(self)} has no sparse checks: use generator_matrix")
        h, outer_field, digits = outer.sparse_checks(), outer.field, np.arange(self._digits)
        require_entries_fit(len(h.indices) * self._digits**2)
        blocks = np.arange(self.n).reshape(self.blocks, inner.n)
        # columns[j, i] is the position in the word of digit i of outer element j.
        columns = blocks[:, inner.encoder.message_positions].reshape(-1, self._digits)
        # Write outer element j as x_j = Σ_i x_ji b_i, where the basis element b_i has a 1 in digit
        # i alone. An outer check Σ_j h_j x_j = 0 then gives one check for each digit l:
        #     Σ_j Σ_i digit_l(h_j b_i) x_ji = 0.
        # The arrays of `outer_checks` have the axes (entry of h, i, l).
        products = outer_field.multiply(h.entries[:, None], self.q ** digits[::-1])
        values = to_digits(host_backend(outer_field), products, outer_field, self.field)
        outer_checks = Checks(
            h.rows * self._digits,
            h.row_of[:, None, None] * self._digits + digits,
            columns[h.indices, :, None],
            values.reshape(-1, self._digits, self._digits),
        )
        return stacked(self.field, self.n, [at_each(blocks, inner.sparse_checks()), outer_checks])

    def from_outer(self, backend: Backend, words: Array) -> Array:
        """Encodes words of the outer code, block by block, with the inner code."""
        if self._inner_codebook is not None:
            return backend.table_rows(self._inner_codebook, words)
        messages = to_digits(backend, words, self.outer.field, self.field).reshape(-1, self.inner.k)
        return self.inner.encode_batch(backend, messages).reshape(len(words), self.n)

    @cached_property
    def _inner_codebook(self) -> np.ndarray | None:
        """The inner codeword of each element of the outer field, or None.

        The table exists only if it is small, and the inner code is a constituent whose message is
        exactly one outer element.
        """
        is_small = (
            self.inner.k == self._digits and self.outer.q * self.inner.n <= _MAX_CODEBOOK_ENTRIES
        )
        return (
            self.inner.all_codewords() if is_small and isinstance(self.inner, Constituent) else None
        )

    def to_outer(self, backend: Backend, words: Array) -> Array:
        """Reads the message of each block, without decoding, and joins them into outer words."""
        blocks = words.reshape(-1, self.inner.n)
        if isinstance(self.inner, Constituent) and self._digits > 1:
            positions = self.inner.form.message_positions.reshape(-1, self._digits)
            elements = backend.join_digits(self.outer.field, blocks, positions)
            return elements.reshape(len(words), self.blocks * len(positions))
        messages = self.inner.message_batch(backend, blocks)
        digits = messages.reshape(len(words), self.blocks * self.inner.k)
        return from_digits(backend, digits, self.outer.field, self.field)

    def lifted(self, backend: Backend, outcome: Outcome) -> Outcome:
        """Converts an outcome of the outer decoder into one of the concatenated code.

        If any outer symbol of a block is erased, the whole block is marked as erased.
        """
        erased = outcome.erased
        if erased is not None:
            by_block = erased.reshape(len(erased), self.blocks, self.outer.n // self.blocks)
            erased = backend.xp.repeat(by_block.any(axis=2), self.inner.n, axis=1)
        return Outcome(self.from_outer(backend, outcome.words), erased, outcome.ok, outcome.steps)


class Concatenated(Concatenation):
    """A concatenated code with one block for each outer symbol, and its decoders."""

    def decoders(self) -> list[Decoder]:
        two_stage_default = self._two_stage_decoder(None, None, erase_failures=False)
        return (
            [gmd(), two_stage_default]
            if isinstance(self.inner, Constituent)
            else [two_stage_default]
        )

    @property
    def why_no_chase(self) -> str | None:
        return self.inner.why_no_chase

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        """Also accepts the decoder of one stage as shorthand for `two_stage`.

        `iterative` is taken as the outer decoder, and any other decoder of the inner code as the
        inner one.
        """
        settings = self.named_decoder(decoder)
        if settings.name == "two_stage":
            return self._two_stage_decoder(**settings.settings)
        if isinstance(settings, Iterative):
            return self._two_stage_decoder(None, settings, erase_failures=False)
        if settings.name in [other.name for other in self.inner.decoders()]:
            return self._two_stage_decoder(settings, None, erase_failures=False)
        return super().fitting_decoder(settings)

    def reads_llrs(self, decoder: Decoder) -> bool:
        return decoder.name != "gmd" and self.inner.reads_llrs(decoder.settings["inner"])

    def decoder_revision(self, decoder: Decoder) -> int:
        """Returns the revision of the inner decoder.

        The outer decoder takes hard decisions, and no hard-decision decoder has been revised.
        """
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
        # Two-stage decoding (Fig. 1.1 of the thesis): decode each block, then the outer word.
        count, length, settings = len(words), self.inner.n, decoder.settings
        mask = None if erased is None else erased.reshape(-1, length)
        inner = self.inner.decode_batch(backend, settings["inner"], words.reshape(-1, length), mask)
        erased_blocks = None if inner.erased is None else inner.erased.any(axis=1)
        erased_blocks = ~inner.ok if settings["erase_failures"] else erased_blocks
        outer = self.outer.decode_batch(
            backend,
            settings["outer"],
            self.to_outer(backend, inner.words.reshape(count, self.n)),
            None if erased_blocks is None else erased_blocks.reshape(count, self.blocks),
        )
        # The inner stage counts as one step if it changed any block.
        steps = outer.steps + (inner.steps.reshape(count, self.blocks) > 0).any(axis=1)
        return self.lifted(backend, outer._replace(steps=steps))

    def distance_claims(self) -> list[Claim]:
        """Returns the product bound d ≥ d_outer * d_inner for each bound on the outer distance."""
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
            return gmd_radius(
                self.inner.distance, self.outer.radius_claim(self._default_outer_decoder)
            )
        inner = self.inner.radius_claim(decoder.settings["inner"])
        outer = self.outer.radius_claim(decoder.settings["outer"])
        if inner.value is None or outer.value is None:
            return inner if inner.value is None else outer
        # A block can be decoded wrongly only if its errata weight exceeds the inner radius r, and
        # the outer decoder corrects t wrong blocks. So a failure takes an errata weight of at least
        # (r + 1)(t + 1).
        radius = (inner.value + 1) * (errors_within(outer) + 1) - 1
        return Claim(radius, f"Skachek's thesis, Fig. 1.1, with {outer.source}")

    def _decode_by_gmd(self, backend: Backend, words: Array, erased: Array | None) -> Outcome:
        """Runs generalized minimum distance decoding (Fig. 1.2 of Skachek's thesis)."""
        assert isinstance(self.inner, Constituent)
        blocks = words.reshape(len(words), self.blocks, self.inner.n)
        decoded, unreliabilities = decode_blocks(backend, self.inner, blocks, erased)
        symbols = self.to_outer(backend, decoded.reshape(words.shape))

        def attempt(rows: Array, erased_blocks: Array) -> tuple[Outcome, Array]:
            outcome = self.outer.decode_batch(
                backend, self._default_outer_decoder, symbols[rows], erased_blocks
            )
            corrected = outcome.words != symbols[rows]
            if self.outer.symbol_shape:
                corrected = corrected.reshape(len(rows), self.blocks, self.outer.width).any(axis=2)
            candidates = outcome._replace(words=self.from_outer(backend, outcome.words))
            return candidates, (corrected & ~erased_blocks).any(axis=1)

        distances = self.inner.distance, self.distance_lower
        return search_thresholds(backend, words, erased, unreliabilities, *distances, attempt)

    @property
    def _default_outer_decoder(self) -> Decoder:
        """The outer code's first hard-decision decoder, since the inner stage passes on no LLRs."""
        for decoder in self.outer.decoders():
            if not self.outer.reads_llrs(decoder):
                return decoder
        raise TanneryError(f"the outer code gets no LLRs, and {brief(self.outer)} needs them")

    def _two_stage_decoder(self, inner: Any, outer: Any, erase_failures: bool) -> Decoder:
        """Returns `two_stage` with both decoders validated, and defaults in place of None."""
        parts = (
            self.inner.fitting_decoder(inner),
            self.outer.fitting_decoder(outer or self._default_outer_decoder),
        )
        if self.outer.reads_llrs(parts[1]):
            raise TanneryError(f"the outer decoder gets no LLRs, so cannot be {parts[1].name}()")
        return two_stage(*parts, erase_failures)


@constructor
def concatenated(outer: Code, inner: Code) -> Concatenated:
    """The concatenated code in which each symbol of an `outer` codeword is encoded by `inner`.

    The inner code must be over the same field as the outer code, or over its prime field, and its
    message must hold exactly one outer symbol.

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
    """Decodes each block of a concatenated code by `inner`, and then the outer word by `outer`.

    None selects the default decoder of that code. A block that fails to decode passes on its
    message as it stands, or an erasure if `erase_failures` is true.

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
