"""Spielman's codes of rate 1/4 (1996), with Reed-Solomon codes at the vertices of their graphs.

The construction is recursive. A code of dimension k consists of two error-reduction codes (see
`error_reduction`) around a code of dimension k / 2, and interleaved Reed-Solomon codes end the
recursion. It is a code by itself, and the default middle code of `linear_time`.
"""

import bisect

from tannery.backends import Backend, Outcome
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.constituents import ReedSolomon, grs
from tannery.codes.constituents.base import MAX_CHECKS
from tannery.codes.decoders import Decoder, Iterative, iterative
from tannery.codes.linear_time.error_reduction import ErrorReduction, ProvenReduction
from tannery.codes.linear_time.interleaved import Interleaved
from tannery.codes.linear_time.reduction_bounds import Reduction
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length
from tannery.fields import Field, finite_field

DEFAULT_DEGREE = 32
_MOST_BASE_DIMENSION = 256


class Spielman(Code):
    """One level of the recursion. Its codeword is (m, z, v), of lengths k, 2k and k.

    The message m has k / 2 error-reduction checks x. The next level encodes x as z, and v is the
    error-reduction checks of z.
    """

    takes_genie = False

    def __init__(self, call: Call, k: int, field: Field, seed: int, degree: int) -> None:
        self.call, self.field, self.n, self._k, self.degree = call, field, 4 * k, k, degree
        vertex_code = grs_over(field, degree * 5 // 4, degree)
        # The default degree is too small for a proven radius, so it uses the decoder that also
        # corrects the check symbols.
        kind = ErrorReduction if degree == DEFAULT_DEGREE else ProvenReduction
        self._first, self._second = kind(k, vertex_code, seed), kind(2 * k, vertex_code, seed ^ 1)
        self._middle = _code_of_rate_quarter(call, k // 2, field, seed, degree)

    @property
    def k(self) -> int:
        return self._k

    def decoders(self) -> list[Decoder]:
        return [iterative()]

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        z = self._middle.encode_batch(backend, self._first.checks(backend, messages))
        return backend.xp.concatenate([messages, z, self._second.checks(backend, z)], axis=1)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return words[:, : self.k]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        xp = backend.xp
        unknown = xp.zeros(words.shape, bool) if erased is None else erased
        found = self.decode_message(backend, decoder, words, unknown)
        return reencoded(self, backend, found, words, erased)

    def decode_message(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array
    ) -> Outcome:
        """Reduce the errors of z with v, decode z to get x, and correct m with x."""
        assert isinstance(decoder, Iterative)
        k, xp, steps = self.k, backend.xp, decoder.most_steps
        z = self._second.reduce(backend, words[:, k:], erased[:, k:], steps)
        x = decode_message(self._middle, backend, decoder, *_front(z, 2 * k)[:2])
        joined = (
            xp.concatenate([a[:, :k], b], axis=1) for a, b in ((words, x.words), (erased, x.erased))
        )
        return _front(self._first.reduce(backend, next(joined), next(joined), steps), k)

    def distance_claims(self) -> list[Claim]:
        radius = self.radius_claim(iterative())
        by_radius = [] if radius.value is None else [Claim(radius.value + 1, "the radius")]
        return [Claim(self.degree // 2 + 1, "the codes at an edge's two vertices"), *by_radius]

    def radius_claim(self, decoder: Decoder) -> Claim:
        """The largest errata weight for which both error-reduction steps are proven to work.

        The errata left in z must be within the radius of the next level, and m must then be
        recovered from the correct checks x.
        """
        assert isinstance(decoder, Iterative)
        if self.degree == DEFAULT_DEGREE:
            return Claim(None, "", "needs a larger degree, such as degree=256")
        steps, inner = decoder.most_steps, self._middle.radius_claim(decoder).value
        first, second = (
            Reduction(reduction.vertices, self.degree, reduction.graph.gamma)
            for reduction in (self._first, self._second)
        )

        def exceeds_radius(errata_weight: int) -> bool:
            return (
                not first.clears(errata_weight, steps)
                or second.leaves(errata_weight, steps) > inner
            )

        radius = max(0, bisect.bisect_left(range(self.k), True, key=exceeds_radius) - 1)
        return Claim(radius, "the mixing of each level's graphs, as in Roth-Skachek Theorem 4.1")


def decode_message(
    code: Code, backend: Backend, decoder: Decoder, words: Array, erased: Array
) -> Outcome:
    """Estimates the message of a code whose message comes first, even if decoding fails."""
    if isinstance(code, Spielman):
        return code.decode_message(backend, decoder, words, erased)
    return _front(code.decode_batch(backend, decoder, words, erased), code.k)


def reencoded(
    code: Code, backend: Backend, messages: Outcome, received: Array, erased: Array | None
) -> Outcome:
    """The codewords of the messages that were found. Words that failed stay as received."""
    ok = messages.ok[:, None]
    words = backend.xp.where(ok, code.encode_batch(backend, messages.words), received)
    return messages._replace(words=words, erased=None if erased is None else erased & ~ok)


def _front(outcome: Outcome, count: int) -> Outcome:
    assert outcome.erased is not None
    return outcome._replace(words=outcome.words[:, :count], erased=outcome.erased[:, :count])


def grs_over(field: Field, n: int, k: int) -> ReedSolomon:
    return grs(n, k, field.order, poly=field.keywords.get("poly"))


def _code_of_rate_quarter(call: Call, k: int, field: Field, seed: int, degree: int) -> Code:
    """The recursion ends where a simple graph of this degree no longer fits."""
    if k >= degree**2:
        return Spielman(call, k, field, seed, degree)
    most = min(field.order // 4, 2 * degree, _MOST_BASE_DIMENSION)
    size = max(size for size in range(1, most + 1) if k % size == 0)
    return Interleaved(grs_over(field, 4 * size, size), k // size)


def fitting_dimension(k: int, degree: int) -> int:
    """The least dimension of at least k that halves evenly down to the end of the recursion."""
    unit = degree << max(0, (k // degree**2).bit_length() - 1)
    return max(degree**2, -(-k // unit) * unit)


def checked_degree(degree: int) -> int:
    if (degree := integer("degree", degree, 8, 4 * MAX_CHECKS)) % 4:
        raise TanneryError(f"degree must be a multiple of 4, not {degree}")
    return degree


def least_field(degree: int) -> int:
    """The default q: a power of 2 that is at least 256 and the length of the vertex code."""
    return max(256, 1 << (degree * 5 // 4 - 1).bit_length())


def unless_default(degree: int) -> dict[str, int]:
    return {} if degree == DEFAULT_DEGREE else {"degree": degree}


@constructor
def spielman(
    k: int, q: int | None = None, seed: int = 0, *, degree: int = DEFAULT_DEGREE
) -> Spielman:
    """A systematic code of length 4`k`, on graphs of this `degree` that are drawn by `seed`.

    k is at least degree². Any degree but the default has a proven radius. `q` is by default 256, or
    the least power of 2 that holds 5 degree / 4 symbols.

    >>> import tannery as tn
    >>> tn.info(tn.spielman(16384, degree=128)).radius
    251
    """
    k, seed, degree = integer("k", k, 1), seed_value(seed), checked_degree(degree)
    q = least_field(degree) if q is None else integer("q", q, degree * 5 // 4)
    return spielman_over(finite_field(q), k, seed, degree)


def spielman_over(field: Field, k: int, seed: int, degree: int) -> Spielman:
    integer("q", field.order, degree * 5 // 4)
    if k != (fitting := fitting_dimension(k, degree)):
        raise TanneryError(
            f"k must be at least {degree**2} and halve evenly at each level: "
            f"take {fitting}, not {k}"
        )
    require_length(4 * k, "the code", 100)
    call = Call("spielman", k, q=field.order, seed=seed, **unless_default(degree))
    return Spielman(call, k, field, seed, degree)
