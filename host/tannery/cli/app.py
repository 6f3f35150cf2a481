"""Collects the commands, and turns every expected failure into one line and an exit status."""

import os
import signal
import sys
import threading
import time
import warnings
from importlib import metadata
from typing import Annotated, Any

import typer

from tannery.cli import bounds, catalogue, coding, design, info, machine, results, simulate
from tannery.core.errors import TanneryError

_SECONDS_TO_STOP = 1.5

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


class _Stopped(BaseException):
    """A signal. It is no KeyboardInterrupt, which the argument parser would swallow."""


def main() -> None:
    _handle_signals()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except _Stopped as stopped:
        print("tannery: interrupted", file=sys.stderr, flush=True)
        sys.stdout.flush()
        os._exit(128 + stopped.args[0])  # without waiting for threads that are still decoding
    except BrokenPipeError:
        os._exit(128 + 13)
    sys.exit(status)


def run(arguments: list[str]) -> int:
    try:
        return app(arguments, prog_name="tannery", standalone_mode=False) or 0
    except TanneryError as error:
        message = str(error)
    except MemoryError as error:
        message = f"out of memory: {error}".removesuffix(": ")
    except Exception as error:
        if not hasattr(error, "format_message"):  # the argument parser's errors have that
            raise
        message = error.format_message()
    print(f"tannery: error: {' '.join(message.split())}", file=sys.stderr)
    return 2


def _handle_signals() -> None:
    """A handler runs only between Python statements, so a thread ends a long library call."""

    def stop(number: int, _frame: Any) -> None:
        raise _Stopped(number)

    def watch() -> None:
        number = os.read(reader, 1)[0]
        time.sleep(_SECONDS_TO_STOP)
        os.write(2, b"tannery: interrupted\n")
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    if os.name == "posix":
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        threading.Thread(target=watch, daemon=True).start()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"tannery: warning: {message}", file=sys.stderr)
