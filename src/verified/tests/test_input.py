"""What `hycert-verified` says of good and bad models, certificates and arguments."""

import gzip
from pathlib import Path

import pytest
from programs import VERIFIED, Said, hycert, run, verified

MODEL = """\
var x
input u
label go
automaton a {
  controls x
  label go
  location l {
    flow x' = -1
    invariant x <= 8
  }
  jump l -> l on go
    when x <= 1
    do x := 2
}
initial a.l and x = 5
forbidden x > 8
"""
PROOF = """{"format": 1, "digest": "ignored", "evidence": {"safety": [{
  "forbidden": [0], "initial": [{"into": {"node": 0, "rows": []}}],
  "nodes": [{"location": [0], "entry": [], "jumps": [{"into": {"node": 0, "rows": []}}],
             "forbidden": [{"empty": {"sum": {"i0": "1", "g0": "1"}}}]}]}]}}"""


def check(folder: Path, model: str | bytes = MODEL, proof: str | bytes = PROOF) -> Said:
    for name, content in [("m.ha", model), ("c.json", proof)]:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return verified(folder / "m.ha", folder / "c.json")


def changed(text: str, old: str, new: str) -> str:
    assert old in text
    return text.replace(old, new, 1)


def refused(said: Said, cause: str) -> None:
    assert (said.code, said.out) == (2, ""), said
    assert said.err.startswith("error: ")
    assert cause in said.err
    assert said.err[:-1].isprintable()


def test_a_verdict_states_the_bounds_of_the_problem(tmp_path: Path) -> None:
    assert check(tmp_path).line == "safe for all time"
    said = check(tmp_path, MODEL + "bound time 2.5, visit 1/3, jumps 1")
    assert (said.code, said.line) == (0, "safe up to time 5/2 and time 1/3 per visit to a location and 1 jump")


def test_a_variable_may_have_the_name_of_a_function(tmp_path: Path) -> None:
    assert check(tmp_path, changed(changed(MODEL, "input u", "input sin"), "x <= 1", "sin(x) <= sin")).code == 0


