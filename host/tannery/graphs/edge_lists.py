"""Parses lists of edges, as people and graph libraries write them, for `read_graph`.

The rows of the file pass through filters that remove in turn DIMACS markers, titles and headings, a
line of counts, and weights. Where a line could be either an edge or a heading, it is read as an
edge and a warning says so.
"""

import re
from collections import Counter
from itertools import takewhile

import numpy as np

from tannery.core.errors import brief, warn
from tannery.core.formats.rows import Row, is_number, split_fields

# The pairs of column names by which a heading marks the two ends of an edge.
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v"), ("left", "right"))
_UNDERLINE = re.compile(r"[-=_*~]{3,}")


def read_edges(rows: list[Row], bipartite: bool, header: bool | None) -> np.ndarray:
    """Returns integer vertex labels with the axes [edge][end]. Loops and repeats are refused.

    The labels give the order of the vertices, but need not be consecutive.
    """
    rows = [row for row in rows if not _UNDERLINE.fullmatch(row.text)] or rows
    rows = _without_dimacs_marks([_cells(row) for row in rows])
    if header is not False:
        rows = _without_counts(_without_heading(rows, header), bipartite, header)
    rows = _without_weights(rows)
    labels = _labels(rows, bipartite)
    line_of_edge: dict[tuple[int, int], int] = {}
    hint = "; if each column numbers its own side, pass bipartite=True"
    for row, (u, v) in zip(rows, labels.tolist(), strict=True):
        if u == v and not bipartite:
            raise row.error(f"vertex {row.fields[0][:80]} has a loop{hint}")
        earlier = line_of_edge.setdefault((u, v) if bipartite else (min(u, v), max(u, v)), row.line)
        if earlier != row.line:
            raise row.error(f"the edge is already on line {earlier}{'' if bipartite else hint}")
    return labels


def _cells(row: Row) -> Row:
    """Splits a row again, allowing spaces in names and dropping networkx's attribute table."""
    if len(row.fields) == 2 and "{" not in row.text:
        return row
    text = re.sub(r"\{[^{}]*\}$", "", row.text)
    cells = [
        cell.strip() for cell in re.split(r"[;\t]" if re.search(r"[;\t]", text) else ",", text)
    ]
    cells = [
        cell.replace(",", ".") if re.fullmatch(r"\d+,\d+", cell) else cell for cell in cells if cell
    ]
    if len(cells) < 2 or any(
        len(cell.split()) > 1 and is_number(cell.split()[0]) for cell in cells
    ):
        cells = split_fields(text) or row.fields
    return row._replace(fields=cells)


def _without_dimacs_marks(rows: list[Row]) -> list[Row]:
    """Reduces a DIMACS file to its edges, and returns any other file unchanged.

    In DIMACS, `p` starts the line of counts, `c` a comment, and `e` an edge. A title may come
    first.
    """
    kept = [row for row in rows if not re.match(r"c(\s|$)", row.text)]
    top = takewhile(lambda row: row.is_title or row.is_prose or row.fields[0] == "p", kept[:-1])
    for place, counts in enumerate(top):
        if re.fullmatch(r"p\s+\w+\s+\d+\s+\d+", counts.text):
            edges = kept[place + 1 :]
            return [
                row._replace(fields=row.fields[row.fields[0] == "e" :] or row.fields)
                for row in edges
            ]
    return rows


def _without_heading(rows: list[Row], header: bool | None) -> list[Row]:
    """Drops the heading and any titles above it, and keeps the columns that it names as ends."""
    uses = Counter(field for row in rows for field in row.fields[:2])
    has_names = 2 * sum(
        row.is_title or not all(map(is_number, row.fields[:2])) for row in rows
    ) > len(rows)
    is_matching, width = max(uses.values()) == 1, len(rows[-1].fields)

    def is_isolated(row: Row) -> bool:
        """An edge that meets no other is of no use in a code, so such a line is likely text."""
        return all(uses[field] == 1 for field in row.fields[:2])

    def is_heading(row: Row) -> bool:
        if row.has_index and len(row.fields) < width and row.is_counting:
            return True
        if not has_names:
            return row.is_title or (row.is_prose and len(row.fields) != width)
        is_unlike = _end_columns(row) is not None or len(row.fields) != width
        # An edge has at most three fields, so longer prose is text. The exception is a malformed
        # DIMACS line of counts, which must not be skipped as a title.
        is_text = row.is_title or (row.is_prose and len(row.fields) > 3 and row.fields[0] != "p")
        return is_text and is_isolated(row) and (is_unlike or not is_matching)

    def may_be_title(row: Row) -> bool:
        is_text = row.is_title or row.is_prose
        return is_text and any(uses[field] == 1 for field in row.fields[:2])

    if len(rows) == 1 and _end_columns(rows[0]) and len(rows[0].fields[0]) > 1:
        raise rows[0].error(
            "the file has a heading and no edges; if this line is an edge, pass header=False"
        )
    # Whatever text stands above a heading with known names is a title, even if it has two words.
    top = takewhile(may_be_title, rows[:-1])
    known = [place for place, row in enumerate(top) if _end_columns(row) and is_isolated(row)]
    count = known[-1] + 1 if known else 0
    has_column_names = bool(has_names and count and len(rows[count - 1].fields) == width)
    while not has_column_names and count < len(rows) - 1 and is_heading(rows[count]):
        has_column_names = has_names and len(rows[count].fields) == width
        count += 1
    count = count or int(bool(header) and len(rows) > 1)
    if has_names and not is_matching:
        _warn_of_isolated([row for row in rows[count:] if is_isolated(row)])
    if not count:
        return rows
    heading, rows = rows[count - 1], rows[count:]
    if heading.has_index and len(rows[0].fields) > len(heading.fields):
        rows = [row._replace(fields=row.fields[1:]) for row in rows]
    # A sentence such as "edges from checks to bits" has these names too, but no such columns.
    ends = _end_columns(heading)
    if ends and len(heading.fields) > 2 and max(ends) < max(len(row.fields) for row in rows):
        return [
            row._replace(fields=[f for end in ends for f in row.fields[end : end + 1]])
            for row in rows
        ]
    return rows


