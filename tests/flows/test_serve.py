import os
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager

import httpx
import psutil
import pytest

from flows.hosting import server
from flows.serve import deployment_name
from tests.browser import QUIET
from tests.panels import moving_panel, rows, weekdays, write_cds
from tests.processes import TENORHOUSE, command, eventually, free_port

pytestmark = pytest.mark.slow


@contextmanager
def serving(root, *options, stop=signal.SIGTERM, environment=None, cwd=None):
    port = free_port()
    arguments = [TENORHOUSE, "serve", "-w", root, "--port", str(port), *options]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, text=True, env=environment, cwd=cwd
    ) as process:
        try:
            address = process.stdout.readline().removeprefix("Prefect UI: ").strip()
            assert environment or cwd or address == f"http://127.0.0.1:{port}"
            yield address
        finally:
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(stop)
            try:
                code = process.wait(60)
            finally:
                process.kill()  # Else leaving the block would wait for ever.
    assert code == (-signal.SIGKILL if stop == signal.SIGKILL else 0)
    assert family and gone(family, seconds=30 if stop == signal.SIGKILL else 2)


def gone(processes, seconds):
    _, alive = psutil.wait_procs(processes, timeout=seconds)
    return all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def post(address, path, **body):
    response = httpx.post(f"{address}/api/{path}", json=body, timeout=60, auth=("ops", "secret"))
    return response.raise_for_status().json()


def start(address, deployment, **parameters):
    (found,) = post(address, "deployments/filter", deployments={"name": {"any_": [deployment]}})
    return post(address, f"deployments/{found['id']}/create_flow_run", parameters=parameters)["id"]


def state_of(address, run):
    return post(address, "flow_runs/filter", flow_runs={"id": {"any_": [run]}})[0]["state"]


def history(root, statement):
    with closing(sqlite3.connect(root / "prefect" / "prefect.db")) as database, database:
        return database.execute(statement).fetchall()


def backfill_in_the_browser(address, first, last):
    """The manual's clicks. Returns the run's id."""
    from playwright.sync_api import sync_playwright

    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_default_timeout(90_000)
        page.goto(f"{address}/deployments")  # A path of the UI that is being removed.
        page.get_by_text("backfill-it-s-served").click()
        assert "will be removed" not in page.inner_text("body") and "/v2/" in page.url
        page.get_by_role("button", name="Run", exact=True).click()
        page.get_by_text("Custom run").click()
        page.get_by_text("The first date to compute.").wait_for()
        for place, date in enumerate((first, last)):
            page.get_by_role("tab", name="date", exact=True).nth(place).click()
            page.get_by_text("Pick a date").click()
            field = page.get_by_placeholder("yyyy-MM-dd")
            field.fill(date)
            field.press("Enter")
            page.wait_for_timeout(600)
            page.keyboard.press("Escape")
            field.wait_for(state="detached")
        page.get_by_role("switch").first.click()
        page.wait_for_timeout(1000)  # The form takes its values after a pause.
        with page.expect_response(lambda response: "create_flow_run" in response.url) as sent:
            page.get_by_role("button", name="Submit").click()
        run = sent.value.json()
    assert [run["parameters"][name] for name in ("start", "end", "force")] == [first, last, True]
    return run["id"]


