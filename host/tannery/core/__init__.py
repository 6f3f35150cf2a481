"""What every other layer uses: errors, limits, expressions, random numbers and files."""
