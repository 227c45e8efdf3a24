"""The flows' parameters: the library's keywords, as JSON values with a description for the UI."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from prefect import Flow
from pydantic import Field

from tasks.described import DEFAULTS, DESCRIBED

_LISTED = 20
_REQUIRED = ("warehouse", "folder")


class KeywordFlow(Flow[..., Any]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """What Prefect records of a call. Its server refuses more than 512 KB."""
        given = {name: _brief(value) for name, value in parameters.items() if value is not None}
        return super().serialize_parameters(given)


def keyword_flow(
    run_name: str, keywords: Iterable[str]
) -> Callable[[Callable[..., Any]], KeywordFlow]:
    """Make a flow of `function(warehouse, **keywords)`, with each keyword in its signature."""
    place = list(DESCRIBED)
    names = sorted(keywords, key=place.index)

    def decorate(function: Callable[..., Any]) -> KeywordFlow:
        signature = inspect.Signature([_parameter(name) for name in ("warehouse", *names)])
        function.__signature__ = signature  # type: ignore[attr-defined]
        # Values are checked as the library's are, with messages that name the cure.
        return KeywordFlow(
            function, flow_run_name=run_name, validate_parameters=False, persist_result=False
        )

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    kind, description = DESCRIBED[name]
    required = name in _REQUIRED
    return inspect.Parameter(
        name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD if required else inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if required else DEFAULTS.get(name),
        annotation=Annotated[kind, Field(description=description)],
    )


def _brief(value: Any) -> Any:
    if isinstance(value, list | tuple):
        more = [f"and {len(value) - _LISTED:,} more"] if len(value) > _LISTED else []
        return [*map(_brief, value[:_LISTED]), *more]
    return value
