import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from tests.panels import OIS, contents, moving_panel, weekdays, write_cds, write_rates
from tests.processes import TENORHOUSE, command, eventually, free_port

pytestmark = pytest.mark.slow

DASK = Path(sys.executable).with_name("dask")


@pytest.fixture
def files(house, tmp_path):
    dates = weekdays("2008-01-01", 120)
    cds = write_cds(tmp_path / "cds.csv", moving_panel(dates))
    ois = write_rates(tmp_path / "ois.csv", dict.fromkeys(dates[::3], OIS))
    house.run(cds=cds, ois=ois)
    return ["--cds", cds, "--ois", ois]


def test_a_local_cluster_gives_the_same_tables(house, files, tmp_path):
    result = command("run", "--dask", "-w", tmp_path / "dask", *files)
    assert "Task run" not in result.stderr
    assert contents(tmp_path / "dask") == contents(house.path)


def test_a_worker_killed_midway_changes_nothing(house, files, tmp_path):
    port = free_port()
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*arguments):
            process = stack.enter_context(subprocess.Popen(arguments, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        start(DASK, "scheduler", "--port", str(port), *local)
        workers = [
            start(DASK, "worker", address, "--nthreads", "1", "--no-nanny", "--name", name, *local)
            for name in "ab"
        ]
        client = stack.enter_context(Client(address, timeout=120))
        client.wait_for_workers(2)
        run = start(TENORHOUSE, "run", "-w", tmp_path / "dask", *files, "--dask", address)

        eventually(
            lambda: (
                min(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 5
            )
        )
        assert run.poll() is None
        workers[0].kill()
        assert run.wait(300) == 0
    assert contents(tmp_path / "dask") == contents(house.path)


def test_a_scheduler_that_is_not_there_is_named(house, files):
    address = f"tcp://127.0.0.1:{free_port()}"
    result = command("backfill", "-w", house.path, "--force", "--dask", address, check=False)
    assert result.returncode == 2 and address in result.stderr


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("flows.cluster.METHOD_VERSION = 0", "another version of the method"),
        ("flows.cluster.manifest.MANIFEST = 'elsewhere'", "does not see the warehouse"),
        ("sys.modules['flows.cluster'] = None", "needs this version of tenorhouse"),
    ],
)
def test_a_worker_that_cannot_do_the_job_is_named(cli, house, files, fault, why):
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **local) as cluster:
        with Client(cluster) as client:
            client.run(exec, f"import sys, flows.cluster; {fault}", {})
        result = cli("backfill", "-w", house.path, "--force", "--dask", cluster.scheduler_address)
    assert result.code == 2 and why in result.err
    assert house.status().failed == {}
