"""The LDPC codes of Wi-Fi (IEEE 802.11n).

Each length and rate has a base matrix of 24 block columns in wifi.txt. Every column is sent, so the
`StandardLdpc` needs no rate matching.
"""

import numpy as np

from tannery.codes.ldpc.standards.base_matrices import base_matrices
from tannery.codes.ldpc.standards.code import StandardLdpc
from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Call, constructor

# The code lengths, and the rates 1/2, 2/3, 3/4 and 5/6 in twelfths.
_LENGTHS, _TWELFTHS = (648, 1296, 1944), (6, 8, 9, 10)


@constructor
def wifi_ldpc(n: int, k: int) -> StandardLdpc:
    """A code of IEEE 802.11n: `n` is 648, 1296 or 1944, and `k` / n is 1/2, 2/3, 3/4 or 5/6.

    >>> import tannery as tn
    >>> tn.wifi_ldpc(648, 540).encode([1, 0] * 270)[:4].tolist()
    [1, 0, 1, 0]
    """
    n, k = integer("n", n), integer("k", k)
    if n not in _LENGTHS:
        raise TanneryError(f"n must be 648, 1296 or 1944, not {n}" + ": n comes first" * (k > n))
    if k not in (allowed := [n * share // 12 for share in _TWELFTHS]):
        raise TanneryError(f"with n = {n}, k must be one of {allowed}, not {k}")
    (shifts,) = base_matrices("wifi.txt")[f"{n} {k}"]
    return StandardLdpc(Call("wifi_ldpc", n, k), shifts, n // 24, len(shifts), k, np.arange(n))
