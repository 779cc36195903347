"""`graphlets inspect`."""

import json

from graphlets.cli.main import main


def test_it_shows_the_reading_and_the_flags_that_pin_it(tmp_path, capsys):
    (path := tmp_path / "e.csv").write_text("My graph\nday;from;to\n1;a;b\n2;b;c\n3;a;c\n")
    assert main(["inspect", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["files"][0]["url"], found["format"]) == (str(path), "edgelist")
    assert found["first_edges"] == [["a", "b"], ["b", "c"], ["a", "c"]]
    assert [(c["role"], c["distinct"], c["rises"], c["overlap"]) for c in found["columns"]] == [
        (None, 3, True, 0),
        ("src", 2, False, 0.5),
        ("dst", 2, True, 0.5),
    ]
    assert main(["inspect", str(path)]) == 0
    flags = "--format edgelist --delimiter ';' --skip-rows 1 --header --src from --dst to"
    assert flags in capsys.readouterr().out


def test_a_refusal_comes_with_the_profiles(tmp_path, capsys):
    (path := tmp_path / "e.csv").write_text("x,y,z\n1,2,3\n")
    assert main(["inspect", str(path), "--json"]) == 2
    found = json.loads(capsys.readouterr().out)
    assert ([c["name"] for c in found["columns"]], found["flags"]) == (["x", "y", "z"], [])
    assert (len(found["files"]), "--src" in found["refusal"]) == (1, True)
