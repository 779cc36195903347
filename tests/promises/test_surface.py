"""A program written against a release keeps working. The recorded surfaces are never edited."""

import json
from pathlib import Path

import pytest

import graphlets
from graphlets.storage.edges import ReadOptions
from tests.promises import surface

RELEASES = sorted(Path(__file__).parent.glob("release-*/surface.json"))


@pytest.fixture(params=RELEASES, ids=lambda file: file.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_signatures(released):
    now = surface.names()
    assert released["names"].keys() <= now.keys()
    for name, before in released["names"].items():
        if before is None:
            continue
        by_position = [p for p in before if p["kind"].startswith("POSITIONAL")]
        assert now[name][: len(by_position)] == by_position, name
        assert [p for p in before if p not in now[name]] == [], name
        added = [p for p in now[name] if p not in before and not p["kind"].startswith("VAR")]
        assert [p for p in added if "_empty" in p["default"]] == [], name


def test_flags(released):
    now = surface.flags()
    for flag, before in released["flags"].items():
        assert now[flag]["takes_a_value"] == before["takes_a_value"], flag
        assert now[flag]["required"] <= before["required"], flag
        if now[flag]["choices"]:
            assert before["choices"], flag
            assert set(before["choices"]) <= set(now[flag]["choices"]), flag
    commands = {flag.rpartition(" ")[0] for flag in released["flags"]}
    added = [flag for flag in now.keys() - released["flags"].keys() if now[flag]["required"]]
    assert [flag for flag in added if flag.rpartition(" ")[0] in commands] == []


def test_exit_statuses_and_json_keys(released):
    for before, now in zip(released["runs"], surface.runs(), strict=False):
        assert (now["run"], now["status"]) == (before["run"], before["status"])
        assert set(before["keys"]) <= set(now["keys"]), now["run"]


def test_read_keywords_and_errors():
    released = "src dst storage_options drop_nulls where format delimiter header skip_rows"
    released += " comment encoding snapshot"
    assert {*released.split()} <= ReadOptions.__annotations__.keys()
    assert issubclass(graphlets.InputError, graphlets.GraphletsError)
    assert issubclass(graphlets.InputError, ValueError)
