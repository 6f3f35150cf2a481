"""The small sets of symbols that defeat a decoder, and so make its error floor."""
