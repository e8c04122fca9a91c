"""A model, and the questions that can be asked of it."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np
from typing_extensions import Unpack

from . import _native
from .errors import ModelWarning, UsageError
from .exact import Number, text
from .results import Result, Simulation


class Problem(TypedDict, total=False):
    """The keywords that change the problem of a model, as the command line's problem flags do."""

    forbidden: str | Sequence[str] | None
    constants: Mapping[str, object] | None
    require: str | Sequence[str] | None
    time: Number | str | None
    jumps: int | None
    unbounded: bool


def _names(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else [] if names is None else list(names)


def _constant(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return f"[{', '.join(map(_constant, value))}]"
    return text(value)


def _count(name: str, value: int, least: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value < 2**63:
        raise UsageError(f"{name} must be a whole number from {least} on, not {value!r}")
    return int(value)


def _seconds(timeout: float | None) -> float | None:
    if timeout is not None and (math.isnan(timeout) or timeout <= 0):
        raise UsageError(f"timeout must be a positive number of seconds, not {timeout!r}")
    return timeout


class Model:
    """A network of hybrid automata. Get one from `load`, `parse`, `linear` or `from_control`.

    The keywords `forbidden`, `constants`, `require`, `time`, `jumps` and `unbounded` change the problem for one call.
    """

    def __init__(self, source: str, path: str | None = None, config: str | None = None) -> None:
        self._source, self._path, self._config = source, path, config
        fields = json.loads(self._read({}).describe())
        self.digest: str = fields["digest"]
        self.variables: list[str] = fields["variables"]
        self.requirements: list[str] = fields["requirements"]
        self.warnings: list[str] = fields["warnings"]
        for warning in self.warnings:
            warnings.warn(warning, ModelWarning, stacklevel=3)

    def _read(self, problem: Problem) -> _native.Problem:
        if unknown := sorted(set(problem) - set(Problem.__annotations__)):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        time, jumps = problem.get("time"), problem.get("jumps")
        for name in ("forbidden", "require"):
            if problem.get(name) in ([], ()):
                raise UsageError(f"{name} is empty: leave it out to keep the model's own property")
        changes = {
            "config": self._config,
            "forbidden": _names(problem.get("forbidden")),
            "constants": [(name, _constant(value)) for name, value in (problem.get("constants") or {}).items()],
            "requirements": _names(problem.get("require")),
            "time": None if time is None else _constant(time),
            "jumps": None if jumps is None else _count("jumps", jumps, 0),
            "unbounded": bool(problem.get("unbounded")),
        }
        return _native.Problem(self._path, self._source, changes)

    def _warn(self, messages: list[str]) -> None:
        for message in messages:
            if message not in self.warnings:
                warnings.warn(message, ModelWarning, stacklevel=3)

    def verify(
        self,
        *,
        timeout: float | None = None,
        engine: str = "auto",
        threads: int | None = None,
        verified: bool = False,
        **problem: Unpack[Problem],
    ) -> Result:
        """Decide whether a forbidden state can be reached: `safe`, `unsafe` or `unknown`."""
        threads = None if threads is None else _count("threads", threads, 1)
        result = Result(self._read(problem).verify(_seconds(timeout), threads, engine, bool(verified)))
        self._warn(result.warnings)
        return result

    def enclose(
        self,
        *,
        variables: str | Sequence[str] | None = None,
        axes: Sequence[str] | None = None,
        timeout: float | None = None,
        **problem: Unpack[Problem],
    ) -> Result:
        """Bound `variables` over all reachable states, and draw those on `axes`: `enclosed` or `unknown`."""
        result = Result(self._read(problem).enclose(_seconds(timeout), _names(variables), _names(axes)))
        self._warn(result.warnings)
        return result

    def simulate(
        self,
        runs: int = 10,
        *,
        variables: str | Sequence[str] | None = None,
        timeout: float | None = None,
        **problem: Unpack[Problem],
    ) -> Simulation:
        """Simulate sample runs in floating point, and draw `variables`. This proves nothing."""
        count = _count("runs", runs, 1)
        simulation = Simulation(self._read(problem).simulate(_seconds(timeout), count, _names(variables)))
        self._warn(simulation.warnings)
        return simulation

    def check(
        self,
        certificate: str | os.PathLike[str] | bytes,
        *,
        claim: Literal["safety", "enclosure", "path", "controller"] = "safety",
        **problem: Unpack[Problem],
    ) -> Result:
        """Check a certificate, which is a file or its bytes. One that proves nothing has the verdict `rejected`."""
        path, content = (None, certificate) if isinstance(certificate, bytes) else (os.fspath(certificate), b"")
        result = Result(self._read(problem).check(path, content, claim))
        self._warn(result.warnings)
        return result

    def show(self, **problem: Unpack[Problem]) -> str:
        """Return the problem as it was understood, in the core language."""
        return self._read(problem).show()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.ha` file with the same digest: the text of the model, or for one from a file what `show` gives."""
        if Path(path).suffix.lower() != ".ha":
            raise UsageError(f"a model is saved as a .ha file, not as {os.fspath(path)!r}")
        if self._path is not None and Path(path).exists() and Path(path).samefile(self._path):
            raise UsageError("this file is the model itself, and will not be overwritten")
        Path(path).write_text(self._source if self._path is None else self.show(), encoding="utf-8")

    def __repr__(self) -> str:
        return f"<hycert.Model of {len(self.variables)} variables, digest {self.digest[:12]}>"


def load(path: str | os.PathLike[str], config: str | os.PathLike[str] | None = None) -> Model:
    """Read a `.ha`, SpaceEx or Flow* file. Each call of the model reads it again."""
    return Model("", str(Path(path).absolute()), None if config is None else str(Path(config).absolute()))


def parse(source: str) -> Model:
    """Read a text in the `.ha` language."""
    return Model(source)