def _warn_of_isolated(rows: list[Row]) -> None:
    for row in [row for row in rows if len(row.fields) > 1 and not is_number(row.fields[0])][:1]:
        warn(
            f"{row.path}, line {row.line} is read as an edge, but meets no other: if "
            f"{brief(row.text)} is a title or a remark, put # before it; header=False reads every "
            "line as an edge"
        )


def _end_columns(heading: Row) -> list[int] | None:
    """Returns the columns that the heading names as the two ends, or None."""
    names = [field.lower() for field in heading.fields]
    return next(([*map(names.index, ends)] for ends in _ENDS if set(ends) <= set(names)), None)


def _without_counts(rows: list[Row], bipartite: bool, header: bool | None) -> list[Row]:
    """Drops a first line that gives the numbers of vertices and edges of the rest of the file."""
    first, rest = rows[0], rows[1:]
    if header or not rest or not all(re.fullmatch(r"\d{1,9}", field) for field in first.fields):
        return rows
    left, right = ({field for row in rest for field in row.fields[end : end + 1]} for end in (0, 1))
    vertices = [len(left) + len(right)] if bipartite else [len(left | right)]
    counts = [[*vertices, len(rest)], [len(rest), *vertices], vertices, [len(rest)]]
    counts += [[len(left), len(right), len(rest)], [len(left), len(right)] * bipartite]
    if first.integers() not in counts:
        return rows
    sides = (left, right) if bipartite else (left | right,) * 2
    if len(first.fields) != len(rest[0].fields) or not _may_be_an_edge(first, sides, bipartite):
        return rest
    warn(
        f"{first.path}, line {first.line} is read as an edge, but may count the vertices and the "
        "edges: pass header=True to skip it, or header=False"
    )
    return rows


def _may_be_an_edge(row: Row, sides: tuple[set[str], ...], bipartite: bool) -> bool:
    """Tests whether a line of counts could also be an edge.

    Both ends must be within 1 of the range of the vertex numbers, and one must occur elsewhere.
    """
    ends = row.integers()[:2]
    numbers = [[int(name) for name in side if re.fullmatch(r"\d{1,18}", name)] for side in sides]
    is_near = all(
        side and min(side) - 1 <= end <= max(side) + 1
        for end, side in zip(ends, numbers, strict=False)
    )
    is_apart = all(end not in side for end, side in zip(ends, numbers, strict=False))
    return is_near and not is_apart and (bipartite or len(set(ends)) == 2)


def _without_weights(rows: list[Row]) -> list[Row]:
    """Drops a third column of weights, which must be on every line if it is on the first."""
    is_weighted = len(rows[0].fields) == 3
    for row in rows:
        if len(row.fields) != 2 + is_weighted or (is_weighted and not is_number(row.fields[2])):
            rule = "two vertices" + " and, as on the first line, a weight" * is_weighted
            raise row.error(f"an edge is {rule}, not {brief(' '.join(row.fields))}")
    if is_weighted and len({float(row.fields[2]) for row in rows}) > 1:
        warn(f"the third column of {rows[0].path} is taken for weights, which a code does not use")
    return [row._replace(fields=row.fields[:2]) for row in rows] if is_weighted else rows


def _labels(rows: list[Row], bipartite: bool) -> np.ndarray:
    """Returns the ends as integers. Named vertices are numbered in order of first appearance.

    A column holds names if most of it is not numeric. Otherwise a non-numeric field is an error.
    """
    is_named = [
        2 * sum(not is_number(row.fields[end]) for row in rows) > len(rows) for end in (0, 1)
    ]
    if not any(is_named):
        if rows[0].is_prose:
            raise rows[0].error(
                f"{brief(rows[0].text)} is no edge: if it is a title, pass header=True"
            )
        return np.array([row.integers() for row in rows])
    numbers: dict[tuple[int, str], int] = {}
    return np.array(
        [
            [
                numbers.setdefault((end * bipartite, name), len(numbers))
                for end, name in enumerate(row.fields)
            ]
            for row in rows
        ]
    )
