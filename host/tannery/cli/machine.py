"""`tannery bench` and `tannery doctor`: the speed and the health of this machine's back ends."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

from tannery.backends.cpu import TARGETS, available_targets, supported_targets
from tannery.backends.cuda import DeviceFault
from tannery.backends.known_answers import disagreement
from tannery.backends.selection import NoGpu, cpu_fault, cuda_backend, select_backend
from tannery.cli.options import BackendName, DecoderText, Json, Threads
from tannery.cli.output import print_json, print_table
from tannery.core.errors import TanneryError
from tannery.fields import finite_field
from tannery.simulation.throughput import STANDARD, Workload, measure


def bench(
    code: Annotated[
        str | None, Argument(metavar="[CODE]", help="By default, a standard set.")
    ] = None,
    channel: Annotated[str | None, Option(help="With CODE; qsc by default.")] = None,
    noise: Annotated[float | None, Option(help="With CODE; 0.01 by default.")] = None,
    decoder: DecoderText = None,
    seconds: Annotated[float, Option(help="For each figure.")] = 0.5,
    backend: BackendName = "auto",
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Measure how many words a second this machine decodes and simulates."""
    if code is None and (channel, noise, decoder) != (None, None, None):
        raise TanneryError("--channel, --noise and --decoder need a CODE")
    custom_workloads = code and [
        Workload(code, channel or "qsc", 0.01 if noise is None else noise, decoder)
    ]
    rows = []
    for work, record in measure(custom_workloads or STANDARD, backend, threads, seconds):
        if json:
            print_json(record)
        rates = [
            record[f"{name}_per_second"] for name in ("decode", "decode_on_device", "simulate")
        ]
        gigabits = f"{rates[0] * record['bits_per_word'] / 1e9:.3g}"
        machine = record["backend"] + f", {record['threads']} threads" * bool(record["threads"])
        noise_text = f"{work.channel} {work.noise:g}"
        rows.append([work.code, noise_text, machine, *(r and round(r) for r in rates), gigabits])
    if not json:
        headings = "decode/s", "without transfers", "simulate/s", "decoded Gbit/s"
        print_table(("code", "noise", "back end", *headings), rows)


def doctor(json: Json = False) -> None:
    """Show which back ends work here, each checked against numpy."""
    records = [_record("cuda", None, *_cuda_status())]
    for target in TARGETS:
        if target not in available_targets():
            why = (
                "not for this processor" if available_targets() else "installed without a compiler"
            )
            if target in supported_targets():
                why = "not built: install tannery again with TANNERY_TARGETS=all"
            records.append(_record("cpu", target, "unavailable", why))
        elif wrong := cpu_fault(target):
            records.append(_record("cpu", target, "failed", f"differs from numpy in {wrong}"))
        else:
            records.append(_record("cpu", target, "ok", "agrees with numpy"))
    records.append(_record("numpy", None, "ok", "the reference"))
    if json:
        for record in records:
            print_json(record)
    else:
        print_table(
            ("back end", "target", "status", "detail"),
            [list(r.values()) for r in records],
            wrap=True,
        )
        print(f"\nauto uses {select_backend('auto', finite_field(2)).describe()}")
    if any(record["status"] == "failed" for record in records):
        raise Exit(1)


def _cuda_status() -> tuple[str, str]:
    """Returns the status of the CUDA back end and its detail, after a known-answer test."""
    cuda = cuda_backend()
    if isinstance(cuda, NoGpu):
        return "failed" if "known-answer" in cuda.reason else "unavailable", cuda.reason
    try:
        wrong = disagreement(cuda)
    except DeviceFault as fault:
        return "failed", str(fault)
    if wrong:
        return "failed", f"differs from numpy in {wrong}"
    return "ok", f"{cuda.describe()} agrees with numpy"


def _record(backend: str, target: str | None, status: str, detail: str) -> dict[str, Any]:
    return {"backend": backend, "target": target, "status": status, "detail": detail}
