"""Finding or starting the Prefect server that a warehouse's runs report to.

In order: the user's own, by `PREFECT_API_URL` or profile; a running `serve`; else an embedded one.
The last two keep their history in the warehouse, so each shows the other's runs.
"""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from flows.hosting.children import child
from schemas.errors import FaultError, InputError

_HOST = "127.0.0.1"
_SECONDS_TO_START = 180

# One event at a time, the default, falls minutes behind a backfill. Under a second, a flush
# interval is rounded down to zero and the server spins.
_BATCHING = {
    f"PREFECT_SERVER_SERVICES_{service}_{name}": value
    for service in ("TASK_RUN_RECORDER", "EVENT_PERSISTER")
    for name, value in (("BATCH_SIZE", "200"), ("FLUSH_INTERVAL", "1"))
}
_EMBEDDED = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_SERVER_UI_ENABLED": "false",
    # Nobody watches this server, and these would take half of a core. Task runs are still recorded.
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


def home(root: Path) -> Path:
    """Where a warehouse keeps Prefect's database and logs."""
    (root / "prefect").mkdir(exist_ok=True)
    return root / "prefect"


def serve_lock(root: Path) -> FileLock:
    """Held by `serve` for as long as it runs."""
    return FileLock(home(root) / "serve.lock")


def address_file(root: Path) -> Path:
    return home(root) / "serve.url"


def users_server() -> str | None:
    """The API that the user has configured, checked to be up."""
    from prefect.settings import get_current_settings

    url = get_current_settings().api.url
    if url:
        from prefect.client.orchestration import get_client

        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
                    "PREFECT_API_URL to use the embedded one."
                )
    return url


@contextmanager
def reporting(root: Path, meanwhile: Callable[[], object]) -> Iterator[None]:
    """Point Prefect at the right server.

    `meanwhile` runs while an embedded server starts on the other core.
    """
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with ExitStack() as stack:
        url = users_server() or _running_serve(root)
        if url is None:
            url = stack.enter_context(own_server(root, port=0, with_ui=False, meanwhile=meanwhile))
            stack.callback(flush_logs_and_events)
        else:
            meanwhile()
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        yield


@contextmanager
def own_server(
    root: Path, port: int, with_ui: bool, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[str]:
    """Run a server on loopback, on any free port if `port` is 0, and yield its API's address."""
    port = _claim(port)
    origin, folder = f"http://{_HOST}:{port}", home(root)
    _bypass_proxies()
    environment = {
        **_BATCHING,
        **os.environ,
        **({} if with_ui else _EMBEDDED),
        "PREFECT_HOME": str(folder),
        # Relative, because not every folder name survives being put in a URL.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": origin,
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui"),
        "PREFECT_API_URL": f"{origin}/api",
    }
    log = folder / ("serve.log" if with_ui else "embedded.log")
    with child(
        "flows.hosting.server_process", str(port), folder=folder, environment=environment, log=log
    ) as process:
        meanwhile()
        await_start(process, lambda: _is_up(f"{origin}/api"), log)
        yield f"{origin}/api"


def await_start(process: subprocess.Popen[bytes], is_ready: Callable[[], bool], log: Path) -> None:
    deadline = time.monotonic() + _SECONDS_TO_START
    while not is_ready():
        if process.poll() is not None or time.monotonic() > deadline:
            raise FaultError(
                f"Prefect did not start; {log} says why. If its database is damaged, delete "
                f"{log.parent}: it holds only the history of runs."
            )
        time.sleep(0.1)


def ui_address(api_url: str) -> str:
    from prefect.settings import get_current_settings

    configured = get_current_settings()
    return (configured.api.url and configured.ui_url) or api_url.removesuffix("/api")


def _running_serve(root: Path) -> str | None:
    try:
        with serve_lock(root).acquire(blocking=False):
            return None
    except Timeout:
        _bypass_proxies()
        url = address_file(root).read_text() if address_file(root).exists() else ""
        return url if url and _is_up(url) else None


def _claim(port: int) -> int:
    try:
        with socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Port {port} cannot be used ({error}). Give another with --port."
        ) from None


def _is_up(api_url: str) -> bool:
    try:
        return httpx.get(f"{api_url}/health", trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False


def _bypass_proxies() -> None:
    """Keep a company proxy out of the talk with our own server."""
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if _HOST not in (hosts or ""):
        os.environ["no_proxy"] = f"{hosts},{_HOST}" if hosts else _HOST


def flush_logs_and_events() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
