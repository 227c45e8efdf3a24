import os
import signal
import subprocess
from contextlib import contextmanager

import httpx
import psutil
import pytest

from tests.panels import moving_panel, rows, weekdays, write_cds
from tests.processes import TENORHOUSE, command, eventually, free_port

pytestmark = pytest.mark.slow


@contextmanager
def serving(root, *options, stop=signal.SIGTERM, environment=None):
    port = free_port()
    arguments = [TENORHOUSE, "serve", "-w", root, "--port", str(port), *options]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = process.stdout.readline().removeprefix("Prefect UI: ").strip()
            assert environment or address == f"http://127.0.0.1:{port}"
            yield address
        finally:
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(stop)
            code = process.wait(60)
    assert code == (-signal.SIGKILL if stop == signal.SIGKILL else 0)
    assert family and gone(family, seconds=30 if stop == signal.SIGKILL else 2)


def gone(processes, seconds):
    _, alive = psutil.wait_procs(processes, timeout=seconds)
    return all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def post(address, path, **body):
    return httpx.post(f"{address}/api/{path}", json=body, timeout=60).raise_for_status().json()


def test_a_dropped_file_is_computed_on_schedule_and_a_bad_one_holds_up_nothing(tmp_path):
    root = tmp_path / "it's served"
    with serving(root, "--cron", "* * * * *", "--flat-rate", "2%") as address:
        assert "<html" in httpx.get(address, follow_redirects=True).text
        assert "already being served" in command("serve", "-w", root, check=False).stderr
        (root / "inbox" / "cds" / "broken.csv").write_bytes(b"\x00\x01" * 99)
        write_cds(root / "inbox" / "cds" / "today.csv", moving_panel(["2008-09-15"]))
        assert eventually(lambda: rows(root, "SELECT entity FROM curves ORDER BY 1")) == [
            ("ALDER",),
            ("BIRCH",),
        ]
        assert "broken.csv" in command("status", "-w", root).stdout

        (backfill,) = post(address, "deployments/filter", flows={"name": {"any_": ["backfill"]}})
        parameters = {"start": "2008-09-15", "end": "2008-09-15", "force": True}
        run = post(address, f"deployments/{backfill['id']}/create_flow_run", parameters=parameters)
        eventually(lambda: rows(root, "SELECT flow_run FROM ledger") == [(run["id"],)])


def test_prefect_lists_every_date_of_a_long_backfill_with_and_without_serve(tmp_path):
    root, dates = tmp_path / "warehouse", weekdays("2005-01-03", 1000)
    command(
        "run",
        "-w",
        root,
        "--cds",
        write_cds(tmp_path / "cds.csv", moving_panel(dates)),
        "--flat-rate",
        "2%",
    )
    runs = rows(root, "SELECT DISTINCT flow_run FROM ledger")
    with serving(root, "--cron", "0 0 1 1 *", stop=signal.SIGINT) as address:
        command("backfill", "-w", root, "--force")
        runs += rows(root, "SELECT DISTINCT flow_run FROM ledger")
        for (run,) in runs:
            completed = {
                "state": {"type": {"any_": ["COMPLETED"]}},
                "name": {"like_": "200_-__-__"},
            }
            assert (
                post(
                    address,
                    "task_runs/count",
                    flow_runs={"id": {"any_": [run]}},
                    task_runs=completed,
                )
                == 1000
            )
        assert post(address, "task_runs/count") == 2001


def test_serve_uses_the_users_server_and_leaves_nothing_when_killed(tmp_path, prefect_api):
    environment = os.environ | {"PREFECT_API_URL": prefect_api}
    with serving(tmp_path / "theirs", stop=signal.SIGKILL, environment=environment) as address:
        assert address == prefect_api.removesuffix("/api")
        assert (
            len(post(address, "deployments/filter", deployments={"name": {"like_": "theirs"}})) == 2
        )


def test_an_embedded_server_dies_with_its_command_and_the_run_is_marked_crashed(tmp_path):
    root, cds = (
        tmp_path / "warehouse",
        write_cds(tmp_path / "cds.csv", moving_panel(weekdays("2008-01-01", 300))),
    )
    arguments = [TENORHOUSE, "run", "-w", root, "--cds", cds, "--flat-rate", "2%"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Computing dates"))
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert family and gone(family, seconds=30)
    with serving(root, "--cron", "0 0 1 1 *") as address:
        command(*arguments[1:])
        states = [
            run["state_type"]
            for run in post(address, "flow_runs/filter", flows={"name": {"any_": ["run"]}})
        ]
        assert sorted(states) == ["COMPLETED", "CRASHED"]
