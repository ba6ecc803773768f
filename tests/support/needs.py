"""What some tests need of the machine. Without it they skip, with the reason; in CI they fail."""

import os
import shutil

import pytest

IN_CI = os.environ.get("CI", "").lower() not in ("", "0", "false")


def require(found, lack):
    """`found`, if it is anything."""
    if not found:
        (pytest.fail if IN_CI else pytest.skip)(lack)
    return found


def program(*names):
    """The path of the first of these programs."""
    return require(next(filter(None, map(shutil.which, names)), None), f"no {' or '.join(names)} on PATH")
