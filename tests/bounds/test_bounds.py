import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import paper_numbers
import tannery as tn
from tannery import bounds

EXAMPLE_7 = {2: 0.251, 3: 0.309, 4: 0.002, 10: 0.438}, {7: 0.637, 8: 0.363}


def test_the_numbers_of_the_papers():
    numbers = list(paper_numbers.numbers())
    assert len(numbers) == 27 + 1 + 2 + 5
    assert [number for number in numbers if number.units_off > 1] == []


def test_upsilon_and_its_optimum():
    assert bounds.upsilon() == pytest.approx(1 / 1458) == bounds.upsilon(2 / 3, 162)
    assert bounds.upsilon(0.5, 162) < bounds.upsilon(varrho=200) < 1 / 1458
    assert bounds.near_capacity_exponent(0.8, 0.1, 2) == pytest.approx(
        3 * 0.8 * 1e-3 / (2916 * math.log2(math.e))
    )


def test_thresholds():
    assert bounds.iterative_threshold(255, 16) == pytest.approx(0.0919, abs=5e-5)
    assert bounds.iterative_threshold(63, 4) == pytest.approx(0.10796, abs=1e-5)
    assert bounds.erasure_threshold({2: 1}, {5: 1}) == pytest.approx(1 / 4)
    assert bounds.erasure_threshold(*EXAMPLE_7[::-1]) == pytest.approx(1)
    assert bounds.triangulation_gap(*EXAMPLE_7, "CHT") < 1e-3


@pytest.mark.parametrize("method", ["AH", "AHT", "BH", "BHT", "CHT"])
def test_predicted_gaps_match_a_real_matrix_of_other_degrees(method):
    found = tn.triangulate(tn.regular_ldpc(12_000, 4, 8), method).gap / 12_000
    assert found == pytest.approx(bounds.triangulation_gap({4: 1}, {8: 1}, method), rel=0.08)


def test_distance_bounds_are_ordered_and_end_right():
    rates = np.array([0, 0.05, 0.5, 0.95, 1])
    curves = [
        bound(rates)
        for bound in (
            bounds.sipser_spielman,
            bounds.zyablov,
            bounds.barg_zemor_2003,
            bounds.gilbert_varshamov,
            bounds.singleton,
        )
    ]
    assert (np.diff(curves, axis=0) >= -1e-12).all()
    assert np.array(curves)[:, -1] == pytest.approx(0, abs=1e-12) == bounds.barg_zemor_2002(1)
    assert bounds.gilbert_varshamov(0.5) == pytest.approx(0.110028, abs=1e-6)
    assert bounds.gilbert_varshamov(0, q=4) == 0.75


def test_capacities():
    assert bounds.capacity("bsc", [0, 0.11, 0.5, 1]) == pytest.approx([1, 0.500084, 0, 1], abs=1e-6)
    assert bounds.capacity("qsc", 0.1, q=4) == pytest.approx(
        1 - stats.entropy([0.9] + [0.1 / 3] * 3, base=4)
    )
    assert bounds.shannon_limit("awgn", [1e-5, 0.5]) == pytest.approx([-1.592, 0.187], abs=1e-3)
    assert bounds.shannon_limit("erasure", 0.3) == pytest.approx(0.7)
    assert bounds.shannon_limit("qsc", 0.5, q=2**1000) == pytest.approx(0.499, abs=1e-3)


@pytest.mark.parametrize("rate", [0.0, 0.1, 0.4, 0.6, 0.9])
def test_exponents(rate):
    def gallager(rho):
        return (1 + rho) * math.log2(0.05 ** (1 / (1 + rho)) + 0.95 ** (1 / (1 + rho))) - rho * (
            1 - rate
        )

    expected = -optimize.minimize_scalar(gallager, bounds=(0, 1), options={"xatol": 1e-9}).fun
    found = [
        f(rate, 0.05)
        for f in (
            bounds.random_coding_exponent,
            bounds.forney_exponent,
            bounds.barg_zemor_f2,
            bounds.barg_zemor_f3,
        )
    ]
    assert found[0] == pytest.approx(expected, abs=1e-6)
    assert found == sorted(found, reverse=True)
    assert (found[-1] > 0) == (rate < bounds.capacity("bsc", 0.05))
    inner = np.linspace(rate, 1, 150)
    assert found[2] == pytest.approx(
        (bounds.random_coding_exponent(inner, 0.05) * (inner - rate) / 2).max(), rel=0.01
    )


def test_lemma_3_3_1_bounds_the_binomial_tail_tightly():
    exact = -stats.binom.logsf(199, 2000, 0.02) / 2000
    assert exact * 0.97 < bounds.concatenation_exponent(0.1, 0.02) < exact
    assert bounds.concatenation_exponent(0.1, 0.3) == 0


def test_conditions_on_vertex_expansion():
    assert bounds.theorem_6_4_3(0.01, 0.75, 1, 2).value == 0.01
    assert "0 above 2" in bounds.theorem_6_4_3(0.01, 0.5, 1, 2).note
    assert "0.1 short" in bounds.theorem_6_4_3(0.01, 0.5, 0.4, 9).note
    assert [bounds.theorem_f2(0.1, 0.75, 20, d).value for d in (6, 7)] == [
        None,
        pytest.approx(0.035),
    ]
    assert [bounds.theorem_f3(0.1, 0.75, 20, d, 3).value for d in (13, 14)] == [
        None,
        pytest.approx(0.015),
    ]


