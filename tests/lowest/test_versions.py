import pytest

from tests.lowest.versions import lowest_versions

PROJECT = """
[project]
dependencies = ["Some_Name>=0.68,<0.69", "b~=2.1"]
optional-dependencies = { one = ["c>=1.9", "tool"], two = ["c[more]>=1.10", "d==3.*"] }
"""


def test_the_bounds_are_read_from_the_project():
    found = {name: str(version) for name, version in lowest_versions(PROJECT).items()}
    assert found == {"some-name": "0.68", "b": "2.1", "c": "1.10", "d": "3"}


def test_a_core_dependency_needs_a_lowest_version():
    with pytest.raises(ValueError, match="'b>2'"):
        lowest_versions(PROJECT.replace("b~=2.1", "b>2"))
