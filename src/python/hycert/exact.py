"""Between Python's numbers and the exact ones of a model."""

import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .errors import UsageError

Number: TypeAlias = int | float | Fraction | Decimal | np.integer[Any] | np.floating[Any]


def text(value: object) -> str:
    """Return `value` as a model writes it. A float means its shortest decimal, so 0.1 is one tenth."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, int | np.integer | Fraction):
        return str(value)
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return repr(float(value)) if isinstance(value, float) else np.format_float_scientific(value, trim="-")
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    raise UsageError(f"expected a finite real number, not {value!r}")


def outward(bound: str | None, direction: float) -> float:
    """Return the nearest float that is at or beyond an exact `bound`, towards the infinite `direction`."""
    if bound is None:
        return direction
    exact, largest = Fraction(bound), Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(exact, largest)))
    short = Fraction(nearest) < exact if direction > 0 else Fraction(nearest) > exact
    return math.nextafter(nearest, direction) if short else nearest
