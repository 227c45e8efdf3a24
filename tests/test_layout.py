"""The tree says what is public, and no folder is too full to take in."""

from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

from tests.surface import public_modules

PROJECT = Path(__file__).parents[1]
PACKAGES = ("analytics", "flows", "schemas", "tasks", "tenorhouse", "warehouse")


@pytest.mark.parametrize("module", public_modules(), ids=lambda module: module.__name__)
def test_a_module_with_no_underscore_is_in_the_manual_and_lists_its_names(module):
    manual = "".join(page.read_text() for page in (PROJECT / "docs").glob("*.md"))
    assert f"`{module.__name__}`" in manual
    assert all(hasattr(module, name) for name in module.__all__)


def test_no_folder_has_more_than_fifteen_modules():
    modules = (path for name in (*PACKAGES, "tests") for path in (PROJECT / name).rglob("*.py"))
    counts = Counter(path.parent for path in modules if not path.name.startswith("__"))
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_no_module_is_in_an_import_circle():
    """import-linter compares siblings; this also sees a circle through a package's own file."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)
