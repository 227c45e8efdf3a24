"""The process that is a warehouse's own Prefect server. Its one argument is the port."""

import asyncio
import gc
import os
import sys
import time
import traceback
from pathlib import Path

from flows.hosting import middleware
from flows.hosting.children import follow_parent

_SECONDS_BETWEEN_PRUNINGS = 24 * 3600


def main(port: int) -> None:
    follow_parent()
    # Start-up makes millions of objects that live for ever; collecting among them is wasted time.
    gc.disable()
    import prefect
    import uvicorn
    from prefect.server.api.server import create_app

    embedded = os.environ.get("PREFECT__SERVER_EPHEMERAL")
    if embedded and _is_due(Path("pruned")):
        asyncio.run(_prune())
    # Prefect offers its old UI, which says that it is being removed, only if it finds the files.
    prefect.__ui_static_path__ = Path("no-old-ui")
    app = create_app(final=True)
    app.add_middleware(middleware.again_while_busy)
    if not embedded:
        app.add_middleware(middleware.to_new_ui)
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=1)


def _is_due(marker: Path) -> bool:
    if marker.exists() and time.time() - marker.stat().st_mtime < _SECONDS_BETWEEN_PRUNINGS:
        return False
    marker.touch()
    return Path("prefect.db").exists()


async def _prune() -> None:
    """Drop old history. Prefect's own service does that only in a server that stays up."""
    from prefect.server.database import provide_database_interface
    from prefect.server.services.db_vacuum import vacuum_old_events, vacuum_old_flow_runs

    database = provide_database_interface()
    try:
        await vacuum_old_flow_runs(db=database)
        await vacuum_old_events(db=database)
    except Exception:  # Tidying up must never stop a run.
        traceback.print_exc()
    finally:
        await (await database.engine()).dispose()


if __name__ == "__main__":
    main(int(sys.argv[1]))
