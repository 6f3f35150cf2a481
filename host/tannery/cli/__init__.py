"""The `tannery` command."""

from tannery.cli.app import main

__all__ = ["main"]
