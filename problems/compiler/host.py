"""This machine's processor and math library, and the compilation of LLVM IR for them."""

import ctypes
import sys
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

_LLVM_LOCK = threading.Lock()
# Past these counts of IR lines, optimising takes longer than it saves.
_OPTIMISED_UP_TO = {2: 20_000, 1: 60_000}
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3, *[ctypes.c_void_p] * 7)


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
    try:
        return dict(_llvm().get_host_cpu_features())
    except RuntimeError:
        return {}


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
        llvm, lines = _llvm(), source.count("\n")
        with _LLVM_LOCK:
            machine = llvm.Target.from_default_triple().create_target_machine(
                cpu=llvm.get_host_cpu_name(),
                features=",".join(f"{'+' if on else '-'}{name}" for name, on in features().items()),
                opt=next((level for level, most in _OPTIMISED_UP_TO.items() if lines <= most), 0),
                jit=True,
            )
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine)
            self._engine.finalize_object()
            self.begin: Callable[..., None] = _SIGNATURE(self._engine.get_function_address("begin"))
            self.advance: Callable[..., None] = _SIGNATURE(self._engine.get_function_address("advance"))


# Constants are not part of the source, so scenarios and swept values mostly share their code.
compiled = lru_cache(maxsize=32)(Compiled)
