import sys

import pytest
from hypothesis import HealthCheck, settings

from paretune.design.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture
def paretune(capsys, monkeypatch, tmp_path):
    """Runs the command line within this process, in an empty folder: (exit code, output, messages)."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["paretune", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command
