"""What one BCH code gives in a product code and in a staircase code, beside Shannon's limits."""

import math
import sys

from matplotlib.figure import Figure
from scipy import stats

import tannery as tn

COMPONENT = tn.ebch(256, 239)
PRODUCT, STAIRS = tn.product(COMPONENT), tn.staircase(COMPONENT, 100)
CURVES = (
    (PRODUCT, "iterative(20)", "4.6:5.1:0.1"),
    (PRODUCT, "iterative(20, genie=True)", "4.4:4.9:0.1"),
    (STAIRS, "windowed", "4.6:4.9:0.05"),
    (PRODUCT, "chase", "3.6:3.9:0.05"),
)


def hard_limit(rate: float) -> float:
    """The Eb/N0 at which hard decisions have this capacity."""
    p = tn.bounds.shannon_limit("bsc", rate)
    return 10 * math.log10(stats.norm.isf(p) ** 2 / (2 * rate))


def main(path: str, bits: float = 2e8) -> None:
    points = []
    for code, decoder, levels in CURVES:
        limits = {"max_frames": math.ceil(bits / code.n), "max_errors": 50}
        curve = tn.simulate(code, "awgn", levels, decoder=decoder, **limits)
        last = [point for point in curve if point.ber][-1]
        print(f"{code.call.name}, {decoder}: {last.net_coding_gain():.2f} dB at {last.ber:.1e}")
        points += [point for point in curve if point.ber]
    axes = Figure(figsize=(7, 5), layout="constrained").add_subplot()
    # The two codes have nearly the same rate.
    soft, hard = tn.bounds.shannon_limit("awgn", PRODUCT.rate), hard_limit(PRODUCT.rate)
    axes.axvline(soft, color="0.3", linestyle="--", label="Shannon's limit")
    axes.axvline(hard, color="0.3", linestyle=":", label="the limit of hard decisions")
    tn.plot(points, rate="ber", ax=axes)
    axes.legend_.set(loc="upper center", bbox_to_anchor=(0.5, -0.14))
    axes.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "one_component.png")