@pytest.mark.parametrize(
    "call",
    [
        lambda: bounds.zyablov(1.5),
        lambda: bounds.singleton([0.5, math.nan]),
        lambda: bounds.gilbert_varshamov(0.5, q=1),
        lambda: bounds.forney_exponent(0.5, 0.7),
        lambda: bounds.capacity("qsc", "0.1"),
        lambda: bounds.shannon_limit("awgn", 1),
        lambda: bounds.upsilon(0.5, 10),
        lambda: bounds.erasure_threshold({3: 0.4}, {6: 1}),
        lambda: bounds.triangulation_gap({6: 1}, {3: 1}),
        lambda: bounds.iterative_threshold(15, 15),
    ],
)
def test_arguments_outside_the_domain(call):
    with pytest.raises(tn.TanneryError, match="must"):
        call()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("edge", [0, 1e-12, 0.5, 1 - 1e-12, 1])
def test_the_edges_of_the_domain_give_numbers(edge):
    values = [f(edge) for f in (bounds.zyablov, bounds.barg_zemor_2002, bounds.barg_zemor_2003)]
    values += [
        f(edge, p)
        for f in (bounds.random_coding_exponent, bounds.forney_exponent, bounds.barg_zemor_f3)
        for p in (0, 0.5)
    ]
    assert all(0 <= value <= 1 for value in values)


@pytest.mark.parametrize("kind", ["distance", "exponents", "capacity"])
def test_the_command_prints_and_draws(kind, command, tmp_path):
    out = command(
        "bounds", kind, "--rate=0.25,0.5", "--q=4", "--json", "--plot", tmp_path / "b.svg"
    )[1]
    rows = [json.loads(line) for line in out.splitlines()]
    assert [row.pop("rate") for row in rows] == [0.25, 0.5]
    assert next(iter(rows[0])) in (tmp_path / "b.svg").read_text()


@pytest.mark.parametrize("method", ["BH", "BHT"])
def test_rows_are_selected_by_their_degree(method):
    lam, rho = {3: 0.5, 6: 0.5}, {5: 0.3, 12: 0.7}
    found = tn.triangulate(tn.irregular_ldpc(20_000, lam, rho), method).gap / 20_000
    predicted = bounds.triangulation_gap(lam, rho, method)
    assert found == pytest.approx(predicted, rel=0.1)
    # Corollaries 3 and 4, by a plain search over the shares of the two degrees.
    columns, rows = (lam, rho) if method == "BH" else (rho, lam)
    x, roots = np.linspace(0.002, 1, 500)[:, None, None], np.ogrid[0:1:161j, 0:1:161j]
    parts = [(item, root**2) for item, root in zip(rows.items(), roots, strict=True)]
    y = sum(part * (1 - share) * (1 - (1 - x) ** (d - 1)) for (d, part), share in parts)
    clears = (sum(part * y ** (d - 1) for d, part in columns.items()) < x).all(axis=0)
    q = sum(part * share * (d - 1) / d for (d, part), share in parts)[clears].min()
    known, bits = sum((1 - (1 - q) ** d) * part / d for d, part in columns.items()), 0.25
    rate = 1 - (0.3 / 5 + 0.7 / 12) / bits
    assert predicted == pytest.approx(known / bits - rate * (method == "BH"), abs=4e-3)


def test_theorem_6_reaches_the_papers_distance():
    assert bounds.barg_zemor_theorem_6(0) == pytest.approx(0.055, abs=1e-4)
    rates = np.linspace(0.1, 0.9, 5)
    assert (bounds.sipser_spielman(rates) < bounds.barg_zemor_theorem_6(rates)).all()
    assert (bounds.barg_zemor_theorem_6(rates) < bounds.barg_zemor_2002(rates)).all()


@pytest.mark.parametrize(
    ("exponent", "limit"),
    [
        (bounds.barg_zemor_f2, bounds.barg_zemor_f2),
        (bounds.barg_zemor_2003_exponent, bounds.forney_exponent),
    ],
)
def test_exponents_need_a_degree_that_grows_near_capacity(exponent, limit):
    capacity = bounds.capacity("bsc", 0.05)
    assert exponent(0.3, 0.05, degree=2**44) == pytest.approx(limit(0.3, 0.05), rel=1e-3)
    # For f2, Proposition 3.4.2 is sharp: half the gap must pass 2 / √Δ.
    least = 16 / (0.02 * capacity) ** 2
    assert exponent(0.98 * capacity, 0.05, degree=round(0.9 * least)) == 0
    if exponent is limit:
        assert exponent(0.98 * capacity, 0.05, degree=round(1.1 * least)) > 0


def test_the_exponent_is_quadratic_near_capacity():
    rate = (1 - 1e-3) * bounds.capacity("bsc", 0.1)
    expected = bounds.random_coding_curvature(0.1) * 1e-6
    assert bounds.random_coding_exponent(rate, 0.1) == pytest.approx(expected, rel=2e-3)
