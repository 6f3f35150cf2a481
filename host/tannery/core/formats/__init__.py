"""Readers of the files that other programs write. None of them unpickles or evaluates.

They return plain arrays or rows of text, from which higher layers build matrices, graphs and words.
"""
