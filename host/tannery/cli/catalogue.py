"""`tannery list`: shows the constructors that an expression may call, each with an example."""

from typing import Annotated

from typer import Argument

from tannery.channels import Channel
from tannery.cli.options import Json
from tannery.cli.output import print_json
from tannery.codes.base import Code
from tannery.codes.decoders import Decoder
from tannery.core.errors import choice
from tannery.core.expressions import constructors_of
from tannery.graphs import Graph

KINDS = {"codes": Code, "graphs": Graph, "decoders": Decoder, "channels": Channel}

# For each constructor: an example, and what it is or what it is for.
_EXAMPLES = {
    "rs(255, 223)": "Reed-Solomon; also takes q, c, step and poly",
    "grs(256, 224)": "generalized Reed-Solomon",
    "bch(255, 239)": "binary BCH; also takes m and poly",
    "ebch(256, 239)": "BCH with an overall parity bit",
    "hamming(3)": "Hamming, of length 2^m - 1",
    "parity(8)": "one parity check",
    "repetition(5)": "all symbols equal",
    "linear([[1, 1, 0], [0, 1, 1]])": "any small parity-check matrix, decoded completely",
    "random_linear(20, 10)": "a small random code",
    "product(ebch(256, 239))": "codewords in the rows and in the columns",
    "expander(random_graph(80, 63), rs(63, 47))": "a codeword at each vertex of a graph",
    "staircase(bch(228, 212), 50)": "a terminated chain of square blocks",
    "coupled(random_graph(80, 32), ebch(64, 51), 20)": "a chain whose blocks are any graph",
    "nearly_mds(random_graph(80, 63), rs(63, 39), rs(63, 31))": "of Roth and Skachek",
    "linear_time(256)": "of Roth and Skachek, also encoded in linear time",
    "spielman(1024)": "of Spielman, with rate 1/4",
    "generalized(random_graph(9, 7), rs(7, 4), rs(7, 3), rs(7, 6), 0.2)": "two codes on one side",
    "barg_zemor(random_graph(16, 15), bch(30, 15), bch(15, 5), bch(15, 7))": "of Barg and Zémor",
    "concatenated(rs(255, 223), bch(18, 8))": "an outer and an inner code",
    "ldpc('h.alist')": "LDPC, from a matrix or its file",
    "ldpc_from_entries([1, 3], [[0, 0, 1], [0, 2, 1]])": "LDPC, from (row, column, value) entries",
    "nr_ldpc(500, 1000)": "5G NR, with k and n; also takes base_graph, rv and bits_per_symbol",
    "wifi_ldpc(1944, 972)": "IEEE 802.11n, with n and k",
    "peg_ldpc(1008, 3, 6)": "random LDPC without short cycles; also from tables of degrees",
    "regular_ldpc(1008, 3, 6)": "random LDPC",
    "irregular_ldpc(1000, {2: 0.3, 3: 0.7}, {6: 1})": "random LDPC, from tables of degrees",
    "random_graph(1024, 255, seed=1)": "random and regular",
    "lps_graph(5, 13)": "the Ramanujan graph of Lubotzky, Phillips and Sarnak",
    "complete_bipartite(15, 31)": "the graph of a product code",
    "double_cover(random_graph(20, 7, bipartite=False))": "the bipartite cover of a graph",
    "from_edges([[0, 0], [0, 1], [1, 0], [1, 1]])": "from pairs of vertices",
    "read_graph('graph.txt')": "from a file",
    "iterative(20)": "for algebraic codes, and codes on graphs of them",
    "gmd()": "for concatenated and expander codes",
    "chase(4)": "Chase-Pyndiah, for binary constituents and codes on graphs of them",
    "windowed(8, 7)": "for staircase and coupled codes",
    "two_stage()": "for concatenated codes",
    "three_phase()": "for generalized expander codes",
    "sum_product(50)": "belief propagation (BP), for binary LDPC codes",
    "min_sum(50, scale=1, offset=0.5, bits=8)": "for binary LDPC codes",
    "gallager_b(50)": "for binary LDPC codes, on hard bits",
    "bit_flip(50)": "for binary LDPC codes, on hard bits",
    "peeling()": "for erasures in LDPC codes over any field",
    "qsc": "the noise is the probability that a symbol is wrong",
    "bsc": "the noise is the probability that a bit is flipped",
    "erasure": "the noise is the probability that a symbol is erased (BEC)",
    "weight(erasures=4)": "the noise is the exact number of wrong symbols",
    "awgn": "the noise is Eb/N0 in dB; modulation is bpsk, qpsk, qam16, qam64 or qam256",
    "rayleigh(modulation='qam16')": "the same, with a known fade for each symbol",
}


def catalogue(
    kind: Annotated[str | None, Argument(help=f"Only one of {', '.join(KINDS)}.")] = None,
    json: Json = False,
) -> None:
    """Show the codes, graphs, decoders and channels, each with an example."""
    for listed_kind in KINDS if kind is None else [choice("kind", kind.lower(), list(KINDS))]:
        names = constructors_of(KINDS[listed_kind])
        if not json:
            print(f"\n{listed_kind}:\n")
        for example, remark in _EXAMPLES.items():
            if (name := example.partition("(")[0]) not in names:
                continue
            if json:
                print_json(
                    {"kind": listed_kind[:-1], "name": name, "example": example, "about": remark}
                )
            else:
                print(f"  {example:<32}" + f"\n{'':34}" * (len(example) > 32), remark)
