"""DVB's tables of addresses, made up, in the forms in which people have them."""

import numpy as np
import pandas as pd
import pytest

import tannery as tn

pytestmark = pytest.mark.filterwarnings("error")


def made_up(n, widths):
    """The degrees of its checks differ by at most one, and it has an address near the last."""
    rng, step = np.random.default_rng(n), n // 360 - len(widths)
    residues = iter(rng.permutation(np.arange(sum(widths)) % step).tolist())
    table = [
        [next(residues) + step * place for place in (1 + rng.choice(358, width, False)).tolist()]
        for width in widths
    ]
    table[0][1] = table[0][1] % step + 359 * step
    return table


def lines(table, form="{}", between=" "):
    return [form.format(between.join(map(str, row))) for row in table]


def padded(table, filler):
    return [row + [filler] * (len(table[0]) - len(row)) for row in table]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "t.txt").write_text(text if isinstance(text, str) else "\n".join(text), "utf-8")
        return tn.ldpc(tmp_path / "t.txt", **options)

    return from_text


def assert_is_code_of(table, code, n=16200):
    """By the standard's description of its encoder."""
    k = 360 * len(table)
    message, parity = np.random.default_rng(1).integers(0, 2, k), np.zeros(n - k, int)
    for bit in np.flatnonzero(message):
        parity[(np.array(table[bit // 360]) + bit % 360 * (n - k) // 360) % (n - k)] ^= 1
    np.testing.assert_array_equal(code.encode(message), np.append(message, np.cumsum(parity) % 2))


TABLE = made_up(16200, [8] * 5 + [3] * 15)
PLAIN = lines(TABLE)
FORMS = {
    "page break": [
        "Table C.4: Rate 1/2",
        *PLAIN[:9],
        "ETSI",
        "47 ETSI EN 302 307 V1.2.1 (2009-08)",
        *PLAIN[9:],
    ],
    "caption with brackets": ["Table 4 of [3] (n = 16 200)", *PLAIN, "Page 4 of 9"],
    "python": ["[", *lines(TABLE, "    [{}],", ", "), "]"],
    "python on one line": f"table: list[list[int]] = {TABLE}",
    "python tuples": ["TABLE = (", *lines(TABLE, "    ({}),", ", "), ")"],
    "python arrays": ["import numpy as np", "t = [", *lines(TABLE, "np.array([{}]),", ", "), "]"],
    "numpy": repr(np.array(padded(TABLE, -1))),
    "savetxt": lines([[f"{x:.18e}" for x in row] for row in padded(TABLE, 0)]),
    "c": [
        "/* rate 1/2,",
        " 20 8 */",
        "static const int t[20][8] =",
        "{",
        *lines(padded(TABLE, -1), "  {{{}}}, // row 1", ", "),
        "};",
    ],
    "c flat": ["const int t[] = {", *lines(TABLE, "\t{},", ",\t"), "};"],
    "c with degrees": [
        "const int dvb::t[20][9] = {",
        *lines(padded([[len(row), *row] for row in TABLE], 0), "{{{}}},", ", "),
        "};",
    ],
    "matlab": ["t = [ ...", *lines(padded(TABLE, "NaN"), "{}; ... "), "];"],
    "matlab in two parts": [
        "ct1 = [" + "\n".join(PLAIN[:5]) + "]; % degree 8",
        "ct2 = [" + "\n".join(PLAIN[5:]) + "];",
    ],
    "matlab cells": "t = {" + "; ".join(lines(TABLE, "[{}]")) + "};",
    "floats": pd.DataFrame(TABLE).to_csv(index=False, header=False),
    "pandas": pd.DataFrame(TABLE).to_csv(),
    "decimal commas": pd.DataFrame(TABLE, dtype=float).to_csv(
        sep=";", decimal=",", index=False, header=False
    ),
    "no-break spaces": lines(TABLE, "\u200e{}", "\u00a0"),
}


@pytest.mark.parametrize("form", FORMS)
def test_pasted_tables_give_the_same_code(form, read):
    assert read(FORMS[form]) == read(FORMS[form], format="dvb") == read(PLAIN)


@pytest.mark.parametrize("table", [TABLE, made_up(16200, [3] * 35)], ids=["1/2", "4/5"])
def test_the_code_is_that_of_the_standards_encoder(table, read):
    assert_is_code_of(table, read(lines(table)))


def test_zeros_are_padding_only_if_there_are_several(read):
    table = made_up(16200, [3] * 35)
    table[7][2] = 0
    assert_is_code_of(table, read(lines(table)))
    table = made_up(16200, [4] * 5 + [3] * 35)
    assert_is_code_of(table, read(lines(padded(table, 0))))


@pytest.mark.parametrize(
    ("n", "dimensions"),
    [
        (
            16200,
            [
                3240,
                5400,
                6480,
                7200,
                9720,
                10800,
                11880,
                12600,
                13320,
                14400,
                3960,
                4320,
                5040,
                7560,
                8640,
                9360,
                11520,
            ],
        ),
        (32400, [6480, 7920, 10800]),
        (64800, [16200, 21600, 32400, 43200, 58320, 14400, 18720, 29160, 41400, 45000, 55440]),
    ],
)
def test_the_dimensions_of_the_standards_get_no_warning(n, dimensions, read):
    for k in dimensions:
        assert read(lines(made_up(n, [4] + [3] * (k // 360 - 1)))).h.rows == n - k


def test_a_lost_row_is_warned_of(read):
    # So few addresses fall evenly enough whatever k is, and only k shows the loss.
    table = made_up(16200, [4] * 3 + [3] * 6)
    with pytest.warns(UserWarning, match="k = 2,880, but no code .* k = 3,240 takes 9"):
        read(lines(table[:-1]))
    # Here the k that is left is that of another code.
    with pytest.warns(UserWarning, match="k = 11,520, but its checks differ widely"):
        read(lines(made_up(16200, [12] * 5 + [3] * 28)[:-1]))


def test_a_lost_address_is_warned_of_where_its_cell_is_left(read):
    rows = lines(TABLE, ",{}", ",")
    assert read(rows) == read(PLAIN)
    with pytest.warns(UserWarning, match="line 3 has a blank cell"):
        read([*rows[:2], rows[2].replace(str(TABLE[2][0]), ""), *rows[3:]])


def test_a_number_beside_a_page_heading_is_skipped_with_a_warning(read):
    with pytest.warns(UserWarning, match="line 11 is skipped as a page number"):
        assert read([*PLAIN[:9], "ETSI", "47", *PLAIN[9:]]) == read(PLAIN)


@pytest.mark.parametrize("line", ["323 267O 4334", "NaN 2670 4334", "323 2670 4334 ETSI EN"])
def test_a_damaged_row_is_named(line, read):
    with pytest.raises(tn.TanneryError, match=r"line 8: .* is not an integer"):
        read([*PLAIN[:7], line, *PLAIN[8:]])


def test_a_table_that_fits_no_length_is_refused_as_one(read):
    with pytest.raises(tn.TanneryError, match="30 rows of these addresses fit no DVB code"):
        read(PLAIN + PLAIN[10:])


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_are_warned_of(first, read):
    table = made_up(16200, [8] * 5 + [3] * 15)
    with pytest.warns(UserWarning, match="counts the rows"):
        read(lines([[first + place, *row] for place, row in enumerate(table)]))


def test_info_gives_no_warning_for_the_column_of_degree_1(read):
    assert tn.info(read(lines(made_up(16200, [8] * 5 + [3] * 15)))).threshold_erasure == 0
