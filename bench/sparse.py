#!/usr/bin/env python3
"""Writes large sparse linear models of any size, from their equations. See docs/large-systems.md."""

import argparse
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product


def model(header: list[str], flows: dict[str, str], initial: dict[str, str], forbidden: str, time: str) -> str:
    """One location, in which each variable starts at zero unless `initial` says otherwise."""
    starts = "\n  and ".join(f"{name} {initial.get(name, '= 0')}" for name in flows)
    lines = [*header, "automaton plant {", f"  var {', '.join(flows)}", "  location run {"]
    lines += [f"    flow {name}' = {rate}" for name, rate in flows.items()]
    return "\n".join([*lines, "  }", "}", f"initial {starts}", f"forbidden {forbidden}", f"bound time {time}", ""])


def heat(side: int) -> str:
    """A unit cube of `side`^3 cells, insulated but for one face. A hot corner must not heat the middle too much."""
    width = Fraction(1, side + 1)

    def name(cell: tuple[int, ...]) -> str:
        return f"T{sum(at * side**axis for axis, at in enumerate(cell))}"

    def neighbours(cell: tuple[int, ...]) -> Iterator[str]:
        for axis, step in product(range(3), (-1, 1)):
            if 0 <= cell[axis] + step < side:
                yield name((*cell[:axis], cell[axis] + step, *cell[axis + 1 :]))

    flows, initial = {}, {}
    for cell in product(range(side), repeat=3):
        others = list(neighbours(cell))
        loss = len(others) + (width / 2 if cell[0] == side - 1 else 0)
        flows[name(cell)] = f"a*({' + '.join(others)} - {loss}*{name(cell)})"
        if max(cell) < side / 4:
            initial[name(cell)] = "in [0.9, 1.1]"
    limit = Fraction(7, 5) * len(initial) / side**3
    header = [f"# Heat in a cube of {side}^3 cells", f"const a = {Fraction(1, 100) / width**2}"]
    return model(header, flows, initial, f"{name((side // 2,) * 3)} >= {limit}", "40")


def beam(nodes: int) -> str:
    """A clamped steel bar of `nodes` lumped masses with Rayleigh damping. A varying load pulls at its free end."""
    flows = {f"p{at}": f"v{at}" for at in range(1, nodes + 1)}

    def strain(kind: str, at: int) -> str:
        inner = f"{kind}{at - 1}" if at > 1 else "0"
        return f"{inner} - 2*{kind}{at} + {kind}{at + 1}" if at < nodes else f"2*({inner} - {kind}{at})"

    for at in range(1, nodes + 1):
        load = " + 2*load/mass" if at == nodes else ""
        flows[f"v{at}"] = f"k*({strain('p', at)}) + d*k*({strain('v', at)}) - d*v{at}{load}"
    constants = f"const length = 200/{nodes}, mass = 0.00073*length, k = 30000000/length/mass, d = 0.000001"
    header = [f"# A bar of {nodes} masses", constants, "input load in [9900, 10100]"]
    return model(header, flows, {}, f"v{(nodes + 1) // 2} >= 95", "0.01")


FAMILIES: dict[str, Callable[[int], str]] = {"heat": heat, "beam": beam}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("size", type=int, help="cells along one edge, or masses; at least 2")
    options = parser.parse_args()
    if options.size < 2:
        parser.error("the size must be at least 2")
    print(FAMILIES[options.family](options.size), end="")


if __name__ == "__main__":
    main()
