"""What stands in for CUDA's runtime. The names are those of CuPy's bindings."""

import ctypes
import itertools

from cupy_backends.cuda.api import runtime as real

from emulator.devices import Memory, host

_VERSION = 12090
_OUT_OF_MEMORY, _NO_DEVICE, _INVALID_DEVICE = 2, 100, 101
_TO_DEVICE, _TO_HOST = 1, 2

_pinned = Memory(0)
_handles = itertools.count(0x100)


def getDeviceCount():
    if host.driver_error or not host.visible:
        raise real.CUDARuntimeError(host.driver_error or _NO_DEVICE)
    return host.visible


def getDevice():
    return host.current


def setDevice(device):
    if not 0 <= device < len(host.devices):
        raise real.CUDARuntimeError(_INVALID_DEVICE)
    host.thread.device = device


def getDeviceProperties(device):
    return {"name": host.devices[device].model.name.encode(), "warpSize": 32}


def deviceGetAttribute(attribute, device):
    model = host.devices[device].model
    known = {
        1: 1024,  # threads of a block
        10: 32,  # threads of a warp
        16: model.processors,
        75: model.architecture // 10,
        76: model.architecture % 10,
        97: model.shared_a_block,
    }
    return known.get(attribute, 0)


def memGetInfo():
    memory = _opened().memory
    return memory.capacity - memory.used, memory.capacity


def malloc(size):
    with host.lock:
        if size > memGetInfo()[0]:
            raise real.CUDARuntimeError(_OUT_OF_MEMORY)
        return _opened().memory.allocate(size)


def free(address):
    with host.lock:
        for device in host.devices:
            device.memory.release(address)


def hostAlloc(size, _flags):
    with host.lock:
        return _pinned.allocate(size)


def freeHost(address):
    with host.lock:
        _pinned.release(address)


def memcpyAsync(target, source, size, kind, _stream):
    with host.lock:
        for address in [target] * (kind != _TO_HOST) + [source] * (kind != _TO_DEVICE):
            host.owner(address, size)
        ctypes.memmove(target, source, size)
        for log in host.logs:
            log.copies[{_TO_DEVICE: "to_device", _TO_HOST: "to_host"}.get(kind, "on_device")] += (
                size
            )


def memcpy(target, source, size, kind):
    memcpyAsync(target, source, size, kind, 0)
    streamSynchronize(0)


def memcpyPeerAsync(target, _target_device, source, _source_device, size, stream):
    memcpyAsync(target, source, size, 3, stream)


def memcpyPeer(target, _target_device, source, _source_device, size):
    memcpy(target, source, size, 3)


def memsetAsync(address, value, size, _stream):
    with host.lock:
        host.owner(address, size)
        ctypes.memset(address, value, size)
        for log in host.logs:
            log.copies["memset"] += size


def memset(address, value, size):
    memsetAsync(address, value, size, 0)


def streamSynchronize(stream):
    """Work is done when it is given, so a wait is only noted."""
    for log in host.logs:
        log.waits += 1
        log.waited_streams.append(stream)


def streamWaitEvent(stream, *_):
    for log in host.logs:
        log.waiting_streams.append(stream)


def pointerGetAttributes(address):
    with host.lock:
        return real.PointerAttributes(host.owner(address), address, 0, 2)


def _opened():
    for log in host.logs:
        log.opened.add(host.current)
    return host.devices[host.current]


def _returning(value, *names):
    return dict.fromkeys(names, lambda *_: value)


ENTRY_POINTS = {
    **{
        name: function
        for name, function in globals().items()
        if name in real.__pyx_capi__ and callable(function)
    },
    **_returning(_VERSION, "driverGetVersion", "runtimeGetVersion"),
    **_returning(0, "deviceCanAccessPeer", "pointerGetMemoryType", "streamIsCapturing"),
    **_returning(0, "eventQuery", "streamQuery"),
    **_returning(None, "_ensure_context", "eventRecord"),
    **_returning(None, "eventDestroy", "streamDestroy"),
    **dict.fromkeys(("deviceSynchronize", "eventSynchronize"), lambda *_: streamSynchronize(0)),
    **dict.fromkeys(
        (
            "eventCreateWithFlags",
            "streamCreate",
            "streamCreateWithFlags",
            "streamCreateWithPriority",
        ),
        lambda *_: next(_handles),
    ),
}
