"""Result files: CSV files that simulations append to and resume from.

During a run, `recorder` gathers counts into `rows`, which `writing` appends. `file` reads them
back, `checks` detects edits, `pooling` adds rows up into points, and `revisions` marks the
points of decoders that have since been corrected.
"""
