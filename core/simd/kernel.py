"""The decorators that compile a function with Numba, and the disk cache for the compiled code.

Compiled functions, called kernels, allocate no memory and do no I/O.
"""

import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

import numba

from longarc.core.cache import fingerprint, first_run, load, save

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are allowed, but not reordering, so results are the same on every run and NaN stays visible.
_OPTIONS = {"fastmath": {"contract", "nsz", "arcp"}, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CACHE_FAILED = threading.Event()  # once set, this process compiles without the disk cache


def kernel(function: Function) -> Function:
    """Compile a small function that only other kernels call, and inline it into them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a large function that only other kernels call, without forcing it inline."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def entry(description: str) -> Callable[[Function], Function]:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached on disk.

    `description` completes the message "compiling ..." that the user sees on the first run.
    """

    def decorate(function: Function) -> Function:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        if numba.config.DISABLE_JIT:
            return compiled
        try:
            compiled._cache = _MachineCodeCache(compiled._cache, function, description)
        except Exception as error:
            _disable_cache(error)
        return compiled

    return decorate


def _disable_cache(error: Exception) -> None:
    """Compile without the disk cache for the rest of this process, and warn the user once."""
    if not _CACHE_FAILED.is_set():
        _CACHE_FAILED.set()
        print(
            f"longarc: compiled code cannot be cached with Numba {numba.__version__} ({type(error).__name__}: "
            f"{error}). Results are not affected, but every run will start slowly.",
            file=sys.stderr,
        )


class _MachineCodeCache:
    """A replacement for Numba's disk cache, which misses changes in the files that a kernel calls and fails on damage.

    This class relies on private parts of Numba. If any of them fails, in any way, kernels are compiled with no cache.
    """

    def __init__(self, null_cache: Any, function: Callable[..., Any], description: str) -> None:
        self._null_cache = null_cache
        self._module = function.__module__
        self._name = f"kernel.{function.__name__}"
        self._description = description
        self._announcement = ExitStack()

    def __getattr__(self, name: str) -> Any:
        """Leave the rest of the cache interface to the object that Numba uses when caching is off."""
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        """Return the stored compilation result, or None to have Numba compile the function."""
        if _CACHE_FAILED.is_set():
            return None
        try:
            return self._load(*arguments, **keywords)
        except Exception as error:
            _disable_cache(error)
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        """Store the result of a compilation."""
        try:
            with self._announcement:
                if not _CACHE_FAILED.is_set():
                    self._save(*arguments, **keywords)
        except Exception as error:
            _disable_cache(error)

    def _key(self, signature: Any, codegen: Any) -> str:
        return fingerprint(self._module, str(signature), codegen.magic_tuple(), numba.__version__, sys.version)

    def _load(self, signature: Any, context: Any) -> Any:
        stored = load(self._name, self._key(signature, context.codegen()))
        if stored is None:
            self._announcement.enter_context(first_run(f"compiling {self._description}"))
            return None
        # Numba would first load all of its typing rules, which takes 0.3 s and which compiled code does not need.
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(stored.data))

    def _save(self, signature: Any, result: Any) -> None:
        from numba.core import serialize

        if not result.library.has_dynamic_globals:
            save(self._name, self._key(signature, result.codegen), serialize.dumps(result._reduce()))
