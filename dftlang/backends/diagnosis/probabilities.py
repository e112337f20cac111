"""Every element's own probability of having failed."""

from dftlang.backends.diagnosis.observation import marginals, observer
from dftlang.backends.solver import Settings
from dftlang.backends.unreliability import failure_of
from dftlang.ir.model import Tree


def element_probabilities(tree: Tree, time: float, settings: Settings) -> dict[str, tuple[float, float]]:
    """The value and its error, by name."""
    solver = observer(tree, settings)
    output = solver.plan.circuit.output

    def compute() -> dict[str, tuple[float, float]]:
        signals = marginals(solver, time, set(output.values()))
        figures = {name: failure_of(signals[node], solver.plan) for name, node in output.items()}
        return {name: (float(value[0]), float(error[0])) for name, (value, error) in figures.items()}

    return solver.refined(compute, lambda found: max(error / max(value, 1e-300) for value, error in found.values()))
