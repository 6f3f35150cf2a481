"""Error-rate curves, and pictures of what stalls a decoder."""
