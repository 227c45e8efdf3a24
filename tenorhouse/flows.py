"""The pipeline as Prefect flows, to call from your own flows or deploy to your own work pool.

Each takes `warehouse`, then the keywords of the `Warehouse` method of its name, as JSON values.
"""

from flows.pipeline import backfill, ingest, run
from flows.session import RunFailedError

__all__ = ["RunFailedError", "backfill", "ingest", "run"]
