"""Linear systems from matrices, written out in the `.ha` language."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import UsageError
from .exact import Number, text
from .model import Model

# For each variable a number or a pair `(low, high)`, in which an infinite end is no bound.
Box: TypeAlias = Iterable[Number | Sequence[Number]] | NDArray[Any]


def _rows(name: str, matrix: Any, letter: str, height: int | None, width: int | None) -> tuple[list[list[str]], int]:
    """Return the terms of each row of a dense or sparse `matrix` times `letter`, and the number of its columns."""
    entries: Iterable[tuple[Any, Any, Any]]
    if hasattr(matrix, "tocoo") and len(matrix.shape) == 2:
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        shape, entries = sparse.shape, zip(sparse.row, sparse.col, sparse.data, strict=True)
    else:
        try:
            dense = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        except ValueError as error:
            raise UsageError(f"{name} is no matrix: {error}") from None
        if dense.ndim < 2:
            dense = dense.reshape((-1, 1) if name == "B" else (1, -1))
        if dense.ndim > 2:
            raise UsageError(f"{name} has {dense.ndim} dimensions, and a matrix has 2")
        shape, entries = dense.shape, ((row, column, dense[row, column]) for row, column in np.argwhere(dense != 0))
    wanted = (shape[0] if height is None else height, shape[1] if width is None else width)
    if tuple(shape) != wanted:
        raise UsageError(f"{name} is {shape[0]} by {shape[1]}, and must be {wanted[0]} by {wanted[1]}")
    rows: list[list[str]] = [[] for _ in range(shape[0])]
    for row, column, value in entries:
        rows[row].append(f"{text(value)}*{letter}{column + 1}")
    return rows, shape[1]


def _sums(*parts: list[list[str]]) -> list[str]:
    rows = zip(*(part for part in parts if part), strict=True)
    return [" + ".join(term for terms in row for term in terms).replace("+ -", "- ") or "0" for row in rows]


def _box(name: str, box: Box, letter: str, count: int) -> list[str]:
    """Return the constraints that keep the `count` variables of `letter` within `box`."""
    ranges: list[Any] = list(box)
    if len(ranges) != count:
        raise UsageError(f"{name} has {len(ranges)} ranges, and must have {count}")
    constraints = []
    for index, ends in enumerate(ranges, 1):
        if np.shape(ends) not in ((), (2,)):
            raise UsageError(f"a range of {name} is a number or a pair, not {ends!r}")
        low, high = ends if np.shape(ends) else (ends, ends)
        bounds = [] if low == -math.inf else [f"{letter}{index} >= {text(low)}"]
        bounds += [] if high == math.inf else [f"{letter}{index} <= {text(high)}"]
        if low > high:
            raise UsageError(f"the range of {letter}{index} is empty: {ends!r}")
        constraints += [f"{letter}{index} = {text(low)}"] if low == high else bounds
    return constraints


def linear(
    A: Any,
    B: Any = None,
    C: Any = None,
    D: Any = None,
    *,
    initial: Box,
    inputs: Box = (),
    discrete: bool = False,
) -> Model:
    """Make the model `x' = A x + B u`, or if `discrete` the steps `x := A x + B u`, with the outputs `y = C x + D u`.

    The matrices are lists, NumPy arrays or SciPy sparse matrices. The states are `x1`, `x2` and so on, the inputs
    `u1`, ..., and the outputs `y1`, ... An input may change at any instant, within its range.
    """
    own, size = _rows("A", A, "x", None, None)
    if len(own) != size or size == 0:
        raise UsageError(f"A is {len(own)} by {size}, and must be square and not empty")
    driven, count = ([], 0) if B is None else _rows("B", B, "u", size, None)
    if C is None and D is not None:
        raise UsageError("D needs C")
    seen = [] if C is None else _rows("C", C, "x", None, size)[0]
    direct = [] if D is None else _rows("D", D, "u", len(seen), count)[0]
    ranges, starts = _box("inputs", inputs, "u", count), _box("initial", initial, "x", size)
    rates = list(enumerate(_sums(own, driven), 1))

    lines = [f"input {', '.join(f'u{index + 1}' for index in range(count))}"] if count else []
    lines += ["automaton system {", f"  var {', '.join(f'x{index}' for index, _ in rates)}"]
    lines += [f"  let y{index} = {output}" for index, output in enumerate(_sums(seen, direct), 1)]
    lines += [f"  location {'step' if discrete else 'run'} {{"]
    lines += ["    flow false"] if discrete else [f"    flow x{index}' = {rate}" for index, rate in rates]
    lines += [f"    invariant {constraint}" for constraint in ranges] + ["  }"]
    if discrete:
        lines += ["  jump step -> step do", ",\n".join(f"    x{index} := {value}" for index, value in rates)]
    lines += ["}", "initial " + ("\n  and ".join(starts) or "true"), ""]
    return Model("\n".join(lines))


def from_control(system: Any, *, initial: Box | None = None, inputs: Box = ()) -> Model:
    """Make a model of a python-control system, in continuous or discrete time, as `linear` does.

    A transfer function is first turned into states. Without `initial` the system starts at rest.
    """
    if not hasattr(system, "A") and hasattr(system, "to_ss"):
        system = system.to_ss()
    if not all(hasattr(system, name) for name in ("A", "B", "C", "D", "dt")):
        raise UsageError(f"expected a linear system of python-control, not {type(system).__name__}")
    start = [0] * len(system.A) if initial is None else initial
    return linear(system.A, system.B, system.C, system.D, initial=start, inputs=inputs, discrete=bool(system.dt))
