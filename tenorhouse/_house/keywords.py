"""The former home of `tasks.keywords`."""

from tasks.keywords import *  # noqa: F403
