"""Runs the three programs as a user does."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
RUST = Path(os.environ.get("HYCERT_BIN", ROOT / "target/debug"))
VERIFIED = ROOT / "target/verified/hycert-verified"


@dataclass(frozen=True)
class Said:
    """How a program ended."""

    code: int
    out: str
    err: str

    @property
    def line(self) -> str:
        """The verdict or the error."""
        return (self.out + self.err).partition("\n")[0]


def run(*command: str | Path) -> Said:
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)
    return Said(done.returncode, done.stdout, done.stderr)


def hycert(*arguments: str | Path) -> Said:
    return run(RUST / "hycert", *arguments)


def checker(*arguments: str | Path) -> Said:
    return run(RUST / "hycert-check", *arguments)


def verified(*arguments: str | Path) -> Said:
    return run(VERIFIED, *arguments)


def show(model: Path, folder: Path) -> Path:
    """A file with the text that `hycert show` prints."""
    said, shown = hycert("show", model), folder / "shown.ha"
    assert said.code == 0, said
    shown.write_text(said.out, encoding="utf-8")
    return shown
