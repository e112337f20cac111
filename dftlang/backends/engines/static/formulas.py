"""Static gates over independent inputs, as sums of products that never subtract."""

from collections.abc import Sequence

import numpy as np

from dftlang.backends.clusters.static_logic import NEGATION
from dftlang.backends.numerics.arrays import BACKFLOW, FAILED, FLOW, WORKING, Floats


def gate_signal(threshold: int, inputs: Sequence[Floats]) -> Floats:
    """The signal of a gate that fails once `threshold` of its independent `inputs` have."""
    if len(inputs) == 1:
        return inputs[0][::-1] if threshold == NEGATION else inputs[0]
    if 1 < threshold < len(inputs):
        return np.array(count_at_least(threshold, [(signal[FAILED], signal[WORKING]) for signal in inputs]))
    # One deciding input settles the gate. P(decided) = the sum over i of P(i is the first that decides).
    deciding, neutral = (FAILED, WORKING) if threshold == 1 else (WORKING, FAILED)
    stacked = np.array(inputs)
    undecided = np.multiply.accumulate(stacked[:, neutral])
    signal = np.empty(stacked.shape[1:])
    signal[neutral] = undecided[-1]
    signal[deciding] = stacked[0, deciding] + np.add.reduce(stacked[1:, deciding] * undecided[:-1])
    return signal


def count_at_least(threshold: int, inputs: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The chances that at least `threshold` of the independent (yes, no) `inputs` are yes, and that fewer are."""
    if 2 * threshold > len(inputs) + 1:
        fewer, enough = count_at_least(len(inputs) - threshold + 1, [(no, yes) for yes, no in inputs])
        return enough, fewer
    shapes = {yes.shape for yes, _ in inputs}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    exactly = np.zeros((threshold, *shape))
    exactly[0] = 1
    enough = np.zeros(shape)
    for yes, no in inputs:
        moved = exactly * yes
        enough += moved[-1]
        exactly *= no
        exactly[1:] += moved[:-1]
    return enough, exactly.sum(axis=0)


def given_each_input(threshold: int, inputs: Floats) -> Floats:
    """For an AND, OR or NOT over n signals: its own, given that each has failed or works, (n, 2, 2, 2, ...)."""
    if threshold == NEGATION:
        return given_each_input(1, inputs)[:, :, ::-1]
    deciding, neutral = (FAILED, WORKING) if threshold == 1 else (WORKING, FAILED)
    # Over the inputs before each one, and over those after it: the chance that none decides, and that one does.
    both = np.array([inputs[:-1], inputs[:0:-1]])
    none = np.ones((2, len(inputs), *inputs.shape[2:]))
    np.cumprod(both[:, :, neutral], axis=1, out=none[:, 1:])
    some = np.zeros_like(none)
    np.cumsum(both[:, :, deciding] * none[:, :-1], axis=1, out=some[:, 1:])
    given = np.zeros((len(inputs), 2, *inputs.shape[1:]))
    given[:, deciding, deciding] = 1
    given[:, neutral, neutral] = none[0] * none[1, ::-1]
    given[:, neutral, deciding] = some[0] + none[0] * some[1, ::-1]
    return given


def gate_flows(threshold: int, inputs: Sequence[Floats]) -> Floats:
    """As `gate_signal`, for signals with a third row, the flow from working to failed, and perhaps one for that back.

    With exactly[j] the chance that j have failed, and flows[j] the flow from j to j + 1, one more input gives
    flows[j] R + flows[j - 1] F + exactly[j] flow. The flow back is decided by the same states of the others.
    """
    if threshold == NEGATION:
        # Without a fourth row, only what never changes is negated.
        return np.concatenate([inputs[0][[WORKING, FAILED]], inputs[0][FLOW:][::-1]])
    if len(inputs[0]) > BACKFLOW:
        back = gate_flows(threshold, [values[[FAILED, WORKING, BACKFLOW]] for values in inputs])
        return np.concatenate([gate_flows(threshold, [values[:BACKFLOW] for values in inputs]), back[FLOW:]])
    if 2 * threshold > len(inputs) + 1:
        swapped = [WORKING, FAILED, FLOW]
        return gate_flows(len(inputs) - threshold + 1, [values[swapped] for values in inputs])[swapped]
    exactly, flows = np.zeros((2, threshold, *inputs[0].shape[1:]))
    exactly[0], enough = 1, np.zeros_like(exactly[0])
    for failed, working, flow in inputs:
        enough = enough * (failed + working) + exactly[-1] * failed
        moved, moved_flows = exactly[:-1] * failed, flows[:-1] * failed
        exactly, flows = exactly * working, flows * working + exactly * flow
        exactly[1:] += moved
        flows[1:] += moved_flows
    return np.array([enough, exactly.sum(axis=0), flows[-1]])
