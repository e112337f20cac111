"""Draws the uncertain params, and checks the model with the values of one sample."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from dftlang.api.document import Document
from dftlang.backends.analyses.uncertainty.design import Design
from dftlang.backends.analyses.uncertainty.replay import Replay
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.quantiles import quantiles
from dftlang.checks.checker import check
from dftlang.checks.tracer import Tracer
from dftlang.checks.varying import Varying
from dftlang.diagnostics import Diagnostic, Findings, ModelError, Note, Span
from dftlang.ir.model import Tree
from dftlang.syntax.tree import Parameter
from dftlang.wording import some

_NAMED_AT_MOST = 3
_OUT_OF_RANGE = (
    "give a distribution that stays in range, such as beta for a probability; "
    "or cut it off in so many words, as in min(p, 1)"
)


class Draws:
    """`names` are the uncertain params that the model uses. A sample is a column, with a row for each."""

    def __init__(self, document: Document, tree: Tree, seed: int) -> None:
        self.document, self.tree = document, tree
        self.varying = Varying(document.checked.statements, tree, document.overrides)
        self.names = self.varying.used()
        self.design = Design(len(self.names), seed)
        self._row = {name: row for row, name in enumerate(self.names)}

    def tracer(self) -> Tracer:
        return Tracer(self.document.syntax.statements, self.document.overrides, Findings())

    def between(self, start: int, stop: int, tracer: Tracer) -> Floats:
        """Those samples."""
        levels = self.design.points(start, stop)

        def draw(name: str, earlier: Replay) -> Floats:
            law = tracer.laws[name]
            return quantiles(law, levels[self._row[name]], [earlier.value_of(value) for value in law.values])

        replay = self._replay(tracer, stop - start, draw)
        draws = np.array([replay.column_of(tracer.parameters[name]) for name in self.names]).reshape(levels.shape)
        for column, row in np.argwhere(np.isnan(draws.T))[:1]:
            # Most likely the values of its distribution, which other params give, are out of range.
            self.checked({name: value for name, value in self.sample(draws[:, column]).items() if value == value})
            message = f"a draw of '{self.names[row]}' is too large"
            raise ModelError(Diagnostic("error", "arithmetic", message, self.span_of(self.names[row])))
        return draws

    def replayed(self, tracer: Tracer, draws: Floats) -> Replay:
        return self._replay(tracer, draws.shape[1], lambda name, _: draws[self._row[name]])

    def _replay(self, tracer: Tracer, count: int, draw: Callable[[str, Replay], Floats]) -> Replay:
        def used_or_not(name: str, earlier: Replay) -> Floats:
            return draw(name, earlier) if name in self._row else np.full(count, self.tree.parameters[name])

        return Replay(tracer.tape, count, used_or_not)

    def sample(self, column: Floats) -> dict[str, float]:
        return dict(zip(self.names, column.tolist(), strict=True))

    def checked(self, sample: Mapping[str, float]) -> Tree:
        """Raises `ModelError`, naming the draws that are to blame."""
        try:
            return self._checked(sample)
        except ModelError as error:
            raise self.blamed(error, sample, self._checked) from None

    def _checked(self, sample: Mapping[str, float]) -> Tree:
        checked = check(self.document.syntax, {**self.document.overrides, **sample}, self.document.top)
        if checked.tree is None:
            raise ModelError(next(each for each in checked.diagnostics if each.severity == "error"))
        return checked.tree

    def blamed(
        self, error: ModelError, sample: Mapping[str, float], attempt: Callable[[Mapping[str, float]], object]
    ) -> ModelError:
        """The `error` that `attempt` raised for the sample, told of as few of its draws as still cause one. The others
        go back to their means, first by halves, and at last one by one."""
        guilty, stride = dict(sample), len(sample)
        while stride > 1:
            stride, names = (stride + 1) // 2, list(guilty)
            for first in range(0, len(names), stride):
                spared = set(names[first : first + stride])
                fewer = {name: value for name, value in guilty.items() if name not in spared}
                try:
                    attempt(fewer)
                except ModelError as still:
                    guilty, error = fewer, still
        cause = error.diagnostics[0]
        drawn = some([f"'{name}' = {value:.6g}" for name, value in guilty.items()], _NAMED_AT_MOST)
        notes = [Note(self.span_of(name), f"'{name}' is drawn here") for name in list(guilty)[:_NAMED_AT_MOST]]
        message = f"with the draw {drawn}, {cause.message}"
        return ModelError(replace(cause, message=message, hint=_OUT_OF_RANGE, notes=(*cause.notes, *notes), fixes=()))

    def span_of(self, name: str) -> Span:
        statements = self.document.syntax.statements
        return next(each.name.span for each in statements if type(each) is Parameter and each.name.text == name)
