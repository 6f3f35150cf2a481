import os
import signal
import socket

import pytest
from distributed import Client, LocalCluster

import tannery as tn
from helpers import counts
from tannery.simulation import cluster, counting


@pytest.fixture(scope="module")
def client():
    addresses = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **addresses) as workers,
        Client(workers, set_as_default=False) as connected,
    ):
        yield connected


def test_counts_equal_a_local_run_and_workers_need_no_files(client, tmp_path):
    tn.regular_ldpc(96, 3, 6).write_alist(tmp_path / "h.alist")
    code = tn.ldpc(tmp_path / "h.alist")
    (tmp_path / "h.alist").unlink()
    options = {"max_errors": 60, "batch": 100, "backend": "cpu", "random_codewords": True}
    remote, local = (
        tn.simulate(code, "awgn", [1.0, 3.0], **options, **where)
        for where in ({"client": client}, {})
    )
    assert list(map(counts, remote)) == list(map(counts, local))


@pytest.mark.slow
def test_an_estimate_equals_a_local_one(client):
    options = {"rare": True, "max_frames": 5000, "backend": "cpu"}
    remote, local = (
        tn.simulate("product(rs(7, 5))", "erasure", 0.15, **options, **where)[0]
        for where in ({"client": client}, {})
    )
    assert (remote.fer, remote.floor, remote.frames) == (local.fer, local.floor, local.frames)
    assert remote.floor


def test_a_function_that_has_changed_under_its_name_is_sent_again(client):
    def errors(offset):
        decoder = tn.custom_decoder(lambda words: words ^ offset, "mine")
        return tn.simulate("hamming(3)", "bsc", 0, decoder=decoder, max_frames=10, client=client)[
            0
        ].frame_errors

    assert (errors(0), errors(1)) == (0, 10)


def test_a_worker_builds_each_code_once(client, command):
    def built():
        from tannery.simulation import cluster

        return {key: id(job.code) for key, job in cluster._built.items()}

    arguments = (
        "simulate",
        "product(rs(7,5))",
        "--channel=qsc",
        "--noise=0.1,0.2",
        "--batch=20",
        "--backend=cpu",
    )
    status, out, _ = command(*arguments, "--scheduler", client.scheduler.address)
    before = client.run(built)
    assert (status, out.count("max_errors")) == (0, 2)
    assert all(
        any(key.startswith(tn.parse(arguments[1]).identity) for key in keys)
        for keys in before.values()
    )
    command(*arguments, "--seed=1", "--scheduler", client.scheduler.address)
    assert client.run(built) == before


def test_a_worker_that_is_killed_midway_changes_nothing(client, monkeypatch):
    options = {"max_frames": 600_000, "max_errors": None, "batch": 20_000, "backend": "cpu"}
    (local,) = tn.simulate("rs(255,223)", "qsc", 0.05, **options)
    victims, take = [next(iter(client.run(os.getpid).values()))], counting.Counter._take_new

    def take_and_kill(counter, finished):
        take(counter, finished)
        if counter.total.frames > 50_000 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(counting.Counter, "_take_new", take_and_kill)
    (remote,) = tn.simulate("rs(255,223)", "qsc", 0.05, client=client, **options)
    assert not victims
    assert counts(remote) == counts(local)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(tn.TanneryError, match="cannot reach the scheduler"):
            tn.simulate("rs(7,3)", "qsc", 0.1, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")
