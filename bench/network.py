"""Networks of automata, written out for hycert and for its peers."""

import re
from dataclasses import dataclass, field


@dataclass
class Location:
    """A flow and an invariant, each a conjunction."""

    flow: list[str] = field(default_factory=list)
    invariant: list[str] = field(default_factory=list)


@dataclass
class Jump:
    """A transition. Variables that `reset` does not name keep their values."""

    source: str
    target: str
    label: str = ""
    guard: list[str] = field(default_factory=list)
    reset: dict[str, str] = field(default_factory=dict)


@dataclass
class Automaton:
    """An automaton that starts in its first location, with each of its own variables in a range."""

    name: str
    start: dict[str, tuple[float, float]]
    locations: dict[str, Location]
    jumps: list[Jump] = field(default_factory=list)

    def labels(self) -> list[str]:
        return sorted({jump.label for jump in self.jumps if jump.label})

    def initial(self) -> list[str]:
        return [row for name, (low, high) in self.start.items() for row in (f"{name} >= {low}", f"{name} <= {high}")]


@dataclass
class Region:
    """Forbidden states: the locations of some automata, in the network's order, and constraints."""

    locations: dict[str, str] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)


def clause(keyword: str, parts: list[str]) -> str:
    return f" {keyword} {' and '.join(parts)}" if parts else ""


def ha(automata: list[Automaton], forbidden: list[Region]) -> str:
    """The problem in hycert's language."""
    lines = ["var " + ", ".join(name for it in automata for name in it.start)]
    lines += [f"label {label}" for label in sorted({label for it in automata for label in it.labels()})]
    for it in automata:
        lines.append(f"automaton {it.name} {{")
        lines += [f"controls {name}" for name in it.start] + [f"label {label}" for label in it.labels()]
        for name, location in it.locations.items():
            lines.append(
                f"location {name} {{{clause('flow', location.flow)}{clause('invariant', location.invariant)} }}"
            )
        for jump in it.jumps:
            label, resets = f" on {jump.label}" if jump.label else "", [f"{k} := {v}" for k, v in jump.reset.items()]
            lines.append(
                f"jump {jump.source} -> {jump.target}{label}{clause('when', jump.guard)}{clause('do', resets)}"
            )
        lines.append("}")
    lines.append(
        clause("initial", [row for it in automata for row in [f"{it.name}.{next(iter(it.locations))}", *it.initial()]])
    )
    for region in forbidden:
        lines.append(
            clause("forbidden", [f"{name}.{at}" for name, at in region.locations.items()] + region.constraints)
        )
    return "\n".join(lines) + "\n"


def phaver(automata: list[Automaton], forbidden: list[Region], hulls: bool) -> str:
    """The problem as a PHAVerLite script, which keeps one hull per location if `hulls`."""

    def both(parts: list[str]) -> str:
        return " & ".join(part.replace(" = ", " == ") for part in parts) or "true"

    variables, lines = [name for it in automata for name in it.start], []
    for it in automata:
        flows = set(re.findall(r"\w+", " ".join(row for location in it.locations.values() for row in location.flow)))
        read = set(
            re.findall(r"\w+", " ".join(row for jump in it.jumps for row in [*jump.guard, *jump.reset.values()]))
        )
        own = [name for name in variables if name in flows]
        inputs = [name for name in variables if name in read - flows]
        lines.append(f"automaton {it.name}")
        kinds = (("contr_var", own), ("input_var", inputs), ("synclabs", [*it.labels(), f"{it.name}_alone"]))
        lines += [f"{kind}: {', '.join(names)};" for kind, names in kinds if names]
        for name, location in it.locations.items():
            lines.append(f"loc {it.name}_{name}: while {both(location.invariant)} wait {{ {both(location.flow)} }};")
            for jump in (jump for jump in it.jumps if jump.source == name):
                reset = both([f"{variable}' = {jump.reset.get(variable, variable)}" for variable in own])
                label = jump.label or f"{it.name}_alone"
                lines.append(f"when {both(jump.guard)} sync {label} do {{ {reset} }} goto {it.name}_{jump.target};")
        lines += [f"initially: {it.name}_{next(iter(it.locations))} & {both(it.initial())};", "end"]
    regions = (
        "$" + "".join(f"{name}_{at}$" for name, at in region.locations.items()) + f" & {both(region.constraints)}"
        for region in forbidden
    )
    lines += ["REACH_USE_CONVEX_HULL = true;", "REACH_USE_CONSTRAINT_HULL = true;"] if hulls else []
    lines += [f"system = {' & '.join(it.name for it in automata)};", f"bad = system.{{ {', '.join(regions)} }};"]
    return "\n".join([*lines, "found = system.reachable;", "found.intersection_assign(bad);", "found.is_empty;", ""])


def flowstar(automaton: Automaton, forbidden: str, time: float, jumps: int, scheme: str, settings: str) -> str:
    """The problem in the language of Flow* 2.1.0, with the `scheme` and the `settings` that only Flow* needs."""
    names, hybrid = list(automaton.start), bool(automaton.jumps)
    step, remainder, orders, cutoff = settings.split(";")
    lines = [f"{'hybrid' if hybrid else 'continuous'} reachability {{", f"state var {', '.join(names)}", "setting {"]
    lines += [step, f"time {time}", remainder, "identity precondition", f"gnuplot interval {names[0]}, {names[1]}"]
    lines += [orders, cutoff, "precision 53", "no output", f"max jumps {jumps}" if hybrid else "", "print off }"]
    box = [f"{name} in [{low}, {high}]" for name, (low, high) in automaton.start.items()]
    first = next(iter(automaton.locations))
    if not hybrid:
        lines += [f"{scheme} ode {{", *automaton.locations[first].flow, "}", "init {", *box, "} }"]
        return "\n".join([*lines, f"unsafe {{ {forbidden} }}", ""])
    lines.append("modes {")
    for name, location in automaton.locations.items():
        lines += [f"{name} {{ {scheme} ode {{", *location.flow, "} inv {", *location.invariant, "} }"]
    lines.append("} jumps {")
    for jump in automaton.jumps:
        lines += [f"{jump.source} -> {jump.target} guard {{", *jump.guard, "} reset { } parallelotope aggregation { }"]
    lines += [f"}} init {{ {first} {{", *box, "} } }", "unsafe {"]
    return "\n".join([*lines, *(f"{name} {{ {forbidden} }}" for name in automaton.locations), "}", ""])
