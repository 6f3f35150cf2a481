"""Runs the benchmarks named on the command line, or all. Exits with 1 if a target is missed."""

import os
import sys

import answers
import binary
import campaigns
import encoders
import families
import floors
import gpu
import low_density
import optical
import reed_solomon
from tannery.backends.cpu import CpuBackend

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        reed_solomon.rs,
        reed_solomon.polynomials,
        reed_solomon.limit,
        reed_solomon.galois,
        reed_solomon.headline,
        reed_solomon.scaling,
        binary.product,
        binary.bch,
        low_density.min_sum,
        low_density.waterfall,
        low_density.quasi_cyclic,
        low_density.nr,
        low_density.peg,
        optical.chase,
        optical.staircase,
        families.families,
        families.messages,
        encoders.preparation,
        encoders.linear_time,
        answers.info,
        campaigns.dask,
        floors.genie,
        floors.rare,
        floors.long_counts,
        floors.headline_rare,
        floors.coverage,
        gpu.gpu,
    )
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {unknown.pop()}; there are {', '.join(BENCHMARKS)}")
    os.environ["CUDA_VISIBLE_DEVICES"] = ""  # so that auto is the CPU
    print(f"{CpuBackend().describe()}, one thread unless said")
    all_met = True
    for name in names or BENCHMARKS:
        for figure in BENCHMARKS[name]():
            print(figure, flush=True)
            all_met &= figure.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
