"""Many recordings: finding them by pattern, and saying the same thing about many only once."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from ...filters.errors import InputError
from ..spec.logs import RECORDING

_NAMED = 8


def natural_order(name: str) -> list[str | tuple[int, str]]:
    """A key that sorts run2 before run10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else part for i, part in enumerate(parts)]


def listed(names: Sequence[str], most: int = _NAMED) -> str:
    """The first few names, and how many follow."""
    rest = len(names) - most
    return "; ".join(names[:most]) + (f"; and {rest:,} more" if rest > 0 else "")


def find_recordings(
    patterns: str | Sequence[str], template: str, folder: Path, frames: Collection[str], key: str, warnings: list[str]
) -> list[str]:
    """What `{recording}` in the file name `template` stands for: each once, in the order of the patterns."""
    found: dict[str, str] = {}
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        for name in [pattern] if pattern in frames else _matches(pattern, template, folder, key, warnings):
            found.setdefault(place_of(name, template, folder), name)
    return list(found.values())


def place_of(recording: str, template: str, folder: Path) -> str:
    """The same for all ways to write a recording's path."""
    return os.path.realpath(folder / template.replace(RECORDING, recording))


def _matches(pattern: str, template: str, folder: Path, key: str, warnings: list[str]) -> list[str]:
    before, after = template.split(RECORDING)[:2]
    # A folder that lacks its file is still a recording, so that reading it names the fault.
    ending, in_folder = re.split(r"[/\\]", after)[0], bool(re.search(r"[/\\]", after))
    pattern = pattern.rstrip("/") or pattern
    if _glob(glob.escape(f"{before}{pattern}{ending}"), folder):
        return [pattern]
    paths = _glob(glob.escape(before) + pattern + glob.escape(ending), folder)
    if in_folder and (files := [path for path in paths if not (folder / path).is_dir()]):
        paths = sorted(set(paths) - set(files))
        warnings.append(
            f"{key}: these match {pattern!r} but are not folders, and are left out: {listed(sorted(files))}."
        )
    if not paths:
        what = "no folder" if in_folder else "nothing"
        whole = f"{before}{pattern}{ending}"
        raise InputError(f"{key}: {what} matches {whole!r}. {_contents(folder, whole)}")
    return sorted((Path(path).as_posix()[len(before) :].removesuffix(ending) for path in paths), key=natural_order)


def _glob(pattern: str, folder: Path) -> list[str]:
    """Unlike Path.glob, it takes absolute patterns and leaves out hidden files."""
    try:
        return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    except ValueError:
        return []


def _contents(folder: Path, pattern: str) -> str:
    """Of the last folder on the way that exists."""
    nearest = next((each for each in Path(pattern).parents if _glob(glob.escape(f"{each}/"), folder)), Path())
    names = sorted(_glob("*", folder / nearest), key=natural_order)
    return f"The folder {folder / nearest} {f'has: {listed(names, 20)}' if names else 'is empty'}. Correct the pattern."


def condensed(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a recording's name and a message about it. Messages that differ only in numbers become one."""
    alike: dict[str, dict[str, str]] = {}
    for name, text in remarks:
        wording = re.sub(r"[-+]?\d[\d.,]*", "", text.replace(name, "") if name else text)
        alike.setdefault(wording, {}).setdefault(name or text, text if name in text else f"{name}: {text}")
    messages: list[str] = []
    for texts in alike.values():
        (first, text), *others = texts.items()
        if first == text:  # they are about a log without a name
            messages += texts.values()
        else:
            more = f" The same holds for {listed([name for name, _ in others])}." if others else ""
            messages.append(text + more)
    return messages
