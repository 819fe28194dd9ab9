"""A call that worked in a release still works. `tests/interface.py` made the release's record."""

import inspect
import json
import re
from pathlib import Path

import pytest
from interface import interface

import chaosbook_lib as cb
from chaosbook_lib import display

RELEASES = {
    # A result's default `library` is the version that is running.
    version: json.loads(path.read_text().replace(repr(version), repr(cb.__version__)))
    for path in sorted(Path(__file__).parent.glob("released-*.json"))
    for version in [path.stem.removeprefix("released-")]
}
TARGETS = """book preview test lint unit nbval site baselines lab course bench calibration
deep clean handout pdf slides quick stills bench-binder"""
NOW = interface()


def by_position(arguments):
    return [argument for argument in arguments if "*" not in argument]


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_released_arguments_keep_their_places_and_defaults(version):
    for member, then in RELEASES[version].items():
        now = NOW[member]
        assert by_position(now)[: len(by_position(then))] == by_position(then), member
        assert set(then) <= set(now), member
        assert all("=" in argument for argument in set(now) - set(then)), member


def test_released_make_targets_remain():
    makefile = (Path(__file__).parents[2] / "Makefile").read_text()
    assert set(TARGETS.split()) <= set(re.findall(r"^([\w-]+):", makefile, re.M))


def test_no_public_signature_says_any():
    things = [getattr(module, name) for module in (cb, display) for name in module.__all__]
    for kind in filter(inspect.isclass, list(things)):
        things += [getattr(kind, name) for name in dir(kind) if not name.startswith("_")]
    ours = [it for it in things if "chaosbook" in getattr(it, "__module__", "") and callable(it)]
    signatures = [str(inspect.signature(it)) for it in ours if it is not cb.SamplingWarning]
    assert len(signatures) > 100 and not [text for text in signatures if "Any" in text]
