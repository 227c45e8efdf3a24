"""The process that registers a warehouse's deployments and starts their runs when they are due."""

import asyncio
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from flows.hosting.children import follow_parent

_POLL_SECONDS = 2


async def main(orders: dict[str, Any]) -> None:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows import pipeline

    # One run at a time: a second would only wait for the writer's lock.
    runner = Runner(orders["name"], query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1)
    warehouse, folder = _as_code(orders["warehouse"]), _as_code(orders["folder"])
    deployments: list[tuple[Any, str, tuple[str, ...], dict[str, Any]]] = [
        (
            pipeline.inbox,
            f"Ingests the new files in {folder} into {warehouse}, then backfills. A run fails if "
            "a file cannot be used, after it has taken the others.",
            ("warehouse", "folder", "reading"),
            {"schedule": Cron(orders["cron"], timezone=orders["timezone"])},
        ),
        (
            pipeline.backfill,
            f"Computes the dates of {warehouse} that are missing or out of date. For a range, "
            "start a custom run and set `start` and `end`; `force` computes them all again.",
            ("warehouse",),
            {},
        ),
    ]
    for flow, description, parameters, timing in deployments:
        name = f"{flow.name}-{orders['name']}"
        common: dict[str, Any] = {
            "parameters": {key: orders[key] for key in parameters},
            "entrypoint_type": EntrypointType.MODULE_PATH,
            "paused": False,
        }
        if await _unschedule(f"{flow.name}/{orders['name']}"):
            former = f"The former name of {name}, kept for scripts. It may be deleted."
            await runner.aadd_flow(flow, name=orders["name"], description=former, **common)
        await runner.aadd_flow(flow, name=name, description=description, **common, **timing)
    Path(orders["ready"]).touch()
    await runner.start(webserver=False)


async def _unschedule(name: str) -> bool:
    """Whether the first release stored this deployment. Its successor takes over the schedule."""
    from prefect.client.orchestration import get_client
    from prefect.exceptions import ObjectNotFound

    async with get_client() as client:
        with suppress(ObjectNotFound):
            deployment = await client.read_deployment_by_name(name)
            for schedule in deployment.schedules:
                await client.delete_deployment_schedule(deployment.id, schedule.id)
            return True
    return False


def _as_code(text: str) -> str:
    """Markdown that shows a path as it is."""
    fence = "`" * (text.count("`") + 1)
    return f"{fence} {' '.join(text.splitlines())} {fence}"


if __name__ == "__main__":
    follow_parent()
    asyncio.run(main(json.loads(sys.argv[1])))