def test_a_dropped_file_is_computed_on_schedule_and_a_bad_one_holds_up_nothing(tmp_path):
    root = tmp_path / "it's served"
    schedule = ["--cron", "* * * * *", "--timezone", "Asia/Tokyo"]
    assert (
        "Asia/Tokio" in command("serve", "-w", root, "--timezone", "Asia/Tokio", check=False).stderr
    )
    with serving(root, *schedule, "--flat-rate", "2%") as address:
        assert "<html" in httpx.get(address, follow_redirects=True).text
        assert "already being served" in command("serve", "-w", root, check=False).stderr
        (root / "inbox" / "cds" / "broken.csv").write_bytes(b"\x00\x01" * 99)
        write_cds(root / "inbox" / "cds" / "today.csv", moving_panel(["2008-09-15"]))
        assert eventually(lambda: rows(root, "SELECT entity FROM curves ORDER BY 1")) == [
            ("ALDER",),
            ("BIRCH",),
        ]
        assert "broken.csv" in command("status", "-w", root).stdout
        failed = {"state": {"type": {"any_": ["FAILED"]}}}
        run, *_ = eventually(lambda: post(address, "flow_runs/filter", flow_runs=failed))
        assert "broken.csv" in run["state"]["message"]

        backfill, inbox = post(address, "deployments/filter", sort="NAME_ASC")
        assert inbox["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        assert "custom run" in backfill["description"] and "new files" in inbox["description"]
        run = backfill_in_the_browser(address, "2008-09-15", "2008-09-16")
        eventually(lambda: rows(root, "SELECT flow_run FROM ledger") == [(run,)])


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

        stopped = start(address, f"backfill-{deployment_name(root)}", force=True)
        eventually(lambda: state_of(address, stopped)["type"] == "RUNNING")
    last = f"SELECT state_type FROM flow_run WHERE id = '{stopped}'"
    assert history(root, last) == [("CANCELLED",)]

    # An embedded server drops the runs that are over 90 days old, with their tasks.
    history(root, f"UPDATE flow_run SET end_time = '2020-01-01' WHERE id != '{runs[0][0]}'")
    os.utime(root / "prefect" / "pruned", (0, 0))
    command("backfill", "-w", root, "--force", "--to", dates[0])
    assert history(root, "SELECT count(*) FROM task_run") == [(1001 + 1,)]


def test_serve_takes_over_the_first_releases_deployments_and_leaves_nothing_when_killed(
    tmp_path, prefect_api
):
    root, address = tmp_path / "theirs", prefect_api.removesuffix("/api")
    name, cron = deployment_name(root), {"schedule": {"cron": "0 3 * * *"}}
    for flow, schedules in (("inbox", [cron]), ("backfill", [])):
        flow_id = post(address, "flows/", name=flow)["id"]
        entrypoint = f"flows.pipeline.{flow}"
        post(
            address,
            "deployments/",
            name=name,
            flow_id=flow_id,
            entrypoint=entrypoint,
            schedules=schedules,
        )
    environment = os.environ | {"PREFECT_API_URL": prefect_api}
    with serving(root, stop=signal.SIGKILL, environment=environment) as shown:
        assert shown == address
        found = post(address, "deployments/filter", deployments={"name": {"like_": name}})
        assert len(found) == 4
        assert [one["name"] for one in found if one["schedules"]] == [f"inbox-{name}"]
        (old,) = (one for one in found if one["name"] == name and "backfill" in one["entrypoint"])
        parameters = {"start": "2008-09-15", "dates_per_task": 2, "changes": {"recovery": 0.25}}
        run = post(address, f"deployments/{old['id']}/create_flow_run", parameters=parameters)
        eventually(lambda: state_of(address, run["id"])["type"] == "COMPLETED")
    assert 'recovery = "25%"' in (root / "settings.toml").read_text()


def test_a_run_ends_and_serve_waits_when_a_server_with_a_password_goes_away(tmp_path, monkeypatch):
    root, port = tmp_path / "warehouse", free_port()
    cds = write_cds(tmp_path / "cds.csv", moving_panel(weekdays("2005-01-03", 3000)))
    settings = f"PREFECT_API_URL=http://127.0.0.1:{port}/api\nPREFECT_API_AUTH_STRING=ops:"
    password = {"PREFECT_SERVER_API_AUTH_STRING": "ops:secret"}
    monkeypatch.setattr(server, "passwords", lambda: password)
    with server.started(tmp_path, port, with_ui=False) as (_, theirs):
        (tmp_path / ".env").write_text(f"{settings}wrong")
        refused = command("serve", "-w", root, check=False, cwd=tmp_path)
        assert refused.returncode == 2 and "PREFECT_API_AUTH_STRING" in refused.stderr
        (tmp_path / ".env").write_text(f"{settings}secret")
        with serving(root, "--cron", "0 0 1 1 *", cwd=tmp_path) as address:
            arguments = [TENORHOUSE, "run", "-w", root, "--cds", cds, "--flat-rate", "2%"]
            with subprocess.Popen(
                arguments, stderr=subprocess.PIPE, text=True, cwd=tmp_path
            ) as run:
                try:
                    ((lost,),) = eventually(
                        lambda: rows(root, "SELECT DISTINCT flow_run FROM ledger")
                    )
                    theirs.kill()
                    since, said = time.monotonic(), run.communicate(timeout=60)[1]
                finally:
                    run.kill()
            assert run.returncode == 1 and said.count("stopped answering") == 1, said
            assert len(said) < 2000, said
            assert rows(root, "SELECT count(*) FROM ledger")[0][0] > 0

            time.sleep(max(0, since + 25 - time.monotonic()))  # Long enough to be an outage.
            with server.own_server(tmp_path, port, with_ui=False):
                ready = root / "prefect" / "runner.ready"
                eventually(
                    lambda: (
                        ready.exists()
                        and time.time() - ready.stat().st_mtime < time.monotonic() - since
                    )
                )
                again = start(address, f"backfill-{deployment_name(root)}", end="2005-01-03")
                eventually(lambda: state_of(address, again)["type"] == "COMPLETED")
                assert state_of(address, lost)["type"] == "CRASHED"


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

    port = free_port()
    serve = [TENORHOUSE, "serve", "-w", root, "--port", str(port), "--cron", "0 0 1 1 *"]
    with psutil.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("Prefect UI")
            command(*arguments[1:])
            runs = post(
                f"http://127.0.0.1:{port}", "flow_runs/filter", flows={"name": {"any_": ["run"]}}
            )
            assert sorted(run["state_type"] for run in runs) == ["COMPLETED", "CRASHED"]

            # And `serve` ends with its own server.
            family = process.children(recursive=True)
            next(one for one in family if "flows.hosting.server_process" in one.cmdline()).kill()
            assert process.wait(10) == 1 and "Prefect's server stopped" in process.stderr.read()
        finally:
            if process.is_running():
                process.kill()
    assert gone(family, seconds=2)
