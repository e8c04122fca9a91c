"""Families of safe problems, each of any size."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations

from network import Automaton, Jump, Location, Region, flowstar, ha, phaver


@dataclass
class Problem:
    """One problem as hycert reads it, and as its peer does."""

    suffix: str
    model: str
    peer: str
    peer_model: str
    peer_flags: list[str]


def for_phaver(automata: list[Automaton], forbidden: list[Region], hulls: bool) -> Problem:
    # The settings of PHAVerLite's own competition runs: hulls, or else polyhedra that are kept in factors.
    flags = [] if hulls else ["-p=F_Poly"]
    return Problem(".ha", ha(automata, forbidden), "phaverlite", phaver(automata, forbidden, hulls), flags)


def for_flowstar(model: str) -> Problem:
    return Problem(".model", model, "flowstar", model, [])


def fischer(size: int) -> Problem:
    """Fischer's mutual exclusion among processes whose clocks drift."""
    numbers, writes, processes = range(1, size + 1), [], []
    for i in numbers:
        for k in range(size + 1):
            writes += [Jump(f"k{k}", f"k{i}", f"claim{i}"), Jump(f"k{k}", "k0", f"leave{i}")]
            writes.append(Jump(f"k{k}", f"k{k}", f"enter{i}" if k == i else f"retry{i}"))
        writes.append(Jump("k0", "k0", f"try{i}"))
        x = f"x{i}"
        rate, waited = [f"{x}' >= 1", f"{x}' <= 2"], [f"{x} >= 2.1"]
        locations = {
            name: Location(rate, [f"{x} <= 1"] if name == "set" else []) for name in ("idle", "set", "test", "cs")
        }
        jumps = [Jump("idle", "set", f"try{i}", [], {x: "0"}), Jump("set", "test", f"claim{i}", [], {x: "0"})]
        jumps += [Jump("test", "cs", f"enter{i}", waited), Jump("test", "idle", f"retry{i}", waited)]
        processes.append(Automaton(f"p{i}", {x: (0, 0)}, locations, [*jumps, Jump("cs", "idle", f"leave{i}")]))
    lock = Automaton("lock", {}, {f"k{k}": Location() for k in range(size + 1)}, writes)
    return for_phaver(
        [lock, *processes], [Region({f"p{i}": "cs", f"p{j}": "cs"}) for i, j in combinations(numbers, 2)], True
    )


def cruise(size: int) -> Problem:
    """A line of cars, each of which falls back when it is close to the one ahead."""
    cars = [Automaton("car0", {"x0": (3 * size, 3 * size)}, {"cruise": Location(["x0' = 36"])})]
    for i in range(1, size):
        gap, rate, place = f"x{i - 1} - x{i}", f"x{i - 1}' - x{i}'", 3 * (size - i)
        locations = {
            "cruise": Location([f"{rate} >= -1", f"{rate} <= 1"], [f"{gap} >= 1"]),
            "recover": Location([f"{rate} >= 0.1", f"{rate} <= 2.1"], [f"{gap} <= 3"]),
        }
        jumps = [Jump("cruise", "recover", guard=[f"{gap} <= 2"]), Jump("recover", "cruise", guard=[f"{gap} >= 2"])]
        cars.append(Automaton(f"car{i}", {f"x{i}": (place, place)}, locations, jumps))
    return for_phaver(cars, [Region({}, [f"x{i - 1} - x{i} <= 0"]) for i in range(1, size)], True)


def ethernet(size: int) -> Problem:
    """Drifting clocks that two masters bring together once in each of 150 periods."""

    def cycle(name: str, variables: list[str], locations: list[Location], send: Jump, sync: Jump) -> Automaton:
        named = dict(zip(("work", "sent", "synced"), locations))
        return Automaton(name, dict.fromkeys(variables, (0, 0)), named, [send, sync, Jump("synced", "work", "back")])

    automata = [Automaton("horizon", {"t": (0, 0)}, {"on": Location(["t' = 1"], ["t <= 150"])})]
    for i in (1, 2):
        locations = [Location([f"t{i}' = 1", f"m{i}' = 0"], [f"t{i} <= {limit}"]) for limit in (1, 0, 0)]
        send = Jump("work", "sent", "send", [f"t{i} >= 1"], {f"t{i}": "0", f"m{i}": f"c{i}"})
        automata.append(cycle(f"master{i}", [f"t{i}", f"m{i}"], locations, send, Jump("sent", "synced", "sync")))
    for i in range(size):
        locations = [Location([f"c{i}' >= 0", f"c{i}' <= 2"])] * 3
        sync = Jump("sent", "synced", "sync", [], {f"c{i}": "0.5*m1 + 0.5*m2"})
        automata.append(cycle(f"clock{i}", [f"c{i}"], locations, Jump("work", "sent", "send"), sync))
    return for_phaver(automata, [Region({}, [f"c{i} - c{j} >= 2.1"]) for i, j in permutations(range(size), 2)], False)


