"""What a warehouse's own Prefect server does to a request before Prefect sees it."""

import asyncio
import time
from http import HTTPStatus

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_NOT_OLD_UI = ("v2", "api", "ui-settings", "docs", "redoc", "openapi.json")
_SECONDS_OF_PATIENCE, _SECONDS_BETWEEN_TRIES = 30, 0.1


def to_new_ui(app: ASGIApp) -> ASGIApp:
    """Bookmarks, and the links in Prefect's own messages, have the old UI's paths."""

    async def route(scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and scope["path"].split("/")[1] not in _NOT_OLD_UI:
            query = scope["query_string"].decode("latin-1")
            target = f"/v2{scope['path']}{'?' if query else ''}{query}"
            await RedirectResponse(target)(scope, receive, send)
        else:
            await app(scope, receive, send)

    return route


def again_while_busy(app: ASGIApp) -> ASGIApp:
    """Repeat a request that Prefect answers with 503, as its Python client would.

    SQLite does not wait for the lock in a transaction that has already read. So while a
    backfill's tasks are being recorded, a click on Run or Cancel would fail at once.
    """

    async def route(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await app(scope, receive, send)
            return
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())

        deadline = time.monotonic() + _SECONDS_OF_PATIENCE
        while time.monotonic() < deadline:
            if await _answers(app, dict(scope), _replayed(request, receive), send):
                return
            await asyncio.sleep(_SECONDS_BETWEEN_TRIES)
        await app(scope, _replayed(request, receive), send)

    return route


def _replayed(messages: list[Message], then: Receive) -> Receive:
    unread = iter(messages)

    async def receive() -> Message:
        return next(unread, None) or await then()

    return receive


async def _answers(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> bool:
    """Try once. If the server is busy, nothing is sent."""
    busy = False

    async def send_unless_busy(message: Message) -> None:
        nonlocal busy
        busy = busy or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
        if not busy:
            await send(message)

    try:
        await app(scope, receive, send_unless_busy)
    except Exception:  # Starlette raises the database's error again after answering.
        if not busy:
            raise
    return not busy
