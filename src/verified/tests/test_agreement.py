"""`hycert-verified` answers as `hycert-check` does wherever that says that it covers the certificate."""

import json
from pathlib import Path

import pytest
from programs import ROOT, Said, checker, hycert, show, verified

CASES = sorted(path for path in (ROOT / "certs/invalid").iterdir() if path.is_dir())
MODELS = {path.stem: path for path in sorted((ROOT / "models").glob("*.*")) if path.suffix in (".ha", ".xml")}


def agree(model: Path, certificate: Path, folder: Path, claim: str = "safety") -> Said:
    """For a valid certificate: the same verdict and the same problem, or else 4, as the table of covered rules says."""
    shown = show(model, folder)
    rust, said = checker(shown, certificate, "--claim", claim, "--json"), verified(shown, certificate, "--claim", claim)
    assert rust.code in (0, 1), rust
    assert said.code == (rust.code if json.loads(rust.out)["covered"] else 4), (said.line, rust.out)
    if said.code == 4:
        assert said.line.startswith("not covered: ")
    else:
        back = folder / "back.ha"
        back.write_text(said.out.partition("\n")[2], encoding="utf-8")
        # That text has the digest and the bounds.
        assert hycert("show", back).out == shown.read_text(encoding="utf-8")
        assert verified(back, certificate, "--claim", claim) == said
    return said


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_an_invalid_certificate_is_refused_and_its_twin_accepted(case: Path, tmp_path: Path) -> None:
    claim = (case / "claim.txt").read_text().strip() if (case / "claim.txt").exists() else "safety"
    model, certificate = case / "model.ha", case / "certificate.json"
    twin = agree(case / "twin.ha" if (case / "twin.ha").exists() else model, case / "twin.json", tmp_path, claim)
    shown = show(model, tmp_path)
    rust, said = checker(shown, certificate, "--claim", claim), verified(shown, certificate, "--claim", claim)
    assert rust.code in (2, 3)
    assert said.code in ({rust.code, 4} if twin.code == 4 else {rust.code}), (said.line, rust.line)
    assert said.line.startswith({2: "error: ", 3: "rejected: ", 4: "not covered: "}[said.code])


@pytest.mark.parametrize("certificate", sorted((ROOT / "certs").glob("*.json")), ids=lambda path: path.stem)
def test_the_certificates_of_the_examples(certificate: Path, tmp_path: Path) -> None:
    claim = "controller" if "controller" in json.loads(certificate.read_text())["evidence"] else "safety"
    agree(MODELS[certificate.stem], certificate, tmp_path, claim)


@pytest.mark.parametrize("name", ["tank", "crossing", "buck", "ferry", "springs", "pendulum", "watchdog"])
def test_what_verify_finds_with_the_flag_is_covered(name: str, tmp_path: Path) -> None:
    certificate = tmp_path / "fresh.json"
    found = hycert("verify", MODELS[name], "--verified", "--timeout", "100", "--certificate", certificate)
    assert found.code in (0, 1), found
    assert agree(MODELS[name], certificate, tmp_path).code == found.code


def test_a_curved_run_is_not_covered(tmp_path: Path) -> None:
    assert hycert("verify", MODELS["rocker"], "--certificate", tmp_path / "run.json").code == 1
    assert agree(MODELS["rocker"], tmp_path / "run.json", tmp_path).code == 4


def test_an_enclosure_and_a_path_are_stated(tmp_path: Path) -> None:
    assert hycert("reach", MODELS["tank"], "--certificate", tmp_path / "sets.json").code == 0
    said = agree(MODELS["tank"], tmp_path / "sets.json", tmp_path, "enclosure")
    assert said.out.startswith("the reachable states are enclosed for all time\n# in loc(")
    assert hycert("verify", MODELS["crossing"], "--engine", "interpolation", "--interpolants", tmp_path).code == 0
    said = agree(MODELS["crossing"], tmp_path / "path-0001.json", tmp_path, "path")
    assert said.out.startswith("no run follows this path for all time\n# from ")
    assert "\n# into " in said.out
    assert verified(tmp_path / "shown.ha", tmp_path / "path-0001.json").code == 3
