"""Random fault trees, as plain IR for the oracle and as text for the product."""

from hypothesis import strategies as st

from dftlang.diagnostics import FILE_START
from dftlang.ir.distributions import Distribution
from dftlang.ir.model import Dependency, DependencyClass, Event, Gate, Inspection, Restriction, Tree
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import Kind

STATIC = ("and", "or", "vote")
DYNAMIC = (*STATIC, "pand", "por", "spare", "spare")
EVERYTHING = ("fdep", "pdep", "seq", "mutex", "coins", "erlang")

randoms = st.randoms(use_true_random=True)


def random_tree(random, events=5, gates=4, kinds=DYNAMIC, features=EVERYTHING, sharing=0.3):
    """Valid by construction: gates read only earlier elements, and no primary is shared."""
    elements = [_event(random, f"e{number}", features) for number in range(random.randint(2, events))]
    unread, primaries = [element.name for element in elements], set()
    has_dependencies = bool({"fdep", "pdep"} & set(features)) and random.random() < 0.6
    count = random.randint(1, gates)
    for number in range(count):
        inputs = []
        for _ in range(random.choice((1, 2, 2, 2, 3, 3))):
            shared = not unread or random.random() < sharing
            name = random.choice([e.name for e in elements] if shared else unread)
            unread = [other for other in unread if other != name]
            inputs += [name] * (name not in inputs)
        if number == count - 1:
            inputs += [name for name in unread if name not in inputs and random.random() < 0.85]
        kind = random.choice(kinds)
        if kind == "spare" and inputs[0] in primaries:
            kind = "and"
        primaries.update(inputs[:1] if kind == "spare" else ())
        inclusive = kind not in ("pand", "por") or random.random() < 0.6
        threshold = random.randint(1, len(inputs)) if kind == "vote" else 0
        elements.append(Gate(f"g{number}", FILE_START, Kind(kind), tuple(inputs), threshold, inclusive))
        unread.append(f"g{number}")
    names = [element.name for element in elements]
    extras = []
    for number in range(random.randint(1, 3) if has_dependencies else 0):
        trigger, *dependents = _pick(random, elements, random.choice((2, 2, 3, 4)))
        if random.random() < 0.3:
            dependents = [
                name for name in random.choice([e for e in elements if type(e) is Gate]).inputs if name != trigger
            ] or dependents
        chance = 0.375 if "pdep" in features and random.random() < 0.25 else 1.0
        extras.append(Dependency(f"d{number}", FILE_START, trigger, tuple(dependents), chance))
    for kind in ("seq", "mutex"):
        if kind in features and random.random() < 0.2:
            extras.append(
                Restriction(
                    f"r_{kind}", FILE_START, Kind(kind), tuple(_pick(random, elements, random.choice((2, 2, 3))))
                )
            )
    for number in range(random.randint(0, 2) if "classes" in features else 0):
        extras.append(
            DependencyClass(f"c{number}", FILE_START, tuple(random.sample([n for n in names if n[0] == "e"], 2)))
        )
    random.shuffle(elements)
    tree = Tree(names[-1], {element.name: element for element in elements + extras})
    return _without_paradox(tree)


def _pick(random, elements, count):
    """Mostly events."""
    ranked = sorted(elements, key=lambda element: random.random() * (1 if type(element) is Event else 2.5))
    chosen = [element.name for element in ranked[:count]]
    random.shuffle(chosen)
    return chosen


def _event(random, name, features):
    roll = random.random()
    if "coins" in features and roll < 0.15:
        distribution = Distribution("probability", (random.choice((0.0, 0.25, 0.5, 1.0)),))
    elif "erlang" in features and roll < 0.25:
        distribution = Distribution("erlang", (random.choice((1.0, 3.0)), 2.0))
    else:
        distribution = Distribution(
            "exponential", (random.choice((0.25, 0.5, 0.5, 1.0, 1.0, 2.0, 0.0 if "coins" in features else 0.75)),)
        )
    return Event(name, FILE_START, distribution, random.choice((0.0, 0.0, 0.5, 1.0)))


