"""This machine's processor and math library, and the compilation of LLVM IR for them."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

from .cache import load, store

_LLVM_LOCK = threading.Lock()
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3, *[ctypes.c_void_p] * 9)


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def can_compile() -> bool:
    """False where llvmlite does not load, or the system forbids generated code."""
    try:
        _llvm().check_jit_execution()
    except (ImportError, OSError):
        return False
    return True


@cache
def features() -> dict[str, bool]:
    """What the processor can do. PARETUNE_AVX512=off makes it pass for one that has only AVX2."""
    try:
        found = dict(_llvm().get_host_cpu_features())
    except RuntimeError:
        return {}
    hidden = ("avx512", "avx10", "amx") if os.environ.get("PARETUNE_AVX512") == "off" else ()
    return {name: on and not name.startswith(hidden) for name, on in sorted(found.items())}


@cache
def _library(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None


def _linked(symbol: str, library: ctypes.CDLL | None) -> bool:
    if (function := getattr(library, symbol, None)) is not None:
        _llvm().add_symbol(symbol, ctypes.cast(function, ctypes.c_void_p).value)
    return function is not None


def math_routine(name: str, arity: int, width: int) -> tuple[str, int]:
    """The symbol of a math function, and how many lanes a call takes: glibc has vector versions."""
    for feature, letter, lanes in (("avx512f", "e", 8), ("avx2", "d", 4)):
        symbol = f"_ZGV{letter}N{lanes}{'v' * arity}_{name}"
        if width >= lanes and features().get(feature) and _linked(symbol, _library("libmvec.so.1")):
            return symbol, lanes
    scalar = {"win32": "ucrtbase", "linux": "libm.so.6"}.get(sys.platform, "libm.dylib")
    _linked(name, _library(scalar))
    return name, 1


class Compiled:
    """Machine code for the functions `begin` and `advance`. It lives as long as this object."""

    def __init__(self, source: str) -> None:
        llvm = _llvm()
        target = {
            "cpu": llvm.get_host_cpu_name(),
            "features": ",".join(f"{'+' if on else '-'}{name}" for name, on in features().items()),
            "opt": 2,
        }
        key = f"{version('llvmlite')} {llvm.llvm_version_info} {llvm.get_default_triple()} {target}\n{source}"
        with _LLVM_LOCK:
            if sys.platform == "win32":
                # There, a function whose frame is larger than a page calls this to grow the stack.
                _linked("__chkstk", _library("ntdll"))
            stored = load(key)
            machine = llvm.Target.from_default_triple().create_target_machine(**target, jit=True)
            # The engine asks for stored code before it reads the module, which may then be empty.
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly("" if stored else source), machine)
            self._engine.set_object_cache(lambda _, code: store(key, code), lambda _: stored)
            self._engine.finalize_object()
            self.begin: Callable[..., None] = _SIGNATURE(self._engine.get_function_address("begin"))
            self.advance: Callable[..., None] = _SIGNATURE(self._engine.get_function_address("advance"))


# Constants are not part of the source, so scenarios and swept values mostly share their code.
compiled = lru_cache(maxsize=32)(Compiled)
