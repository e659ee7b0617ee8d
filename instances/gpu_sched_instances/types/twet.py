"""One machine, with costs for finishing a job before or after its window."""

from collections.abc import Callable, Sequence
from typing import Any

from .. import limits
from ..errors import InputError, located
from ..quantities import check_horizon, from_ticks, to_ticks
from .instance import Instance, listed, per_job_dates, per_job_values

_MOST_COST = 1 << 58
_MOST_DECIMAL_COST = 10**15  # a cost with decimals is reported as a float, which holds 15 digits


class EarlinessTardiness(Instance):
    """Jobs run from time 0 without idle time. Each costs a weight per unit that it ends outside its window.

    Every argument has a value per job.

    >>> machine = gs.EarlinessTardiness(duration=[3, 2], due=[3, 4], late_weight=[1, 5])
    >>> gs.verify(machine, {"order": [1, 0]})
    2
    """

    problem = "twet"
    machine_count = 1
    machine_names = None

    def __init__(
        self,
        duration: Sequence[float],
        earliest: Sequence[float] | None = None,
        due: Sequence[float | None] | None = None,
        early_weight: Sequence[float] | None = None,
        late_weight: Sequence[float] | None = None,
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
    ) -> None:
        """Without `early_weight`, this is weighted tardiness. With it but without `earliest`, each window is its due
        date alone. `late_weight` is 1 by default. A due date may be negative, or None."""
        if due is None:
            raise InputError("'due' is missing")
        count = self.job_count = len(listed(duration, "durations", limits.JOBS))

        def column(values: Any, what: str, default: Callable[[], list[Any]] = list) -> list[Any]:
            return default() if values is None else per_job_values(values, what, count)

        given = per_job_dates(due, "due date", count)
        dues = [date or 0 for date in given]
        earliests = dues if early_weight is not None else [0] * count
        if earliest is not None:
            earliests = [date or 0 for date in per_job_dates(earliest, "earliest time", count)]
        # No job ends before 0, so a window that has passed may as well have no width.
        earliests = [min(opens, closes) if opens <= 0 else opens for opens, closes in zip(earliests, dues, strict=True)]
        # A job with no due date is on time from its earliest time on.
        dues = [opens if date is None else date for opens, date in zip(earliests, given, strict=True)]
        for job, (opens, closes) in enumerate(zip(earliests, dues, strict=True)):
            with located(f"job {job}"):
                check_window(opens, closes)
        (self.duration, self.earliest, self.due), self.time_scale = to_ticks(
            column(duration, "duration"), earliests, dues
        )
        (self.early_weight, self.late_weight), self.weight_scale = to_ticks(
            column(early_weight, "early weight", lambda: [0] * count),
            column(late_weight, "late weight", lambda: [1] * count),
        )
        self.late_weight[[date is None for date in given]] = 0
        check_horizon(self.duration, self.time_scale)
        self._check_costs()
        self._set_names(name, job_names, None)

    def _check_costs(self) -> None:
        horizon = int(self.duration.sum() + self.duration.max()) + max(-int(self.due.min()), 0)
        scale = self.time_scale * self.weight_scale
        windows = zip(self.earliest.tolist(), self.early_weight.tolist(), self.late_weight.tolist(), strict=True)
        most = sum(early * (max(opens, 0) + horizon) + late * horizon for opens, early, late in windows)
        if most > (limit := _MOST_COST if scale == 1 else _MOST_DECIMAL_COST):
            raise InputError(
                f"costs could reach {most / scale:.2g}, above the limit of {limit / scale:.2g}; use coarser units"
            )

    @property
    def size(self) -> str:
        return f"{self.job_count} jobs"

    def table_rows(self) -> list[dict[str, Any]]:
        data = self._data()
        return [{"job": job} | {key: values[job] for key, values in data.items()} for job in range(self.job_count)]

    def _data(self) -> dict[str, Any]:
        times = {key: from_ticks(getattr(self, key), self.time_scale) for key in ("duration", "earliest", "due")}
        return times | {
            key: from_ticks(getattr(self, key), self.weight_scale) for key in ("early_weight", "late_weight")
        }


def check_window(earliest: Any, due: Any) -> None:
    if earliest > max(due, 0):
        raise InputError(f"the earliest time {earliest} is after the due date {due}")
