"""Readers of the files that other programs write. None of them unpickles or evaluates."""
