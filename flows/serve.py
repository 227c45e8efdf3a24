"""A Prefect server with its UI, and a runner for the warehouse's two deployments."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from filelock import Timeout

from flows.hosting import server
from flows.hosting.children import child
from schemas.errors import FaultError, InputError
from tasks.ingest.inbox import make_inbox
from tasks.reading.options import ReadOptions
from warehouse import settings
from warehouse.writer import check_folder, writing


def serve(
    root: Path,
    *,
    inbox: Path,
    cron: str,
    port: int,
    reading: ReadOptions,
    changes: settings.Changes,
    on_ready: Callable[[str], None],
) -> None:
    """Run until interrupted. `on_ready` gets the UI's address once the schedule is live."""
    _check_cron(cron)
    check_folder(root)
    with ExitStack() as stack:
        # Holding the lock keeps an embedded server from creating Prefect's database alongside.
        with writing(root, "tenorhouse serve, starting"):
            _claim(stack, root)
            settings.update(root, changes)
            make_inbox(inbox)
            url = server.users_server() or stack.enter_context(
                server.own_server(root, port, with_ui=True)
            )
            server.address_file(root).write_text(url)

        folder = server.home(root)
        ready, log = folder / "runner.ready", folder / "runner.log"
        ready.unlink(missing_ok=True)
        orders = {
            "name": deployment_name(root),
            "cron": cron,
            "warehouse": root,
            "folder": inbox,
            "reading": asdict(reading),
            "ready": ready,
        }
        runner = stack.enter_context(
            child(
                "flows.runner_process",
                json.dumps(orders, default=str),
                folder=folder,
                environment={"PYTHONSAFEPATH": "1", **os.environ, "PREFECT_API_URL": url},
                log=log,
            )
        )
        server.await_start(runner, ready.exists, log)
        on_ready(server.ui_address(url))
        while runner.poll() is None:
            time.sleep(0.2)
        raise FaultError(f"Prefect's runner stopped; {log} says why.")


def deployment_name(root: Path) -> str:
    """Unique to the folder, so that warehouses can share a server and a copy runs only its own."""
    name = re.sub(r"[^\w-]+", "-", root.name)
    return f"{name}-{hashlib.sha256(os.fsencode(root)).hexdigest()[:6]}"


def _claim(stack: ExitStack, root: Path) -> None:
    try:
        stack.enter_context(server.serve_lock(root).acquire(timeout=1))
    except Timeout:
        raise InputError(f"{root} is already being served. Stop that `serve` first.") from None


def _check_cron(cron: str) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f"--cron: {cron!r} is not a schedule. Give five fields, like '30 18 * * 1-5'."
        ) from None
