"""A shop's objectives under scenarios, each of which gives every operation a duration of its own."""

import numpy as np

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.types.shop import JobsOfOperations
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common import scenarios

from .numbering import without_gaps

_MOST_VECTORS = 8  # in a group. A row's genes are read once for all of them, but more would not fit in the cache
_MOST_WHOLE_TOTAL = 2**53  # up to here the sum that is checked is exact


class ScenarioDecoder:
    def __init__(
        self,
        instance: JobsOfOperations,
        machine: np.ndarray,
        backend: Backend,
        durations: Array,
        per_gene: int = 1,
        adds_up: bool = False,
    ) -> None:
        """`durations` is a table of scenarios × operations on the device: int32, int64, float32 or float64.

        `machine` is per operation, and the last two are as in `Steps`.
        """
        machine = without_gaps(machine)
        self._backend = backend
        self._durations = durations
        self._steps = scenarios.Steps(
            backend.upload(instance.first.astype(np.int32)),
            backend.upload(machine.astype(np.int32)),
            per_gene,
            int(adds_up),
        )
        self._jobs = instance.job_count
        self._resources = instance.job_count + int(machine.max()) + 1
        self._times = self._time_type(self._highest_objective(self._jobs if adds_up else 1))
        self.value_type = durations.dtype if durations.dtype.kind == "f" else np.dtype(np.int64)

    def decode(self, rows: Array, malformed: Array, objectives: Array) -> None:
        """Scenarios are taken in parts, so that their copy has a bounded size."""
        backend = self._backend
        total, operations = self._durations.shape
        part_size = max(backend.working_bytes // (16 * operations), 1)
        for first in range(0, total, part_size):
            laid_out = self._laid_out(first, min(part_size, total - first))
            free = Scratch(self._resources * laid_out.group_size, self._times, holds_vectors=True)
            clocks = scenarios.Clocks(Scratch(self._jobs, np.int32), free)
            arguments = self._steps, laid_out, rows, malformed, objectives
            backend.each(
                scenarios.decode_scenarios, len(rows) * laid_out.groups, *arguments, state=clocks, work=8 * operations
            )

    def _laid_out(self, first: int, count: int) -> scenarios.Scenarios:
        backend = self._backend
        operations = self._durations.shape[1]
        vector = backend.vector_size(self._times)
        vectors = -(-count // vector)
        groups = vectors if vector == 1 else -(-vectors // _MOST_VECTORS)
        group_size = vector * -(-vectors // groups)
        table = backend.for_vectors(operations * groups * group_size, self._times)
        laid_out = scenarios.Scenarios(table, count, first, group_size, groups)
        backend.each(scenarios.lay_out, count, self._durations, laid_out, work=operations)
        return laid_out

    def _highest_objective(self, ends: int) -> float:
        """Of a sum of so many jobs' ends. Raises InputError for a duration that cannot be used."""
        backend = self._backend
        count, operations = self._durations.shape
        on_device = backend.empty(count, np.float64)
        backend.each(scenarios.add_up, count, self._durations, on_device, work=operations)
        totals = backend.download(on_device)
        kind = self._durations.dtype
        limit = (float(np.finfo(kind).max) / 2 if kind.kind == "f" else _MOST_WHOLE_TOTAL) / ends
        for scenario in np.flatnonzero(totals >= limit)[:1].tolist():
            own = backend.download(self._durations[scenario])
            for operation in np.flatnonzero(~np.isfinite(own) | (own < 0))[:1].tolist():
                cause = f"a duration must be finite and not negative, and this is {shown(own[operation].item())}"
                raise InputError(cause, f"durations, scenario {scenario}, operation {operation}")
            raise InputError(f"the durations add up to more than {limit:.2g}", f"durations, scenario {scenario}")
        return ends * float(totals.max(initial=0))

    def _time_type(self, horizon: float) -> np.dtype:
        """The narrowest that is exact, since a vector then holds the most scenarios."""
        if self._durations.dtype.kind == "f":
            return np.dtype(self._durations.dtype)
        if horizon < 2**16 and self._backend.vector_size(np.uint16) > 1:
            return np.dtype(np.uint16)
        return np.dtype(np.int32 if horizon < 2**31 else np.int64)
