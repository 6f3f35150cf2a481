"""PyTorch's tensors on the host, by a stand-in that refuses what they refuse."""

import numpy as np
import pytest

import tannery as tn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

H = [[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]]
LLRS = [[-2.5, -1.5, 3, 2, 0.5, -4], [2.5, 1.5, -3, 2, -0.5, -4]]


class Tensor:
    def __init__(self, values, dtype="torch.float32", requires_grad=False):
        self.values = np.asarray(values, np.float32)
        self.dtype, self.requires_grad, self.ndim = dtype, requires_grad, self.values.ndim

    def detach(self):
        return Tensor(self.values, self.dtype)

    def float(self):
        return Tensor(self.values, requires_grad=self.requires_grad)

    def item(self):
        return self.values.item()

    def __iter__(self):
        return (Tensor(row, self.dtype, self.requires_grad) for row in self.values)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad.")
        if self.dtype != "torch.float32":
            raise TypeError("Got unsupported ScalarType")
        return self.values

    def __dlpack__(self, **options):
        return self.__array__().__dlpack__(**options)

    def __dlpack_device__(self):
        return self.values.__dlpack_device__()


@pytest.fixture(
    params=[("torch.bfloat16", False), ("torch.float32", True), ("torch.bfloat16", True)], ids=str
)
def tensor(request):
    return lambda values: Tensor(values, *request.param)


def test_tensors_are_taken_wherever_arrays_are(tensor):
    code = tn.ldpc(tensor(H))
    assert code == tn.ldpc(H) and tn.linear(tensor(H)) == tn.linear(H)
    expected = code.decode(np.array(LLRS), [0, 0, 0, 0, 1, 0])
    for received in (tensor(LLRS), list(tensor(LLRS))):
        result = code.decode(received, tensor([0, 0, 0, 0, 1, 0]))
        np.testing.assert_array_equal(result.llrs, expected.llrs)
    assert code.encode(tensor([1, 1, 0])).tolist() == [1, 1, 0, 0, 1, 1]
    assert tn.ldpc(H, punctured=tensor([5])).sent_columns.tolist() == [0, 1, 2, 3, 4]
    assert tn.bounds.singleton(tensor([0.25])).tolist() == [0.75]


def test_noise_levels_may_be_tensors(tensor):
    def counts(noise):
        points = tn.simulate("rs(7, 3)", "qsc", noise, max_frames=100, backend="numpy")
        return [(point.noise, point.frame_errors) for point in points]

    levels = [0.25, 0.375]
    assert counts(tensor(levels)) == counts(list(tensor(levels))) == counts(levels)
    assert counts(tensor(0.25)) == counts(0.25)
    sent = [tn.transmit("rs(7, 3)", [0] * 7, "qsc", noise)[0] for noise in (tensor(0.5), 0.5)]
    np.testing.assert_array_equal(*sent)
