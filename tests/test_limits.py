"""Input past a limit is refused before memory is spent, and input within the limits is handled."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import tannery as tn
from tannery.core.limits import memory_limit

TOO_LARGE = [
    "random_graph(100000, 255)",
    "random_graph(10000000000000, 3, bipartite=False)",
    "complete_bipartite(9000)",
    "lps_graph(5, 401)",
    "product(rs(65535, 65500))",
    "expander(random_graph(2000, 1), parity(65536), replicas=65536)",
    "rs(70000, 69990)",
    "rs(5, 3, q=131072)",
    "bch(65535, 17)",
    "random_linear(1000, 500)",
    "repetition(1000000000)",
    "regular_ldpc(100000000, 3, 6)",
    "irregular_ldpc(100000000, {3: 1}, {6: 1})",
    "ldpc_from_entries([1000000000, 1000000000], [[0, 0, 1]])",
    "ldpc('huge.alist')",
    "ldpc('huge.qc')",
    "ldpc('huge.mtx')",
    "ldpc('sparse_on_disk.txt')",
    "spielman(268435456)",
    "linear_time(1048576)",
    "concatenated(rs(65535, 65500), bch(65535, 16))",
    "barg_zemor(random_graph(40, 30), bch(63, 30), bch(30, 20))",
    "iterative(1000000000)",
    "staircase(ebch(4096, 4071), 1000)",
]

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import tracemalloc, tannery as tn
texts = sys.argv[1:] + ["[" * 5000, "rs(" * 100 + ")" * 100, "1," * 2**22, " " * 2**25]
tracemalloc.start()
for text in texts:
    try:
        tn.parse(text)
    except tn.TanneryError:
        print(tracemalloc.get_traced_memory()[1])
"""


def test_each_refusal_comes_before_memory_is_spent(tmp_path):
    (tmp_path / "huge.alist").write_text("900000000 450000000\n3 6\n")
    (tmp_path / "huge.qc").write_text("2 1 400000000\n0 0\n")
    (tmp_path / "huge.mtx").write_text(
        "%%MatrixMarket matrix array real general\n900000 900000\n1\n"
    )
    with open(tmp_path / "sparse_on_disk.txt", "wb") as file:
        file.truncate(2**30)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *TOO_LARGE],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=100,
    )
    peaks = list(map(int, done.stdout.split()))
    assert (done.stderr, len(peaks)) == ("", len(TOO_LARGE) + 4)
    assert max(peaks) < 2**26


@pytest.mark.skipif(memory_limit() < 2**33, reason="needs 8 GiB")
@pytest.mark.slow
def test_a_batch_past_two_to_the_31_elements():
    code = tn.rs(255, 253)
    received = np.zeros((2**31 // 255 + 1000, 255), np.uint8)
    received[-1] = sent = code.encode(np.arange(253))
    received[-1, 7] ^= 9
    result = code.decode(received, backend="cpu")
    np.testing.assert_array_equal(result.codeword[-1], sent)
    assert np.flatnonzero(result.steps).tolist() == [len(received) - 1]


# The second does not come back to Python for a long time.
@pytest.mark.parametrize(
    "work", ["tannery.rs(3, 1).decode([0] * 3)", "hashlib.pbkdf2_hmac('sha256', b'', b'', 10**9)"]
)
def test_ctrl_c_stops_a_command_whatever_it_is_doing(work):
    script = (
        "import hashlib, tannery\n"
        "from tannery.cli import main, info\n"
        "def busy(*_, **__):\n"
        "    print(flush=True)\n"
        f"    while True: {work}\n"
        "info.analysis.info = busy\n"
        "main()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script, "info", "rs(7,3)"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    process.stdout.readline()
    time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    try:
        assert process.communicate(timeout=30)[1] == b"tannery: interrupted\n"
    finally:
        process.kill()
    assert process.returncode == 130
