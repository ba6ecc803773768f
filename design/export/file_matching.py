"""Which of the files given to `apply` takes the place of which file of the study."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath


def stand_ins(originals: Sequence[str], files: Sequence[str]) -> dict[str, str]:
    """A file for each original: by name as far as the names tell, and the rest in order."""
    found: dict[str, str] = {}
    for fits in (_same_path, _same_name, _word_test(originals)):
        free = [file for file in files if file not in found.values()]
        pairs = [(each, file) for each in originals if each not in found for file in free if fits(each, file)]
        found |= {
            original: file
            for original, file in pairs
            if sum(original == other or file == rival for other, rival in pairs) == 1
        }
    rest = list(files)
    for file in found.values():
        rest.remove(file)
    return found | dict(zip((each for each in originals if each not in found), rest, strict=True))


def _same_path(original: str, file: str) -> bool:
    parts = PurePath(original).parts
    return PurePath(file).parts[-len(parts) :] == parts


def _same_name(original: str, file: str) -> bool:
    return PurePath(original).name.casefold() == PurePath(file).name.casefold()


def _words(path: str, depth: int) -> set[str]:
    *folders, name = PurePath(path).parts[-depth:] or ("",)
    return set(re.findall(r"[^\W\d_]{2,}", " ".join([*folders, PurePath(name).stem]).casefold()))


def _word_test(originals: Sequence[str]) -> Callable[[str, str], bool]:
    """day2_imu.csv stands for imu_1.csv, if no other original has the word "imu"."""
    depth = 1 if len({PurePath(each).name for each in originals}) == len(originals) else 2
    words = {each: _words(each, depth) for each in originals}
    own = {each: words[each].difference(*(words[other] for other in words if other != each)) for each in words}
    return lambda original, file: bool(own[original] & _words(file, depth))
