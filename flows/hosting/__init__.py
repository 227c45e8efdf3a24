"""Prefect's server, and the child processes that run it."""

import atexit
import gc
import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def without_telemetry() -> None:
    """Call before importing Prefect, and only where it is we who start it."""
    for name, value in NO_TELEMETRY.items():
        os.environ.setdefault(name, value)


def collect_seldom() -> None:
    """Call only in a process that is ours.

    Prefect and Numba bring millions of long-lived objects, which the default rate keeps scanning.
    Nor need they be collected on the way out.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
