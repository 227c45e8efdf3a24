"""The process that registers a warehouse's deployments and starts their runs when they are due."""

import asyncio
import json
import sys
from pathlib import Path
from typing import Any

from flows.hosting.children import follow_parent

_POLL_SECONDS = 2


async def main(orders: dict[str, Any]) -> None:
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from flows import pipeline

    # One run at a time: a second would only wait for the writer's lock.
    runner = Runner(orders["name"], query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1)
    common = {"name": orders["name"], "entrypoint_type": EntrypointType.MODULE_PATH}
    parameters = {name: orders[name] for name in ("warehouse", "folder", "reading")}
    await runner.aadd_flow(pipeline.inbox, cron=orders["cron"], parameters=parameters, **common)
    await runner.aadd_flow(
        pipeline.backfill, parameters={"warehouse": orders["warehouse"]}, **common
    )
    Path(orders["ready"]).touch()
    await runner.start(webserver=False)


if __name__ == "__main__":
    follow_parent()
    asyncio.run(main(json.loads(sys.argv[1])))
