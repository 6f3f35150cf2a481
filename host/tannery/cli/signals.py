"""Makes Ctrl-C and SIGTERM end a command within two seconds, showing its results so far.

`app.main` installs the handlers. A signal raises `Stopped` in the main thread, and a watchdog
thread ends the process if that thread does not unwind in time.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

# How long the main thread gets to unwind, which stores the last counts.
_SECONDS_TO_UNWIND = 1.5
# How long the summary may take after that. The two must stay below the two seconds promised.
_SECONDS_TO_SUMMARIZE = 0.4

_print_summary: Callable[[], None] | None = None


class Stopped(BaseException):
    """Raised by a signal. The argument parser would swallow a KeyboardInterrupt."""


def set_summary(print_summary: Callable[[], None]) -> None:
    """Registers a function to call before a signal ends the process.

    It may be called from any thread, and perhaps twice.
    """
    global _print_summary
    _print_summary = print_summary


def exit_stopped(number: int) -> NoReturn:
    """Ends the process without waiting for threads that are still decoding."""
    _summarize()
    print("tannery: interrupted", file=sys.stderr, flush=True)
    os._exit(128 + number)


def handle_signals() -> None:
    """Installs the handlers, and on POSIX systems starts the watchdog.

    Python runs no handler during a long C call. The watchdog learns of the signal through the
    wakeup pipe instead, and can end the process regardless.
    """
    has_watchdog, is_stopping = os.name == "posix", False

    def stop(number: int, _frame: Any) -> None:
        nonlocal is_stopping
        # A second signal would only cut the summary short, as the watchdog is already counting.
        if not is_stopping:
            is_stopping = has_watchdog
            raise Stopped(number)

    def watch() -> None:
        number = os.read(reader, 1)[0]
        time.sleep(_SECONDS_TO_UNWIND)
        # Printing may block too, as on a full pipe.
        printer = threading.Thread(target=_summarize, daemon=True)
        printer.start()
        printer.join(_SECONDS_TO_SUMMARIZE)
        os.write(2, b"tannery: interrupted\n")
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    if has_watchdog:
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        threading.Thread(target=watch, daemon=True).start()


def _summarize() -> None:
    # Ctrl-C also ends the reader of a pipe.
    with contextlib.suppress(BrokenPipeError):
        if _print_summary:
            _print_summary()
        sys.stdout.flush()
