"""Prints pip constraints that hold each dependency to the lowest version in pyproject.toml."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

PYPROJECT = Path(__file__).resolve().parents[2] / "pyproject.toml"


def lowest_versions(text):
    """By package. Where several extras bound one, the highest bound serves them all."""
    project = tomllib.loads(text)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    lowest = {}
    for requirement in (Requirement(line) for group in groups for line in group):
        name = canonicalize_name(requirement.name)
        for bound in requirement.specifier:
            if bound.operator in (">=", "~=", "=="):
                version = Version(bound.version.removesuffix(".*"))
                lowest[name] = max(version, lowest.get(name, version))
    for line in project["dependencies"]:
        if canonicalize_name(Requirement(line).name) not in lowest:
            raise ValueError(f"give the dependency {line!r} a lowest version, with >=")
    return lowest


if __name__ == "__main__":
    for name, version in lowest_versions(PYPROJECT.read_text()).items():
        print(f"{name}=={version}")
