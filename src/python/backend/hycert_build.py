"""The build backend: maturin's, and then the two commands are added to the wheel.

They are the same native programs that cargo installs, so `hycert-check` holds nothing of the prover or of Python.
`--config-settings profile=dev` chooses another profile of cargo than `release`.
"""

import base64
import hashlib
import json
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist, get_requires_for_build_sdist, get_requires_for_build_wheel

__all__ = ["build_sdist", "build_wheel", "get_requires_for_build_sdist", "get_requires_for_build_wheel"]

# How cargo is asked for each. Named beside the module, the prover shares its build with it.
COMMANDS = (["--package=hycert", "--package=hycert-python", "--bin=hycert"], ["--package=hycert-check"])


def _executable(selection: list[str], profile: str) -> Path:
    command = ["cargo", "build", *selection, "--profile", profile]
    built = subprocess.run([*command, "--message-format=json-render-diagnostics"], stdout=subprocess.PIPE, check=True)
    messages = map(json.loads, built.stdout.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def _add_scripts(bare: Path, wheel: Path, programs: list[Path]) -> None:
    folder = "-".join(bare.name.split("-")[:2])
    record = f"{folder}.dist-info/RECORD"
    with zipfile.ZipFile(bare) as source, zipfile.ZipFile(wheel, "w") as target:
        listed = source.read(record).decode().splitlines()
        for entry in source.infolist():
            if entry.filename != record:
                target.writestr(entry, source.read(entry))
        for program in programs:
            entry, content = zipfile.ZipInfo(f"{folder}.data/scripts/{program.name}"), program.read_bytes()
            entry.external_attr, entry.compress_type = 0o100755 << 16, zipfile.ZIP_DEFLATED
            target.writestr(entry, content)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            listed.append(f"{entry.filename},sha256={digest},{len(content)}")
        target.writestr(source.getinfo(record), "\n".join(listed) + "\n")


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    """Build the wheel, and return its name."""
    if shutil.which("cargo") is None:
        raise SystemExit("building hycert needs Rust, and there is no `cargo` on the PATH")
    profile = (config_settings or {}).get("profile", "release")
    programs = [_executable(selection, profile) for selection in COMMANDS]
    with tempfile.TemporaryDirectory() as scratch:
        name: str = maturin.build_wheel(scratch, {"maturin.build-args": ["--profile", profile]}, metadata_directory)
        _add_scripts(Path(scratch, name), Path(wheel_directory, name), programs)
    return name
