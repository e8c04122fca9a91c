"""The calls of a model, and the installed package as a whole."""

import json
import math
import os
import re
import signal
import subprocess
import sysconfig
import threading
import time
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hycert
from hycert.exact import outward

ROOT = Path(__file__).parents[3]
LAG = """
const gain = 1, limits = [2, 0.5]
automaton lag { var x  location run { flow x' = sat(3*(gain - x), -1, 1) } }
initial x in [0, 0.1]
require high: x < limits[1]
require low: x < limits[2]
"""
# No search finds the 10^12 steps to the forbidden state.
ENDLESS = "automaton c { var n  step do n := n + 1 }  initial n = 0  forbidden n = 1e12"


def is_picture(result):
    return ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")


def test_a_verified_search_passes_over_a_run_along_a_curve():
    model = hycert.parse("automaton a { var x  location l { flow x' = x } }  initial x = 1  forbidden x >= 2")
    assert model.verify(engine="space-time", timeout=60).verdict == "unsafe"
    assert model.verify(engine="space-time", timeout=60, verified=True).verdict == "unknown"
    assert model.verify(forbidden="x <= 0", timeout=60, verified=True).verdict == "safe"


def test_each_requirement_has_a_verdict():
    model = hycert.parse(LAG)
    result = model.verify(timeout=60)
    assert (result.verdict, result.requirements) == ("unsafe", {"high": "safe", "low": "unsafe"})
    assert result.run["x"][-1] >= 0.5
    assert result.run.values.shape == (len(result.run.time), 1)
    assert is_picture(result)
    assert model.verify(require="high", timeout=60).statement == "safe for all time"
    assert model.verify(constants={"gain": 0.25}, timeout=60).verdict == "safe"
    assert model.verify(constants={"limits": [3, Fraction(3, 2)]}, timeout=60).verdict == "safe"


def test_an_enclosure_holds_the_simulated_runs():
    model = hycert.parse(LAG)
    result, simulation = model.enclose(time=4, timeout=60), model.simulate(4, time=4)
    low, high = result.ranges["x"]
    assert (result.verdict, result.axes, result.polygons[0].shape[1]) == ("enclosed", ["time", "x"], 2)
    assert all(low <= run["x"].min() and run["x"].max() <= high < 1.2 for run in simulation)
    assert [run.forbidden["requirement"] for run in simulation] == ["low"] * 4
    assert is_picture(result)
    assert is_picture(simulation)
    assert model.check(result.certificate, claim="enclosure", time=4).verdict == "enclosed"


def test_ranges_are_rounded_outward():
    for bound in ("0.1", "-1/3", "2", "1" + "0" * 400):
        assert outward(bound, -math.inf) <= Fraction(bound) <= outward(bound, math.inf)
    assert outward("0.5", math.inf) == 0.5


def test_a_stuck_run_draws_a_warning():
    model = hycert.parse("automaton t { var h  location fill { flow h' = 2  invariant h <= 1 } }  initial h = 0")
    with pytest.warns(hycert.ModelWarning, match="is stuck at time 0.5"):
        assert model.simulate(1)[0].ending == "stuck"
    with pytest.warns(hycert.ModelWarning, match="time lock"):
        assert model.verify(forbidden="h > 2").verdict == "safe"


def test_a_model_of_another_format_is_saved_with_its_digest(tmp_path):
    model = hycert.load(ROOT / "models" / "shuttle.xml")
    model.save(tmp_path / "shuttle.ha")
    assert hycert.load(tmp_path / "shuttle.ha").digest == model.digest


def test_errors_have_types(tmp_path):
    with pytest.raises(hycert.ModelError, match=r"unknown variable `y`(.|\n)*\^") as error:
        hycert.parse("input x\ninitial y = 0")
    assert error.value.line == 2
    model = hycert.parse(LAG)
    for kind, call in [
        (hycert.ModelError, lambda: hycert.load(tmp_path / "none.ha")),
        (hycert.ModelError, lambda: model.verify(constants={"gian": 1})),
        (hycert.CertificateError, lambda: model.check(b"{")),
        (hycert.CertificateError, lambda: model.check(tmp_path / "none.json")),
        (hycert.UsageError, lambda: model.verify(engine="best")),
        (hycert.UsageError, lambda: model.verify(timeout=0)),
        (hycert.UsageError, lambda: model.verify(time=-1)),
        (hycert.UsageError, lambda: model.verify(jumps=-1)),
        (hycert.UsageError, lambda: model.verify(forbidden=[])),
        (hycert.UsageError, lambda: model.enclose(variables="z")),
        (hycert.UsageError, lambda: model.save(tmp_path / "lag.xml")),
        (hycert.UsageError, lambda: bool(model.verify(require="low"))),
        (hycert.UsageError, lambda: hycert.linear([[1]], initial=[0]).verify()),
        (hycert.SimulationError, lambda: hycert.parse(LAG.replace("in [0, 0.1]", "< x")).simulate()),
        (TypeError, lambda: model.verify(forbiden="x > 1")),
    ]:
        with pytest.raises(kind):
            call()


def test_a_timeout_is_an_unknown_with_no_certificate(tmp_path):
    result = hycert.parse(ENDLESS).verify(timeout=0.2)
    assert result.verdict == "unknown"
    with pytest.raises(hycert.UsageError, match="no certificate"):
        result.save(tmp_path / "none.json")


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it lists the threads as Linux does")
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_search():
    def threads():
        return set(os.listdir("/proc/self/task"))

    model, before = hycert.parse(ENDLESS), threads()
    # The timer can fire only if the interpreter's lock is free.
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.verify()
    for _ in range(600):
        if threads() <= before:
            break
        time.sleep(0.1)
    assert threads() <= before


def test_both_commands_are_installed(tmp_path):
    scripts, model = Path(sysconfig.get_path("scripts")), ROOT / "models" / "tank.ha"
    hycert.load(model).verify().save(tmp_path / "tank.json")
    for command in (["hycert-check", model, tmp_path / "tank.json"], ["hycert", "batch", model]):
        output = subprocess.check_output([scripts / command[0], *command[1:], "--json"], text=True)
        assert json.loads(output.splitlines()[0])["verdict"] == "safe"
    assert hycert.__version__ in subprocess.check_output([scripts / "hycert", "--version"], text=True)


def test_the_package_is_installed_with_its_types():
    package = Path(hycert.__file__).parent
    assert ROOT / "src" not in package.parents
    assert {"py.typed", "_native.pyi"} <= {file.name for file in package.iterdir()}


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})
