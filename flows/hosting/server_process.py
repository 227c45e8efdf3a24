"""The process that is a warehouse's own Prefect server: `python -m flows.server_process PORT`."""

import gc
import sys

from flows.hosting.children import follow_parent


def main(port: int) -> None:
    follow_parent()
    # Start-up makes millions of objects that live for ever; collecting among them is wasted time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(final=True)
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
