"""Figures computed outside this project."""

import json
from pathlib import Path

import numpy as np

VALUES = json.loads(Path(__file__).with_name("values.json").read_text())
ISDA_GRIDS = json.loads(Path(__file__).with_name("isda_grids.json").read_text())
del ISDA_GRIDS["about"]


def assert_agrees(actual, expected, tolerance=1e-8):
    """Within `tolerance`, relative where above 1. None and NaN match only each other."""
    actual, expected = np.array(actual, dtype=float), np.array(expected, dtype=float)
    assert actual.shape == expected.shape
    scale = np.maximum(1, np.abs(np.nan_to_num(expected)))
    np.testing.assert_allclose(actual / scale, expected / scale, rtol=0, atol=tolerance)