def test_a_rejection_names_the_obligation(tmp_path: Path) -> None:
    said = check(tmp_path, changed(MODEL, "x > 8", "x >= 8"))
    assert said.code == 3
    assert said.line.startswith("rejected: proof 0, node 0, forbidden 0: ")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x <= 1", "2/3*x^2*sin(x + 1)^2/(u - 1)/(u - 1) - 1/(x) >= sqrt(2) - 0.25*exp(-u)"),
        ("x := 2", "x' - x' * x < 1 and 0 = x - 1 and false"),
        ("var x\n", 'var x # remark\r\nparam "not", "p[1]", θ, flow, sin, a.l\n'),
        ("a.l and x = 5", "loc(a) in {l}"),
    ],
)
def test_the_problem_that_is_printed_is_the_one_that_the_language_means(old: str, new: str, tmp_path: Path) -> None:
    said = check(tmp_path, changed(MODEL, old, new))
    assert said.code == 0, said
    (tmp_path / "back.ha").write_text(said.out.partition("\n")[2], encoding="utf-8")
    meant = hycert("show", tmp_path / "m.ha")
    assert (meant.code, meant.out) == (0, hycert("show", tmp_path / "back.ha").out)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("x <= 8", "x' <= 8", "m.ha:9: a prime has no meaning here"),
        ("x <= 1", "x' <= 1", "a prime has no meaning here"),
        ("x > 8", "x' > 8", "a prime has no meaning here"),
        ("x := 2", "x := x'", "a prime has no meaning here"),
        ("x' = -1", "x' = -1 and u' = u'", "like terms are not collected"),
        ("x' = -1", "x' = u'*x - x*u'", "like terms are not collected"),
        ("x' = -1", "x' = sin(u' + x) - sin(x + u')", "like terms are not collected"),
        ("x' = -1", "x' = u'^2 - u'*u'", "like terms are not collected"),
        ("x' = -1", "x' = u'/(2) - 0.5*u'", "a divisor in parentheses is a number"),
        ("x' = -1", "x' = 0*u'", "a coefficient is zero"),
        ("x' = -1", "x' = u'^0", "a power must be from 1 to 64"),
        ("x' = -1", "x' = 1/0", "division by zero"),
        ("x' = -1", "x' = log(0)", "outside its domain"),
        ("x' = -1", "x' = 1/2^2", "expected `}`, found `^`"),
        ("x' = -1", "x' = x/2", "expected `(`, found `2`"),
        ("x' = -1", "x' = 1e3", "found `1e3`"),
        ("x' = -1", "x' = pi", "there is no variable `pi`"),
        ("x' = -1", "x' = abs(x)", "there is no variable `abs`"),
        ("x' = -1", "x' = " + "sin(" * 200 + "x" + ")" * 200, "128 levels of nesting"),
        ("x' = -1", "x' = " + "sin(" * 9 + "x" + ")^64" * 9, "20000000 factors"),
        ("x' = -1", "x' = x^64*x", "64 in the degree"),
        ("x' = -1", "x' = " + "9" * 10_001, "at most 10000 digits"),
        ("x' = -1", "u' = -1", "`x` has no flow in some location"),
        ("x' = -1", "x' = -1 free x", "free here, yet has a flow"),
        ("x <= 8", "0 <= x <= 8", "found `<=`"),
        ("x > 8", "x > 8 or x < 0", "expected the end, found `or`"),
        ("x > 8", "x > 8 require r: x < 1", "unexpected `:`"),
        ("x := 2", "x = 2", "an assignment is written with `:=`"),
        ("x := 2", "u := 2", "assigns a variable that it does not control"),
        ("controls x", "var x", "expected `location`, found `var`"),
        ("controls x", "controls x, u", "`u` is an input, yet has a controller"),
        ("controls x", "controls x, x", "has a name twice"),
        ("  label go", "", "does not declare this label"),
        ("var x\n", "param x\n", "`x` is a parameter, yet has a prime"),
        ("input u", "input x\ufe0f", "an invisible one"),
        ("input u", "var u", "`u` has no controller"),
        ("input u", 'input "x"', "the variable `x` is declared twice"),
        ("input u", "input u in [0, 1]", "unexpected `[`"),
        ("input u", "input true", "expected a name"),
        ("input u", 'input "u', "does not end"),
        ("input u", "input u\u00a0v", "an invisible one"),
        ("input u", "input u # \u202e", "an invisible one"),
        ("input u", 'input "\x1b[2J"', "a control character"),
        ("  jump", "  location l { flow x' = 0 } jump", "the location `l` is declared twice"),
        ("a.l and", "a.l and a.l and", "tests one automaton twice"),
        ("a.l and", "a.m and", "there is no location `m`"),
        ("initial a.l and x = 5", "", "expected `initial`"),
        ("x > 8", "x > 8 bound time 1, time 2", "given twice"),
        ("forbidden x > 8", "", "has no forbidden set"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_model_that_could_be_misread_is_refused(old: str, new: str, cause: str, tmp_path: Path) -> None:
    said = check(tmp_path, changed(MODEL, old, new))
    refused(said, cause)
    assert "`hycert show`" in said.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"entry": []', '"entry": [], "x\\u001b": 1', "unknown field `x?`, at evidence.safety.0.nodes.0"),
        ('"entry": []', '"entry": [], "entry": []', "duplicate key"),
        ('"entry": [],', "", "missing field `entry`"),
        ('"entry": []', '"entry": [] /* remark */', "unexpected character"),
        ('"entry": []', "entry: []", "unexpected character"),
        ('"entry": []', '"entry": (1, 2)', "unexpected character"),
        ('"entry": []', '"entry": ' + "[" * 100_000, "127 levels of nesting"),
        ('"entry": []', '"entry": [{"x0": "1"}]', "exactly one of"),
        ('"entry": []', '"entry": [{"y0": "1", "<": "0"}]', "`y0` is not a column"),
        ('"i0": "1"', '"i0": "1", "i00": "1"', "duplicate key"),
        ('"i0": "1"', '"i0": "0x1"', "expected digits"),
        ('"i0": "1"', '"i0": 1', "expected a string"),
        ('"i0": "1"', '"": "1"', "is not the name of a premise"),
        ('"i0": "1"', '"i0": "' + "1" * 10_001 + '"', "10000 digits"),
        ('"node": 0', '"node": -1', "expected an integer from 0"),
        ('"node": 0', '"node": 0.0', "unexpected character"),
        ('"node": 0', '"node": NaN', "unexpected character"),
        ('"node": 0', '"node": 18446744073709551616', "expected an integer from 0"),
        ('"initial"', '"assumes": {"time": "1e1001"}, "initial"', "1000 in the exponent"),
        ('"initial"', '"assumes": {"time": "1/0"}, "initial"', "a denominator must be positive"),
        ('"initial"', '"assumes": {"time": "1/-2"}, "initial"', "a denominator must be positive"),
        ('"format": 1', '"format": 3', "has format 3"),
        ('"format": 1', '"format": 1, "reductions": [{"rule": {"assume": []}}]', "format 1 has no reductions"),
        ('"format": 1', '"format": 2, "reductions": [{"rule": {"assume": [{"x0^65": "1"}]}}]', "64 in the degree"),
        ('"format": 1', '"format": 2, "jumps": [[]]', "only a counterexample"),
        ("]}]}]}}", "]}]}]}} {}", "after end of JSON"),
        ("]}]}]}}", "", "end of input"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_certificate_that_breaks_the_format_is_refused(old: str, new: str, cause: str, tmp_path: Path) -> None:
    refused(check(tmp_path, proof=changed(PROOF, old, new)), cause)


def test_files_that_are_no_text_are_refused(tmp_path: Path) -> None:
    refused(check(tmp_path, proof=gzip.compress(PROOF.encode())), "unpack it")
    refused(check(tmp_path, proof=""), "c.json")
    refused(check(tmp_path, ""), "expected `automaton`")
    refused(check(tmp_path, MODEL.encode("utf-16")), "not UTF-8")
    refused(verified(tmp_path / "no\x1bne", tmp_path), "no?ne")
    refused(verified(tmp_path, tmp_path), "cannot read")


def test_bad_usage_is_refused() -> None:
    refused(verified(), "expected a model and a certificate")
    refused(verified("a", "b", "--json"), "unknown flag --json")
    refused(verified("a", "b", "--claim", "all"), "--claim takes")
    refused(verified("a", "b", "-h"), "unknown flag -h")
    assert verified("--help").code == 0


def test_an_answer_that_cannot_be_written_is_an_error() -> None:
    said = run("sh", "-c", '"$0" --help > /dev/full', VERIFIED)
    assert (said.code, said.err) == (2, "error: cannot write the answer: No space left on device\n")


def test_a_rule_that_is_not_covered_is_named(tmp_path: Path) -> None:
    said = check(tmp_path, proof='{"format": 1, "digest": "", "evidence": {"taylor_safety": {}}}')
    assert (said.code, said.line) == (4, "not covered: taylor; hycert-check has this rule")


@pytest.mark.parametrize("limit", ["-s 256", "-v 150000"])
def test_a_lack_of_stack_or_memory_is_a_rejection(limit: str, tmp_path: Path) -> None:
    (tmp_path / "m.ha").write_text(MODEL)
    (tmp_path / "c.json").write_text(changed(PROOF, '"location": [0', '"location": [0' + ",0" * 3_000_000))
    said = run("sh", "-c", f'ulimit {limit} && exec "$@"', "sh", VERIFIED, tmp_path / "m.ha", tmp_path / "c.json")
    assert (said.code, said.out) == (3, "rejected: the check ran out of memory or stack\n"), said
