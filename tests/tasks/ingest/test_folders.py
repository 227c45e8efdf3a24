import os
import sys

import pytest

import tenorhouse
from tests.panels import moving_panel, write_cds

PANEL = moving_panel(["2008-09-15"])


def test_linked_folders_are_read_once_even_in_a_circle(tmp_path):
    near, far = (write_cds(tmp_path / name / "a.csv", PANEL) for name in ("near", "far"))
    (near.parent / "link").symlink_to(far.parent)
    (far.parent / "back").symlink_to(near.parent)
    assert [found.path for found in tenorhouse.inspect(cds=near.parent)] == [near, far]


def test_a_link_to_nothing_is_not_passed_over(tmp_path):
    write_cds(tmp_path / "a.csv", PANEL)
    (tmp_path / "2008").symlink_to("unmounted")
    with pytest.raises(tenorhouse.InputError, match="2008 is a link to unmounted"):
        tenorhouse.inspect(cds=tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf8_is_refused_with_its_cure(cli, tmp_path):
    odd = tmp_path / "in" / os.fsdecode(b"caf\xe9.csv")
    good = write_cds(tmp_path / "good.csv", PANEL)
    write_cds(odd, PANEL)
    for arguments in (
        *(["ingest", "-w", tmp_path / "w", "--cds", given] for given in (odd, odd.parent)),
        ["inspect", "--cds", odd.parent / "*.csv"],
        ["ingest", "-w", odd.with_suffix(""), "--cds", good],
    ):
        result = cli(*arguments)
        assert result.code == 2 and "caf\\xe9" in result.err and "Rename it" in result.err
