"""Running on a Dask cluster, which each test starts for itself on the loopback address."""

import os
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import natality
from natality.methods.fitting import scheduler
from natality.methods.fitting.parallel import Workers


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(scheduler, "PATIENCE", 2.0)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **local, **quiet) as started:
        yield started


def grow(cluster, workers):
    cluster.scale(workers)
    cluster.wait_for_workers(workers)


def test_a_cluster_gives_the_same_fit(cluster):
    grow(cluster, 1)
    there, here = (
        natality.fit("example:uttar-pradesh", "pk1", scheduler=at) for at in (cluster.scheduler_address, None)
    )
    pd.testing.assert_frame_equal(there.summary, here.summary, check_exact=True)


def test_a_scheduler_without_workers_is_refused(cluster, cli):
    status, _, notes = cli("fit", "example:ireland", "--scheduler", cluster.scheduler_address)
    assert status == 2
    assert "no workers" in notes.splitlines()[-1]


@pytest.mark.parametrize("left", [1, 0])
def test_a_lost_workers_tasks_go_to_the_others_if_there_are_any(cluster, left):
    grow(cluster, 2)
    threading.Timer(0.5, cluster.scale, [left]).start()
    workers, naps = Workers(scheduler=cluster.scheduler_address), [(0.2,)] * 10
    if left:
        assert workers.run(time.sleep, naps, "") == [None] * 10
    else:
        with pytest.raises(natality.InputError, match="no workers"):
            workers.run(time.sleep, naps, "")


def test_a_worker_without_natality_is_named(cluster, tmp_path):
    (tmp_path / "natality.py").write_text("raise ModuleNotFoundError('natality')")
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
    command += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
    with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": str(tmp_path)}, cwd=tmp_path) as worker:
        try:
            with Client(cluster.scheduler_address) as client:
                client.wait_for_workers(1, timeout=60)
            with pytest.raises(natality.InputError, match=r"missing on tcp://127\.0\.0\.1"):
                natality.fit("example:ireland", "pk1", scheduler=cluster.scheduler_address)
        finally:
            worker.kill()
