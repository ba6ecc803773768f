import os
import signal
import sys

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from needs import require
from studies import PUBLIC

from paretune import load_study
from paretune.design.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the commands that tests start would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

SLOW_FIXTURES = {"example_run", "browser", "public_logs"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tests are the first case of each test that is not marked slow and needs no slow fixture."""
    has_a_quick_case = set()
    for item in items:
        test = item.nodeid.partition("[")[0]
        if test in has_a_quick_case or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        elif not item.get_closest_marker("slow"):
            has_a_quick_case.add(test)


@pytest.fixture(scope="session")
def public_logs():
    require((PUBLIC / "data").is_dir(), "the public logs are not in a folder `shared` beside the checkout")


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """One for all test processes."""
    root = tmp_path_factory.getbasetemp()
    return root.parent if "PYTEST_XDIST_WORKER" in os.environ else root


@pytest.fixture(scope="session", autouse=True)
def _temporary_cache(common_folder):
    """Tests neither read nor fill the user's cache of machine code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PARETUNE_CACHE", str(common_folder / "cache"))
        yield


@pytest.fixture(scope="session")
def example_run(common_folder):
    """The run folder of a bundled example, made once for all test processes. Copy it before changing it."""

    def folder(name):
        path = common_folder / f"example-{name}"
        with FileLock(common_folder / f"{name}.lock"):
            load_study(name).run(path, resume=True, quiet=True)
        return path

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