def oscillator(size: int, time: int = 4) -> Problem:
    """A switched oscillator, followed by `size` filters."""
    chain = ["x", *(f"f{i}" for i in range(1, size + 1))]
    filters = [f"{after}' = 5*{before} - 5*{after}" for before, after in pairwise(chain)]
    line, locations = "0.714286*x + y", {}
    for name, right, above in (("pp", ">=", ">="), ("pn", ">=", "<="), ("nn", "<=", "<="), ("np", "<=", ">=")):
        flow = ["x' = -2*x + 1.4", "y' = -y - 0.7"] if above == ">=" else ["x' = -2*x - 1.4", "y' = -y + 0.7"]
        locations[name] = Location(flow + filters, [f"x {right} 0", f"{line} {above} 0"])
    steps = zip(pairwise([*locations, "pp"]), (line, "x", line, "x"))
    jumps = [Jump(source, target, guard=[f"{border} = 0"]) for (source, target), border in steps]
    start = {"x": (0.2, 0.3), "y": (-0.1, 0.1)} | dict.fromkeys(chain[1:], (0.0, 0.0))
    settings = "fixed steps 0.05;remainder estimation 1e-5;fixed orders 8;cutoff 1e-15"
    automaton = Automaton("oscillator", start, locations, jumps)
    return for_flowstar(flowstar(automaton, f"{chain[-1]} >= 0.72", time, time * 5 // 4, "lti", settings))


def stable(size: int, time: int = 10) -> Problem:
    """A dense linear system whose diagonal is twice the rest of its row."""
    dice, names, flow = random.Random(size), [f"x{i}" for i in range(size)], []
    for name in names:
        weights = {other: dice.random() - 0.3 for other in names if other != name}
        decay = 1 + 2 * dice.random()
        scale = decay / 2 / sum(map(abs, weights.values()))
        terms = (f"{'-' if it < 0 else '+'} {abs(it) * scale:.5f}*{other}" for other, it in weights.items())
        flow.append(f"{name}' = -{decay:.5f}*{name} {' '.join(terms)}")
    start = {name: (0.0, 0.0) if name == "x0" else (0.9, 1.1) for name in names}
    settings = "fixed steps 0.05;remainder estimation 1e-5;fixed orders 4;cutoff 1e-12"
    return for_flowstar(
        flowstar(Automaton("plant", start, {"on": Location(flow)}), "x0 >= 0.4", time, 0, "lti", settings)
    )


def line(size: int) -> Problem:
    """A transmission line of diodes, resistors and capacitors, fed by a sine wave."""
    names = [f"v{i}" for i in range(1, size + 1)]
    flow = ["v1' = -2*v1 + v2 + 2 - exp(5*v1) - exp(5*(v1 - v2)) + sin(5*t)"]
    for a, b, c in zip(names, names[1:], names[2:]):
        flow.append(f"{b}' = -2*{b} + {a} + {c} + exp(5*({a} - {b})) - exp(5*({b} - {c}))")
    a, b = names[-2:]
    flow += [f"{b}' = -{b} + {a} - 1 + exp(5*({a} - {b}))", "t' = 1"]
    automaton = Automaton("line", dict.fromkeys(names, (0.0, 0.02)) | {"t": (0.0, 0.0)}, {"on": Location(flow)})
    settings = "fixed steps 0.01;remainder estimation 1e-4;adaptive orders { min 3, max 6 };cutoff 1e-10"
    return for_flowstar(flowstar(automaton, "v1 >= 0.14", 3, 0, "nonpoly", settings))


FAMILIES: dict[str, Callable[..., Problem]] = {
    it.__name__: it for it in (fischer, cruise, ethernet, oscillator, stable, line)
}

# A case is a family and its arguments.
CASES = """fischer-4 fischer-5 fischer-6 fischer-7 cruise-6 cruise-8 cruise-12 ethernet-5 ethernet-9 ethernet-25
oscillator-4 oscillator-8 oscillator-16 oscillator-32 oscillator-4-40
stable-10 stable-20 stable-40 stable-80 stable-10-100 line-2 line-4""".split()
