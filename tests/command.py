import json

import pytest

from graphlets.cli.main import main


class Command:
    """The command line, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def _run(self, status, args):
        found = main(list(map(str, args)))
        printed = self._capsys.readouterr()
        assert found == status, printed.err
        return printed

    def text(self, *args):
        return self._run(0, args).out

    def notes(self, *args):
        return self._run(0, args).err

    def json(self, *args):
        return json.loads(self.text(*args, "--json"))

    def refusal(self, *args):
        printed = self._run(2, [*args, "--quiet"])
        assert (printed.out, printed.err.count("\n")) == ("", 1)
        return printed.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
