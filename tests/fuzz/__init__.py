"""Arbitrary bytes for each parser: by Hypothesis in the tests, and by atheris in `make fuzz`."""
