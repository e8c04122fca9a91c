"""The audit refuses a development that assumes something, or whose theorems are about something else."""

import shutil
import subprocess
from pathlib import Path

import pytest
from programs import ROOT

BUILT = ROOT / "target/verified/build/default/theories"
CHECKER = (ROOT / "src/verified/theories/Checker.v").read_text()
PROOF = "Proof. apply (Chain.check_nested_sound _ true). Qed."


def audit(folder: Path, checker: str) -> subprocess.CompletedProcess[str]:
    theories = shutil.copytree(
        BUILT, folder / "theories", ignore=shutil.ignore_patterns("Checker.*", "Examples.*", ".*")
    )
    (theories / "Checker.v").write_text(checker)
    (theories / "Examples.v").write_text("")
    for name in ("Checker.v", "Examples.v"):
        subprocess.run(["coqc", "-q", "-R", theories, "Hycert", theories / name], check=True, capture_output=True)
    return subprocess.run(
        ["bash", ROOT / "src/verified/audit"], cwd=folder, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (PROOF, "Proof. Admitted.", "could hide an assumption"),
        (
            PROOF,
            PROOF + '\nDefinition a := "(*"%string. Axiom classic : False. Definition b := "*)"%string.',
            "could hide",
        ),
        (
            PROOF,
            "Proof. Abort. Context (classic : False).\nDefinition check_safety_sound P r p : "
            "check_safety P r p = Ok tt -> safe P := match classic with end.",
            "Checker.classic",
        ),
        (f"-> Meaning.safe P.\n{PROOF}", "-> True.\nProof. easy. Qed.", "expected to have type"),
    ],
    ids=["unproved", "between strings", "a familiar name", "another statement"],
)
def test_a_false_development_fails(old: str, new: str, cause: str, tmp_path: Path) -> None:
    assert old in CHECKER
    done = audit(tmp_path, CHECKER.replace(old, new))
    assert done.returncode != 0
    assert cause in done.stderr
