"""What a program may rely on. `python -m tests.promises.surface` prints it for a release."""

import argparse
import contextlib
import inspect
import io
import json
import tempfile

import graphlets
from graphlets.cli.main import build_parser, main

EDGES = "src,dst\n1,2\n2,3\n3,1\n3,4\n4,5\n5,6\n"
SHAPES = {"ring": [(0, 1), (1, 2), (2, 3), (3, 0)], "star": [(0, 1), (0, 2), (0, 3)]}
# In order: later ones read what earlier ones wrote.
RUNS = [
    "count edges.csv --json",
    "count edges.csv -o out --tables global,edges,nodes --verify 2 --json",
    "count edges.csv -o out --tables global,edges,nodes --verify 2 --json",
    "count edges.csv -o out --size 3",
    "count edges.csv -o triads --size 3 --num-nodes 9 --json",
    "count absent.csv",
    "count edges.csv --src nobody --dst dst",
    "count edges.csv --no-such-flag",
    "count edges.csv --scheduler absent.json --wait 0.1",
    "top out --by triangle --json",
    "top out --by degree --json",
    "similar out --node 1 --json",
    "similar out --edge 1 2 --json",
    "grow out --shape clique --json",
    "grow out --shape star --json",
    "features many.csv --graph graph -o shapes --json",
    "compare many.csv --graph graph --nearest 1 --series --json",
    "classify many.csv --graph graph --labels labels.csv --folds 2 --json",
    "generate grid --rows 3 --columns 3 -o grid.parquet",
    "generate grid --rows 3 --columns 3 -o grid.parquet",
    "inspect edges.csv --json",
    "significance edges.csv --samples 2 --json",
    "count edges.csv -o five --size 5 --tables global,edges,nodes --json",
    "count edges.csv -o sides --bipartite --tables nodes --json",
    "count edges.csv -o days --output-partition day=1 --where src>1 --partitions 2 --json",
    "count edges.csv -o days --output-partition day=1 --force --min-edges 99",
    "count many.csv -o each --graph graph --tables edges,nodes --json",
    "top days --partition day=1 --by triangle --json",
    "top each --graph 1 --by degree --json",
    "similar sides --node 2 --side dst --json",
    "features each -o from-each --json",
    "features many.csv --graph graph --size 5 --json",
    "compare many.csv --graph graph --distance gcd11 --nearest 1 --series --json",
]


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name, "default": repr(p.default)}
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Each public name and member, with its parameters if it can be called."""
    found = {}
    for name in graphlets.__all__:
        value = getattr(graphlets, name)
        found[name] = None if inspect.isclass(value) else parameters(value)
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member, inner in vars(value).items():
                if not member.startswith("_") or (member == "__init__" and name != "Census"):
                    is_method = inspect.isfunction(inner)
                    found[f"{name}.{member}"] = parameters(inner) if is_method else None
    return found


def flags(parser=None, command="graphlets"):
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}")
            continue
        for flag in action.option_strings or [action.metavar or action.dest]:
            found[f"{command} {flag}"] = {
                "takes_a_value": action.nargs != 0,
                "required": action.required,
                "choices": list(action.choices or []),
            }
    return found


def keys(value, path=""):
    """The path and the type of every value in some JSON."""
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in keys(inner, f"{path}.{name}")}
    if isinstance(value, list):
        return {path + "[]"} | {key for inner in value for key in keys(inner, path + "[]")}
    return {f"{path}: {type(value).__name__}"}


def runs():
    """The exit status and the JSON keys of each of `RUNS`."""
    shapes = list(SHAPES) * 10
    rows = [f"{at},{u},{v}" for at, shape in enumerate(shapes) for u, v in SHAPES[shape]]
    files = {
        "edges.csv": EDGES,
        "many.csv": "\n".join(["graph,src,dst", *rows]),
        "labels.csv": "\n".join(["graph,label", *(f"{at},{s}" for at, s in enumerate(shapes))]),
    }
    found = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in files.items():
            with open(name, "w") as file:
                file.write(text)
        for run in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                status = main(run.split())
            shown = json.loads(printed.getvalue()) if "--json" in run else {}
            found.append({"run": run, "status": status, "keys": sorted(keys(shown))})
    return found


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags(), "runs": runs()}, indent=1))
