"""Device arrays. Like CuPy's, they do not mix with host arrays."""

import operator
import threading

import numpy as np

from emulator.signatures import check_call

current = threading.local()
# How often the host has waited for the device.
transfers = {"to_host": 0}


def current_device():
    return getattr(current, "device", 0)


def unwrap(value):
    if isinstance(value, ndarray):
        assert value.device_id == current_device(), "the array is on another device"
        return value.memory
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was given where CuPy takes a device array")
    if isinstance(value, tuple | list):
        return type(value)(map(unwrap, value))
    return value


def wrap(value):
    if isinstance(value, np.ndarray | np.generic):
        return ndarray(np.asarray(value))
    return tuple(map(wrap, value)) if isinstance(value, tuple) else value


def on_device(function):
    def run(*arguments, **keywords):
        return wrap(function(*unwrap(arguments), **{k: unwrap(v) for k, v in keywords.items()}))

    return run


class ndarray:
    __array_ufunc__ = None

    def __init__(self, memory):
        self.memory, self.device_id = memory, current_device()

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed: use .get()")

    def __len__(self):
        return len(self.memory)

    def get(self):
        check_call("ndarray.get", self)
        transfers["to_host"] += 1
        return unwrap(self).copy()

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __getattr__(self, name):
        if name in ("shape", "dtype", "ndim", "size", "T"):
            return wrap(getattr(self.memory, name))
        if name.startswith("_") or name == "memory":
            raise AttributeError(name)

        def method(*arguments, **keywords):
            check_call(f"ndarray.{name}", self, *arguments, **keywords)
            return on_device(getattr(np.ndarray, name))(self, *arguments, **keywords)

        return method


def _reflected(function):
    return lambda a, b: function(b, a)


_ARITHMETIC = ["add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"]
for _name in [
    *_ARITHMETIC,
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "neg",
    "invert",
    "getitem",
    "setitem",
]:
    setattr(ndarray, f"__{_name}__", on_device(getattr(operator, f"__{_name}__")))
for _name in _ARITHMETIC:
    setattr(ndarray, f"__i{_name}__", on_device(getattr(operator, f"__i{_name}__")))
    setattr(ndarray, f"__r{_name}__", on_device(_reflected(getattr(operator, f"__{_name}__"))))
