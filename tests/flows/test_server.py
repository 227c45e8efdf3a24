import sqlite3
import threading
from contextlib import closing

import httpx
import pytest

from flows.hosting import server

pytestmark = pytest.mark.slow


def test_a_click_on_run_waits_while_the_history_is_being_written(tmp_path):
    with (
        server.own_server(tmp_path, port=0, with_ui=True) as api,
        httpx.Client(base_url=api, timeout=60) as browser,
        closing(
            sqlite3.connect(tmp_path / "prefect" / "prefect.db", 60, check_same_thread=False)
        ) as recorder,
    ):
        flow = browser.post("flows/", json={"name": "backfill"}).json()["id"]
        deployment = browser.post("deployments/", json={"name": "x", "flow_id": flow}).json()["id"]

        recorder.execute("BEGIN IMMEDIATE")
        recorded = threading.Timer(2, recorder.commit)
        recorded.start()
        # Longer than one read from the socket, so that all of its pieces must be sent again.
        parameters = {"note": "x" * 300_000}
        answer = browser.post(
            f"deployments/{deployment}/create_flow_run", json={"parameters": parameters}
        )
        recorded.join()

        assert answer.status_code == 201 and answer.json()["parameters"] == parameters
        assert browser.post("flow_runs/count").json() == 1
        assert browser.get(f"flow_runs/{flow}").status_code == 404
