"""What the calls of a model give back."""

import gzip
import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .errors import UsageError
from .exact import outward

Verdict = Literal["safe", "unsafe", "unknown", "enclosed", "infeasible", "controller", "rejected"]


class Run:
    """Samples of one run, in floating point. `run["x"]` is the column of a variable."""

    def __init__(self, samples: dict[str, Any]) -> None:
        self.variables: list[str] = samples["variables"]
        self.time: NDArray[np.float64] = np.array(samples["time"], dtype=float)
        self.jumps: NDArray[np.int64] = np.array(samples["jumps"], dtype=np.int64)
        self.locations: list[str] = samples["locations"]
        self.values: NDArray[np.float64] = np.array(samples["values"], dtype=float)

    def __getitem__(self, variable: str) -> NDArray[np.float64]:
        if variable not in self.variables:
            raise KeyError(variable)
        return self.values[:, self.variables.index(variable)]

    def __repr__(self) -> str:
        return f"<hycert.{type(self).__name__} of {len(self.time)} samples, up to time {self.time[-1]:g}>"


class SampleRun(Run):
    """A simulated run, with how it was chosen, why it ends, and when it first enters a forbidden state."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__(fields["samples"])
        self.choices: Literal["centre", "corner", "random"] = fields["choices"]
        self.ending: Literal["bound", "stopped", "stuck", "jumps", "lost"] = fields["ending"]
        self.forbidden: dict[str, Any] | None = fields["forbidden"]


class Simulation:
    """A sequence of sample runs. They prove nothing. A notebook shows their plot, which is `svg`."""

    def __init__(self, reply: str) -> None:
        fields = json.loads(reply)
        self.runs = [SampleRun(run) for run in fields["runs"]]
        self.warnings: list[str] = fields["warnings"]
        self.svg: str = fields["svg"]

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[SampleRun]:
        return iter(self.runs)

    def __getitem__(self, index: int) -> SampleRun:
        return self.runs[index]

    def __repr__(self) -> str:
        return f"<hycert.Simulation of {len(self)} runs, which prove nothing>"

    def _repr_svg_(self) -> str:
        return self.svg


class Result:
    """A verdict, with its certificate. `details` has every field of the command line's JSON.

    A counterexample is in `run`. An enclosure is in `ranges`, as `[low, high]` rounded outward, and in `polygons`, in
    the plane of `axes`. A notebook shows the plot of either, which is `svg`.
    """

    def __init__(self, reply: tuple[str, bytes | None]) -> None:
        fields = json.loads(reply[0])
        self._text: str = fields.pop("text").rstrip()
        self.certificate: bytes | None = reply[1]
        self.verdict: Verdict = fields["verdict"]
        self.statement: str = self._text.partition("\n")[0]
        self.engine: str | None = fields.get("engine")
        self.warnings: list[str] = fields["warnings"]
        self.requirements: dict[str, Verdict] = {it["name"]: it["verdict"] for it in fields.get("requirements", [])}
        self.run: Run | None = Run(fields.pop("samples")) if "samples" in fields else None
        self.ranges: dict[str, NDArray[np.float64]] = {
            name: np.array([outward(low, -math.inf), outward(high, math.inf)])
            for name, (low, high) in (fields.get("ranges") or {}).items()
        }
        self.axes: list[str] = fields.pop("axes", [])
        self.polygons: list[NDArray[np.float64]] = [np.array(it, dtype=float) for it in fields.pop("polygons", [])]
        self.svg: str | None = fields.pop("svg", None)
        self.details: dict[str, Any] = fields

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, for `hycert-check`. A name that ends in `.gz` is compressed."""
        if self.certificate is None:
            raise UsageError(f"there is no certificate: {self.statement}")
        packed = Path(path).suffix.lower() == ".gz"
        Path(path).write_bytes(gzip.compress(self.certificate, mtime=0) if packed else self.certificate)

    def __bool__(self) -> bool:
        raise UsageError('a result is neither true nor false: test result.verdict == "safe"')

    def __repr__(self) -> str:
        return self._text

    def _repr_svg_(self) -> str | None:
        return self.svg
