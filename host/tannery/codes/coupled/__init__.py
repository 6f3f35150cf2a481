"""Terminated spatially coupled codes, of which staircase codes are the best known."""

from tannery.codes.coupled.code import Coupled, Windowed, coupled, staircase, windowed

__all__ = ["Coupled", "Windowed", "coupled", "staircase", "windowed"]
