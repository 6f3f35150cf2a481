"""Collects the commands, and turns every expected failure into one line and an exit status."""

import os
import sys
import warnings
from importlib import metadata
from typing import Annotated, Any

import typer

from tannery.cli import bounds, catalogue, coding, design, info, machine, results, simulate
from tannery.cli.signals import Stopped, exit_stopped, handle_signals
from tannery.core.errors import TanneryError

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    simulate.simulate,
    info.info,
    coding.encode,
    coding.decode,
    results.plot,
    results.merge,
    results.replay,
    design.design,
    bounds.bounds,
    machine.bench,
    machine.doctor,
):
    app.command()(command)
app.command("list")(catalogue.catalogue)


@app.callback(invoke_without_command=True)
def tannery(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Build codes on graphs, decode them in batches, and simulate their error rates."""
    if version:
        print(f"tannery {metadata.version('tannery')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main() -> None:
    """Runs the command as a process, with its handling of signals, warnings and closed pipes."""
    handle_signals()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except Stopped as stopped:
        exit_stopped(stopped.args[0])
    except BrokenPipeError:
        # A shell reports this status for a process that SIGPIPE (13) has ended.
        os._exit(128 + 13)
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Runs a command and returns its exit status, which is 2 for bad input or lack of memory."""
    try:
        return app(arguments, prog_name="tannery", standalone_mode=False) or 0
    except TanneryError as error:
        message = str(error)
    except MemoryError as error:
        message = f"out of memory: {error}".removesuffix(": ")
    except Exception as error:
        if not hasattr(error, "format_message"):  # so it is not a usage error from the parser
            raise
        message = error.format_message()
    print(f"tannery: error: {' '.join(message.split())}", file=sys.stderr)
    return 2


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"tannery: warning: {message}", file=sys.stderr)
