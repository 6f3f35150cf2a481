"""The code families. Each keeps its construction, encoder, decoders and guarantees together."""
