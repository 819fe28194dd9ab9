"""What other machines and other kinds of checkout meet."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def admits(lines, name, version, **machine):
    return all(
        version in each.specifier
        for each in map(Requirement, lines)
        if each.name == name and (not each.marker or each.marker.evaluate(machine))
    )


def test_the_first_cell_leaves_colabs_ipywidgets_in_place():
    assert admits(PROJECT["optional-dependencies"]["widgets"], "ipywidgets", "7.7.1")


@pytest.mark.parametrize(("cpu", "later"), [("x86_64", False), ("arm64", True)])
def test_a_mac_gets_a_numba_that_has_a_wheel(cpu, later):
    mac = {"sys_platform": "darwin", "platform_machine": cpu}
    assert admits(PROJECT["dependencies"], "numba", "0.62.1", **mac)
    assert admits(PROJECT["dependencies"], "numba", "0.63.0", **mac) == later
