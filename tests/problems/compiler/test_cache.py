"""The machine code on disk saves time, and nothing that happens to it changes a result."""

import os
import sys

import pytest
from studies import cart, figures

from paretune.problems.compiler import cache, host


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PARETUNE_CACHE", str(tmp_path))
    return tmp_path / "kernels"


@pytest.fixture
def fresh(monkeypatch):
    """Scores a study as a new process would: (its metrics, how many kernels were compiled)."""

    def score():
        keys = []
        monkeypatch.setattr(host, "store", lambda key, code: (keys.append(key), cache.store(key, code)))
        host.compiled.cache_clear()
        return figures(cart()), len(keys)

    return score


def test_a_second_process_compiles_nothing(folder, fresh):
    expected, count = fresh()
    assert count == len(list(folder.iterdir())) > 0
    assert fresh() == (expected, 0)


def test_another_processor_gets_its_own_code(folder, fresh, monkeypatch):
    _, count = fresh()
    reordered = dict(reversed(host.features().items()))
    monkeypatch.setattr(host, "features", lambda: reordered)
    assert fresh()[1] == (count if len(reordered) > 1 else 0)


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9], lambda old: old[:99] + b"?!" + old[101:]])
def test_damaged_entries_are_replaced(folder, fresh, damage):
    first = fresh()
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert fresh() == first
    assert fresh() == (first[0], 0)


def test_a_folder_that_cannot_be_made_is_no_error(folder, fresh):
    folder.write_text("a file is in the way")
    assert fresh() == fresh()
    assert folder.read_text() == "a file is in the way"


def test_it_can_be_switched_off(folder, monkeypatch):
    monkeypatch.setenv("PARETUNE_CACHE", "off")
    monkeypatch.chdir(folder.parent)
    cache.store("key", b"code")
    assert cache.load("key") is None
    assert not list(folder.parent.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_it_is_private_and_unused_once_others_can_write_to_it(folder):
    cache.store("key", b"code")
    assert cache.load("key") == b"code"
    assert not any(path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir()))
    folder.chmod(0o777)
    assert cache.load("key") is None


def test_the_entries_used_last_stay_and_other_files_are_left_alone(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 25_000)
    for key in "ab":
        cache.store(key, bytes(10_000))
    (folder / "notes.txt").write_bytes(bytes(50_000))
    for path in folder.iterdir():
        os.utime(path, (1, 1))
    cache.load("a")
    cache.store("c", bytes(10_000))
    assert [key for key in "abc" if cache.load(key)] == ["a", "c"]
    assert (folder / "notes.txt").exists()