def _without_paradox(tree):
    """An exclusive POR may have no outcome if it is restricted or feeds its later inputs: it is made inclusive."""
    held = [name for rule in tree.restrictions() for name in rule.members]
    for name in held:
        held += [child for child in tree.elements[name].references if child not in held]

    def causes(name):
        triggers = [d.trigger for d in tree.dependencies() if name in d.dependents]
        return [*tree.elements[name].references, *triggers]

    mended = []
    for gate in tree.gates():
        seen = list(gate.inputs[1:]) if gate.kind == "por" else []
        for name in seen:
            seen += [cause for cause in causes(name) if cause not in seen]
        mended += [gate._replace(inclusive=True)] * (gate.name in seen or (gate.kind == "por" and gate.name in held))
    return tree.edited(mended)


def text_of(tree):
    return "\n".join([f"toplevel {tree.top};", *(f"{e.name} {_statement(e)};" for e in tree.elements.values())])


def _statement(element):
    names = " ".join(element.references)
    match element:
        case Event(distribution=(family, values)):
            keys = {
                "probability": ["prob"],
                "exponential": ["lambda"],
                "erlang": ["lambda", "phases"],
                "belief": ["belief"],
            }
            given = " ".join(f"{key}={value!r}" for key, value in zip(keys.get(family, ()), values, strict=False))
            aging = f" aging={element.aging}" if element.aging else ""
            return f"{given or f'dist={family}{values!r}'} dorm={element.dormancy}{aging}{_upkeep(element)}"
        case Gate(kind="vote"):
            return f"{element.threshold}of{len(element.inputs)} {names}"
        case Gate():
            return f"{element.kind}{'' if element.inclusive else '-excl'} {names}"
        case Dependency():
            return f"{'fdep' if element.probability == 1 else f'pdep={element.probability}'} {names}"
        case Restriction():
            return f"{element.kind} {names}"
        case Inspection(schedule=Schedule(period, first, phases)):
            return f"insp {names} period={period!r} " + (f"phases={phases}" if phases else f"first={first!r}")
    return f"class {names}"


def _upkeep(event):
    text = f" repair={event.repair!r}" if event.repair else ""
    if event.transient or event.uncovered:
        text += f" res={event.transient!r} cov={1 - event.transient - event.uncovered!r}"
    return text


def with_coverage(tree, random):
    """About half of the events get transient or uncovered failures. Erlang events get no transient ones."""
    return tree.edited(
        event._replace(
            transient=0.0 if event.distribution.family == "erlang" else random.choice((0.0, 0.25, 0.5)),
            uncovered=random.choice((0.0, 0.125, 0.25, 0.5)),
        )
        for event in tree.events()
        if random.random() < 0.5
    )


def with_upkeep(tree, random):
    """Most events get a repair rate, and there are up to two inspections, whose schedules the checker hands down."""
    repaired = [e._replace(repair=random.choice((0.5, 3.0))) for e in tree.events() if random.random() < 0.7]
    inspections = [
        Inspection(
            name,
            FILE_START,
            tuple(_pick(random, [*tree.events(), *tree.gates()], 2)),
            random.choice((Schedule(0.3, 0.3), Schedule(0.7, 0.1), Schedule(1 / 3, phases=2, name=name))),
        )
        for name in ("i0", "i1")[: random.randint(0, 2)]
    ]
    return tree.edited([*repaired, *inspections])


LIFETIMES = (
    Distribution("weibull", (2.0, 1.0)),
    Distribution("weibull", (0.5, 2.0)),
    Distribution("weibull", (1.3, 0.7)),
    Distribution("weibull", (12.0, 0.6)),
    Distribution("lognormal", (-0.5, 0.8)),
    Distribution("gamma", (2.5, 0.3)),
    Distribution("uniform", (0.2, 1.5)),
    Distribution("uniform", (0.1, 0.8)),
    Distribution("truncnormal", (0.5, 0.3)),
    Distribution("exponential", (300.0,)),
    Distribution("exponential", (1e-7,)),
)


def with_lifetimes(tree, random, agings=("calendar",)):
    """About half of the events get another distribution."""
    chosen = [event for event in tree.events() if random.random() < 0.5]
    return tree.edited(e._replace(distribution=random.choice(LIFETIMES), aging=random.choice(agings)) for e in chosen)
