"""`tannery design`: prints the candidates and recipes that `tannery.analysis.design` finds."""

import dataclasses
from typing import Annotated

from typer import Option

from tannery.analysis.design import design as find_design
from tannery.cli.options import Json, count_option
from tannery.cli.output import print_json, print_table


def design(
    rate: Annotated[float, Option(help="The least rate.")],
    max_length: Annotated[int | None, count_option("In symbols; 262,144 by default.")] = None,
    max_field: Annotated[
        int | None, Option(help="The largest q: 256, or 2,048 for linear_time.")
    ] = None,
    errors: Annotated[float | None, Option(help="A fraction of worst-case symbol errors.")] = None,
    channel: Annotated[str | None, Option(help="qsc (the default), bsc or erasure.")] = None,
    noise: Annotated[float | None, Option(help="The channel's noise level.")] = None,
    epsilon: Annotated[float | None, Option(help="Show the papers' recipes for this gap.")] = None,
    count: Annotated[int, Option(help="How many codes to list.")] = 5,
    family: Annotated[str | None, Option(help="Only expander, nearly_mds or linear_time.")] = None,
    json: Json = False,
) -> None:
    """Find codes for a rate and a goal."""
    found = find_design(
        rate,
        max_length=max_length,
        max_field=max_field,
        errors=errors,
        channel=channel,
        noise=noise,
        epsilon=epsilon,
        count=count,
        family=family,
    )
    if json:
        for candidate in found.candidates:
            print_json(dataclasses.asdict(candidate) | {"fits": found.fits})
        for recipe in found.recipes:
            print_json(dataclasses.asdict(recipe))
        return
    if not found.fits:
        print("Nothing meets the rate, the limits and the goal. The nearest codes are:\n")
    if found.candidates:
        goal = (
            ("predicted noise", "gap to capacity")
            if noise is not None
            else ("error fraction", "gap to Singleton")
        )
        print_table(
            ("code", "decoder", "n", "q", "width", "rate", *goal),
            [
                (
                    f'"{c.code}"',
                    c.decoder,
                    c.n,
                    c.q,
                    c.width,
                    *(f"{x:.4g}" for x in (c.rate, c.tolerates, c.gap)),
                )
                for c in found.candidates
            ],
        )
        print(f"\nThe first was {found.candidates[0].checked}.\n")
    if epsilon is not None:
        print(f"For rate above {rate - epsilon:g} and distance above {1 - rate - epsilon:g}:\n")
        headings = ("recipe", "degree", "q", "bits a symbol", "remarks")
        print_table(headings, map(dataclasses.astuple, found.recipes))
