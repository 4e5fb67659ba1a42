"""The decorators that compile a function. Kernels allocate nothing and do no I/O."""

import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache

from longarc.core.cache import fingerprint, first_run, load, save

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are allowed, but not reordering, so results are the same on every run and NaN stays visible.
_OPTIONS = {"fastmath": {"contract", "nsz", "arcp"}, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a small function that other kernels call, and merge it into them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a large function that other kernels call, once for all of them."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def entry(doing: str) -> Callable[[Function], Function]:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached on disk."""

    def decorate(function: Function) -> Function:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        compiled._cache = _MachineCode(function, doing)
        return compiled

    return decorate


class _MachineCode(NullCache):
    """In place of Numba's cache, which misses changes in the files that a kernel calls, and fails on damage."""

    def __init__(self, function: Callable[..., Any], doing: str) -> None:
        self._module, self._name, self._doing = function.__module__, f"kernel.{function.__name__}", doing
        self._compiling = ExitStack()

    def _key(self, signature: Any, codegen: Any) -> str:
        return fingerprint(self._module, str(signature), codegen.magic_tuple(), numba.__version__, sys.version)

    def load_overload(self, signature: Any, context: Any) -> Any:
        stored = load(self._name, self._key(signature, context.codegen()))
        if stored is None:
            self._compiling.enter_context(first_run(f"compiling {self._doing}"))
            return None
        # Numba would first load all of its typing rules, which takes 0.3 s and which finished code does not need.
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(stored.data))

    def save_overload(self, signature: Any, result: Any) -> None:
        with self._compiling:
            if not result.library.has_dynamic_globals:
                save(self._name, self._key(signature, result.codegen), serialize.dumps(result._reduce()))
