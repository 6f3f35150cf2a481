"""The code families, and the interface that they share.

Each family keeps its construction, encoder, decoders and proven guarantees together. A family
implements `family.Family` on batches of words, and `base.Code` builds the public methods on that. A
call of `Code.decode` has its arrays validated in `words`, runs the family's decoder on a back end
(NumPy, compiled CPU code or CUDA), and returns a `decoded.Decoded`.
"""
