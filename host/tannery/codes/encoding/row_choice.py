"""Which rows greedy algorithm B should select (Richardson and Urbanke, Corollaries 3 and 4).

`triangulation` calls this for the methods BH and BHT. A linear program chooses, for each row
degree, the fraction of rows to select.
"""

import numpy as np

# The points of (0, 1] at which the condition of Lemma 2 is imposed, spaced more finely near 0.
_GRID = np.concatenate([np.geomspace(1e-5, 1e-2, 100, endpoint=False), np.linspace(1e-2, 1, 2000)])


def selected_shares(columns: dict[int, float], rows: dict[int, float]) -> dict[int, float]:
    """Returns the paper's ω, given the edge-perspective degree distributions of columns and rows.

    Of all ω that let the diagonal reach its full length, it declares the fewest edges known. Both
    that number and the condition of Lemma 2 are linear in ω.
    """
    from scipy.optimize import linprog

    degrees, parts = np.array(list(rows)), np.array(list(rows.values())) / sum(rows.values())
    unknown = sum(part * _GRID ** (degree - 1) for degree, part in columns.items())
    is_open = parts * (
        1 - (1 - np.minimum(unknown / sum(columns.values()), 1))[:, None] ** (degrees - 1)
    )
    # The variables are 1 - ω. With λ and ρ the distributions of columns and rows, the constraint at
    # each x is Σ_d (1 - ω_d) ρ_d (1 - (1 - λ(x))^(d-1)) <= x.
    kept = linprog(
        -parts * (1 - 1 / degrees), is_open / _GRID[:, None], np.ones(len(_GRID)), bounds=(0, 1)
    ).x
    # A column of degree 1 is never reached from another row.
    return dict(zip(rows, (1 - kept * (not columns.get(1))).tolist(), strict=True))
