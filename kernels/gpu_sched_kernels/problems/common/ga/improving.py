"""What the local searches of a batch of rows share."""

from ....language import Array, kernel
from ....language.rng import draw, draw_below
from ..rows import insert_gene
from .operators import copy_row
from .survival import Valued

HEAT_BITS = 10
_SOURCE, _TARGET, _LOSS = range(3)  # the random streams of an iteration


@kernel
def keep_unless_worse(item: int, scratch: Array, found: Valued, first: int, kept: Valued) -> None:
    """Row `item` of those found replaces row `first + item` of those kept."""
    if found.values[item] <= kept.values[first + item]:
        copy_row(kept.rows, first + item, found.rows, item)
        kept.values[first + item] = found.values[item]


@kernel
def propose_insert(item: int, scratch: Array, keys: Array, iteration: int, current: Valued, trial: Valued) -> None:
    key = draw(keys[item], iteration)
    size = trial.rows.genes.shape[1]
    copy_row(trial.rows, item, current.rows, item)
    insert_gene(trial.rows.genes[item], draw_below(key, _SOURCE, size), draw_below(key, _TARGET, size))


@kernel
def judge_trial(
    item: int,
    scratch: Array,
    keys: Array,
    iteration: int,
    losses: Array,
    heat: int,
    trial: Valued,
    current: Valued,
    best: Valued,
) -> None:
    """`losses` are equally likely tolerances, at the heat 2^HEAT_BITS."""
    value = trial.values[item]
    loss = losses[draw_below(draw(keys[item], iteration), _LOSS, len(losses))]
    if value <= current.values[item] + ((loss * heat) >> HEAT_BITS):
        copy_row(current.rows, item, trial.rows, item)
        current.values[item] = value
    if value < best.values[item]:
        copy_row(best.rows, item, trial.rows, item)
        best.values[item] = value
