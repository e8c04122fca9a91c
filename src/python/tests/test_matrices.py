"""Models from matrices and from python-control."""

import math
from decimal import Decimal
from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import hycert

# A damped spring. A unit input from rest peaks at 1.16303.
A = np.array([[0.0, 1.0], [-1.0, -1.0]])
B = np.array([[0.0], [1.0]])
REST = [(0, 0)] * 2


def test_a_certificate_is_saved_and_checked_again(tmp_path):
    model = hycert.linear(A, B, inputs=[(-0.1, 0.1)], initial=REST)
    result = model.verify(forbidden="x1 >= 0.16", timeout=60)
    assert result.verdict == "safe"
    model.save(tmp_path / "spring.ha")
    loaded = hycert.load(tmp_path / "spring.ha")
    for name in ("spring.json", "spring.json.gz"):
        result.save(tmp_path / name)
        assert loaded.check(tmp_path / name, forbidden="x1 >= 0.16").verdict == "safe"
    assert loaded.check(result.certificate, forbidden="x1 >= 0.1").verdict == "rejected"


def test_every_kind_of_matrix_gives_the_same_model():
    kinds = (np.asarray, np.ndarray.tolist, scipy.sparse.csr_matrix, scipy.sparse.coo_array, np.float32)
    digests = {hycert.linear(kind(A / 10), kind(B), inputs=[(0, 1)], initial=REST).digest for kind in kinds}
    assert digests == {hycert.linear(A / 10, [0, 1], inputs=np.array([[0, 1]]), initial=np.zeros(2)).digest}


def test_a_float_means_its_shortest_decimal():
    rates = [(0.1, "0.1"), (1e-7, "0.0000001"), (0.1 + 0.2, "0.30000000000000004"), (Fraction(-1, 3), "-1/3")]
    for value, written in [*rates, (Decimal("2.50"), "2.5"), (np.int8(3), "3")]:
        assert f"x1' = {written}*x1" in hycert.linear([[value]], initial=[(1, math.inf)]).show()


def test_a_large_sparse_matrix_stays_sparse():
    size = 5000
    chain = scipy.sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(size, size))
    assert len(hycert.linear(chain, initial=np.zeros(size)).variables) == size


def test_a_simulation_follows_the_exponential():
    run = hycert.linear(A, initial=[1, 0]).simulate(1, time=3)[0]
    assert run.time[-1] == pytest.approx(3)
    assert run.values == pytest.approx(np.array([scipy.linalg.expm(A * t)[:, 0] for t in run.time]), abs=1e-9)


def test_a_transfer_function_has_its_step_response():
    model = hycert.from_control(control.tf([1], [1, 1, 1]), inputs=[1])
    assert model.verify(forbidden="y1 >= 1.2", time=10, timeout=60).verdict == "safe"
    assert model.verify(forbidden="y1 >= 1.15", time=10, timeout=60).verdict == "unsafe"


def test_a_sampled_system_takes_steps():
    model = hycert.from_control(control.ss([[0.5]], [[1]], [[2]], [[0]], dt=0.1), inputs=[(0, 1)])
    assert model.verify(forbidden="y1 > 4", timeout=60).verdict == "safe"
    assert model.verify(forbidden="y1 >= 3.5", jumps=2, timeout=60).verdict == "safe"
    assert model.verify(forbidden="y1 >= 3.5", jumps=3, timeout=60).verdict == "unsafe"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": [[1, 2]]}, "must be square"),
        ({"A": [[1, 2], [3]]}, "no matrix"),
        ({"A": [[math.nan, 0], [0, 1]]}, "finite real"),
        ({"A": A * 1j}, "finite real"),
        ({"B": [[1], [2], [3]]}, "must be 2 by 1"),
        ({"C": [1, 2, 3]}, "must be 1 by 2"),
        ({"D": [[1]]}, "needs C"),
        ({"inputs": []}, "has 0 ranges"),
        ({"inputs": [(1, 0)]}, "is empty"),
        ({"initial": [(0, 1, 2), 0]}, "a number or a pair"),
    ],
)
def test_mistakes_are_refused(change, cause):
    with pytest.raises(hycert.UsageError, match=cause):
        hycert.linear(**{"A": A, "B": B, "inputs": [(0, 1)], "initial": REST, **change})
