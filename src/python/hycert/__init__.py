"""Safety verification of hybrid automata, with certificates that are checked in exact arithmetic.

Get a `Model` from `load`, `parse`, `linear` or `from_control`, and call its `verify`, `enclose`, `simulate` or `check`.
"""

from ._native import VERSION
from .errors import CertificateError, Error, InternalError, ModelError, ModelWarning, SimulationError, UsageError
from .matrices import from_control, linear
from .model import Model, load, parse
from .results import Result, Run, SampleRun, Simulation

__version__ = VERSION

__all__ = [
    "CertificateError",
    "Error",
    "InternalError",
    "Model",
    "ModelError",
    "ModelWarning",
    "Result",
    "Run",
    "SampleRun",
    "Simulation",
    "SimulationError",
    "UsageError",
    "from_control",
    "linear",
    "load",
    "parse",
]
