"""What is proven or predicted about a code, and which code to pick.

This layer lies above the codes, the bounds and the simulator. It provides `info`, `design`,
`smallest_failure` and `plot`, which the package exports and the command line calls.
"""
