"""Checks laws that need no reference value, on random settings. See docs/development.md.

It uses only tannery's public interface, so that it can be pointed at any release.
"""
