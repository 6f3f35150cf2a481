"""`tannery plot`, `tannery merge` and `tannery replay`, which read the files of `simulate`."""

from typing import Annotated

from typer import Argument, Option

from tannery.analysis.landmarks import STYLES
from tannery.analysis.landmarks import plot as plot_results
from tannery.cli.options import Gain, Json
from tannery.cli.output import print_json, print_point, print_points, print_table
from tannery.core.expressions import shortened
from tannery.simulation import replay as replaying
from tannery.simulation.pictures.figures import require_figure_path
from tannery.simulation.pictures.stalls import draw_replay
from tannery.simulation.results.pooling import merge_files, read_results

Files = Annotated[list[str], Argument(metavar="FILES", help="Result files.")]


def plot(
    files: Files,
    out: Annotated[str, Option(help="The figure: .png, .svg or .pdf.")],
    rate: Annotated[str, Option(help="fer, ber or ser.")] = "fer",
    title: Annotated[str, Option(help="By default, what the curves have in common.")] = "",
    overlay: Annotated[str, Option(help="Any of radius,threshold,capacity, or all.")] = "",
) -> None:
    """Draw the curves of result files."""
    require_figure_path(out)
    kinds = list(STYLES) if overlay == "all" else overlay.replace(",", " ").split()
    plot_results(read_results(files), out, rate.lower(), title, kinds)


def merge(
    files: Files,
    out: Annotated[str | None, Option(help="The merged file; rows that it has are kept.")] = None,
    gain: Gain = False,
    json: Json = False,
) -> None:
    """Pool result files, counting no frame twice, and show their totals."""
    if out is not None:
        merge_files(files, out)
    points = read_results(files if out is None else out)
    if not json:
        print_points(points, gain)
    for point in points if json else ():
        print_point(point, gain)


def replay(
    file: Annotated[str, Argument(metavar="FILE", help="A result file.")],
    line: Annotated[int | None, Option(help="The line of the file to take.")] = None,
    noise: Annotated[float | None, Option(help="Take a row at this noise level.")] = None,
    frame: Annotated[int | None, Option(help="By default, the row's first failed frame.")] = None,
    code: Annotated[str | None, Option(help="The row's code, if its file has moved.")] = None,
    plot: Annotated[
        str | None, Option("--plot", "--out", help="Save a picture of where decoding stalled.")
    ] = None,
    json: Json = False,
) -> None:
    """Regenerate a failed frame, and show why it failed."""
    if plot is not None:
        require_figure_path(plot)
    found = replaying.replay(file, line, noise, frame, code)
    job, wrong = found.job, found.wrong.tolist()
    if json:
        names = {"code": repr(job.code), "decoder": repr(job.decoder), "channel": repr(job.channel)}
        history = [step._asdict() for step in found.steps]
        print_json(
            names
            | {
                "noise": job.noise,
                "seed": job.seed,
                "frame": found.frame,
                "verdict": found.verdict,
                "steps": history,
                "wrong": wrong,
            }
            | ({"wrong_by_block": found.blocks.left.tolist()} if found.blocks else {})
        )
    else:
        print(shortened(repr(job.code)))
        print(f"{job.decoder} on {job.channel} at {job.noise:g}, seed {job.seed}")
        print(f"frame {found.frame}: {found.verdict}\n")
        print_table(("step", "errors", "erasures"), found.steps)
        if found.blocks:
            print(f"\n{found.blocks.summary()}")
        if wrong:
            print("\nwrong or erased:", *wrong[:40], *["..."] * (len(wrong) > 40))
    if plot is not None:
        draw_replay(found, plot)
