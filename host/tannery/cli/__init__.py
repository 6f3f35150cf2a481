"""The `tannery` command, which is the top layer of the package.

`app` registers the commands. Each one parses its options, calls the library and prints the result.
A command's parameters are its flags, and its docstring is its help text.
"""

from tannery.cli.app import main

__all__ = ["main"]
