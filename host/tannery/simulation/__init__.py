"""Error-rate simulation, and the files and pictures of its results."""
