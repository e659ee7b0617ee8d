"""The decoders `gap-filling` and `justified`, for job shops and flexible shops."""

from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.types.shop import JobsOfOperations
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, index_type, never, time_type
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common import gap_filling
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.common.sorting import sorter_scratch

from ..._search.parameters import Parameter

SEMI_ACTIVE = "semi-active"
DECODER = Parameter(
    "decoder", str, SEMI_ACTIVE, "how a row becomes a schedule", choices=(SEMI_ACTIVE, "gap-filling", "justified")
)
_NEVER_IN_16_BITS = 2**15 - 1


class Flexibility(NamedTuple):
    """What a flexible shop has beyond a job shop, in ticks."""

    first_choice: np.ndarray
    release: np.ndarray
    family: np.ndarray  # per job, from 1, or all 0 if there are no set-ups
    setup: np.ndarray  # with family 0, which needs none
    due: np.ndarray
    weight: np.ndarray
    counts_tardiness: bool
    calendar: Any = 0  # its tables, with times of the type that the horizon needs


class GapFilling:
    def __init__(
        self,
        backend: Backend,
        shop: JobsOfOperations,
        decoder: str,
        machine: np.ndarray,
        duration: np.ndarray,
        horizon: int,
        flexibility: Flexibility | None = None,
    ) -> None:
        """`machine` and `duration` are per choice, and no schedule ends after `horizon`."""
        self._backend = backend
        self._parts: tuple[type, ...] = (gap_filling.Flexible,) if flexibility else ()
        calendar = flexibility.calendar if flexibility else 0
        self._parts += (type(calendar),) if calendar else ()
        justifies = decoder == "justified"
        self._body = gap_filling.justify if justifies else gap_filling.fill_gaps
        self._work = len(machine) * (60 if justifies else 15)
        times = time_type(horizon)
        padding = backend.vector_size(times)
        # A GPU waits for the memory of its lists, so they have 16 bits where that is enough.
        entry_type = np.int16 if padding == 1 and horizon < _NEVER_IN_16_BITS and not calendar else times
        room = padding + np.bincount(machine) + 1 + padding
        nothing = np.zeros(1, np.int64)
        more = flexibility or Flexibility(nothing, nothing, nothing, np.zeros((1, 1, 1)), nothing, nothing, False)
        indices = {
            "first": shop.first,
            "job": shop.job_of_operation,
            "first_choice": more.first_choice,
            "machine": machine,
            "base": np.cumsum(room) - room + padding,
            "family": more.family,
        }
        shortest = np.full(len(room), horizon)
        np.minimum.at(shortest, machine, duration)
        if padding > 1:  # a vector passes many entries at once, so joining them costs more than it saves
            shortest[:] = 0
        ticks = {
            "shortest": shortest,
            "duration": duration,
            "setup": more.setup.ravel(),
            "release": more.release,
            "due": more.due,
        }
        later_than_all: Any = times(_NEVER_IN_16_BITS) if entry_type is np.int16 else never(times)
        self._plant = gap_filling.Plant(
            **{name: backend.upload(values.astype(np.int32)) for name, values in indices.items()},
            **{name: backend.upload(values.astype(times)) for name, values in ticks.items()},
            weight=backend.upload(more.weight),
            families=more.setup.shape[1] if more.setup.any() or calendar else 0,
            counts_tardiness=int(more.counts_tardiness),
            never=later_than_all,
            calendar=calendar,
        )
        sorted_operations = int(shop.first[-1]) if justifies else 0
        entries = Scratch(int(room.sum()), entry_type, lies_together=True)
        self._floor = gap_filling.Floor(
            following=Scratch(shop.job_count, index_type(int(shop.first[-1]) + 1)),
            ready=Scratch(shop.job_count, entry_type),
            last=Scratch(len(room), index_type(int(room.sum()))),
            begins=entries,
            ends=entries,
            families=entries if self._plant.families else Scratch(0, entry_type),
            held=entries if calendar else Scratch(0, entry_type),
            choices=Scratch(sorted_operations if flexibility else 0, np.int32, lies_together=True),
            sorter=sorter_scratch(sorted_operations, times),
        )

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        kernel = fused(self._body, type(collector), *self._parts)
        self._backend.each(kernel, count, self._plant, rows, malformed, collector, state=self._floor, work=self._work)
