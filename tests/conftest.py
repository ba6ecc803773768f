import os
import sys

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from paretune import load_study
from paretune.design.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _temporary_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache of machine code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PARETUNE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def example_run(tmp_path_factory):
    """The run folder of a bundled example, made once for all test processes. Copy it before changing it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def folder(name):
        with FileLock(root / f"{name}.lock"):
            load_study(name).run(root / f"example-{name}", resume=True, quiet=True)
        return root / f"example-{name}"

    return folder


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
