"""Hot loops that run as plain Python, or compiled by Numba, with the same results.

A long simulation turns the compiler on. The controller and short runs leave it off, and so never
pay for importing Numba or wait for it to compile.
"""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]

_LINKS_SEARCHED_IN_A_SECOND = 400_000

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Kernel(Generic[_Arguments, _Result]):
    """Decorates a function of numbers and arrays. Call it as `function.run(...)`."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        self.run = self.interpreted = function
        self.compiled: Callable[_Arguments, _Result] | None = None
        _compiler.add(self)


def kernel_helper(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Decorates a plain function that kernels call."""
    _compiler.new_helpers.append(function)
    return function


def use_compiler(wanted: bool) -> None:
    """Switch every kernel in this process. Each compiles on first use and is cached on disk."""
    _compiler.wanted = wanted
    for kernel in _compiler.kernels:
        _compiler.switch(kernel)


def expect_searches(count: int, link_count: int) -> None:
    """Turn the compiler on, unless plain Python would be done before Numba had loaded."""
    if count * link_count >= _LINKS_SEARCHED_IN_A_SECOND:
        use_compiler(True)


class _Compiler:
    def __init__(self) -> None:
        self.wanted = False
        self.kernels: list[Kernel[Any, Any]] = []
        self.new_helpers: list[Callable[..., Any]] = []

    def add(self, kernel: Kernel[Any, Any]) -> None:
        self.kernels.append(kernel)
        self.switch(kernel)

    def switch(self, kernel: Kernel[Any, Any]) -> None:
        if self.wanted:
            kernel.run = kernel.compiled = kernel.compiled or self._compile(kernel.interpreted)
        else:
            kernel.run = kernel.interpreted

    def _compile(self, function: Callable[..., Any]) -> Callable[..., Any]:
        import numba.extending

        while self.new_helpers:
            numba.extending.register_jitable(inline="always")(self.new_helpers.pop())
        compiled: Callable[..., Any]
        try:
            compiled = numba.njit(cache=True)(function)
        except RuntimeError:  # there is no folder to write the cache to
            compiled = numba.njit(function)
        return compiled


_compiler = _Compiler()
