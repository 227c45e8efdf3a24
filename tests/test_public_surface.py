"""Whatever a release offered is still offered. A release's list is never rewritten."""

from pathlib import Path

import pytest

from tests.surface import surface

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("surface-*.txt"))


def breaks(pinned, offered):
    """What a program written against `pinned` would miss, or would now have to pass."""
    found = []
    for line in pinned.splitlines():
        name, _, tokens = line.partition(" =")
        if name not in offered:
            found.append(f"{name} is gone")
            continue
        kept = {form for token in offered[name] for form in _weaker_forms(token)}
        found += [f"{name} lost {token}" for token in tokens.split() if token not in kept]
        if not name.startswith(("table ", "attributes ")):
            needed = {token for token in offered[name] if not token.endswith("?")}
            found += [f"{name} needs {token}" for token in sorted(needed - set(tokens.split()))]
    return found


def _weaker_forms(token):
    """An optional parameter serves for a required one, and a positional one for a keyword."""
    return {form for one in (token, token.rstrip("?")) for form in (one, one.split(":")[-1])}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_a_release_offered_is_gone(release):
    assert breaks(release.read_text(), surface()) == []


@pytest.mark.parametrize(
    ("offered", "expected"),
    [
        ({"f": ["0:a?", "1:b?", "2:c?", "d?"]}, []),
        ({}, ["f is gone"]),
        ({"f": ["0:a", "c?"]}, ["f lost 1:b?"]),
        ({"f": ["0:a", "1:c?", "2:b?"]}, ["f lost 1:b?"]),
        ({"f": ["0:a", "1:b?", "c?", "d"]}, ["f needs d"]),
    ],
)
def test_a_break_is_noticed(offered, expected):
    assert breaks("f = 0:a 1:b? c?", offered) == expected
