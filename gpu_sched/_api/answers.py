"""What an Evaluator gives back, where that is more than one array."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._search.parameters import Settings


@dataclass(frozen=True, eq=False)
class Population:
    """Rows with their values. The arrays are NumPy's or CuPy's.

    `rows` is rows × genes. `machines` is rows × operations for a flexible shop, and otherwise None. `objectives` has a
    value per row, or a column per objective. `solve` takes a Population as its `start`.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> evaluator = gs.Evaluator(shop, "cpu")
    >>> better = evaluator.improve([[0, 0, 1, 1]], iterations=10)
    >>> better.rows.shape, better.objectives.tolist()
    ((1, 4), [6])
    """

    rows: Any
    machines: Any = None
    objectives: Any = None
    _options: Settings | None = field(default=None, repr=False, kw_only=True)  # of the Evaluator that made it

    def __len__(self) -> int:
        return len(self.rows)


class Schedules:
    """The times of a batch of rows, in the instance's units. The arrays are NumPy's or CuPy's.

    `starts`, `ends` and `machines` are rows × operations, where operations are numbered job by job. `completions` is
    rows × jobs. Where durations are fixed, `ends` is worked out from `starts` when it is first asked for. Where
    machines are fixed, `machines` is a view that cannot be written to. A multi-machine shop has None for them.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> evaluator = gs.Evaluator(shop, "cpu")
    >>> evaluator.schedules([[0, 1, 0, 1]]).starts.tolist()
    [[0, 4, 0, 4]]
    """

    def __init__(self, starts: Any, completions: Any, machines: Any, ends: Callable[[], Any]) -> None:
        self.starts = starts
        self.completions = completions
        self.machines = machines
        self._ends = ends

    @cached_property
    def ends(self) -> Any:
        return self._ends()

    def __len__(self) -> int:
        return len(self.starts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedules, (self.starts, self.completions, self.machines, None), {"ends": self.ends}
