"""The tables and the memory of walks by sweeps."""

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import time_type
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.graph import node_count
from gpu_sched_kernels.problems.common.sorting import sorter_scratch
from gpu_sched_kernels.problems.flexible import window
from gpu_sched_kernels.problems.flexible.anneal import Cooling
from gpu_sched_kernels.problems.flexible.rounds import Rounds
from gpu_sched_kernels.problems.flexible.sweep import HEAT_BITS, SCANNED_TOGETHER

from ..._search.randomness import tolerated_losses
from .calendars import kernel_machines, room_for_times

_WINDOW = 600  # operations, or so many per machine if that is more:
_WINDOW_PER_MACHINE = 10
_LANE_GROUP = 32  # lanes come in whole vectors of any width
_LANES = 64  # at most. With more jobs, only so many get a lane of their own:
_OWN_LANES = 48
_SWEEPS = 6  # in a round
_FIRST_HEAT = 0.2  # the mean loss that a round's first sweep tolerates, in mean durations of a job of mean weight
_COOLING = 1 / 6  # the last sweep's heat, against the first's
_THRIFT = 0.2  # what a tick of work or set-up costs, against a tick of lateness
_NEAR = 4  # a job with less slack, in mean durations, is nearly late
_REACH = 15  # the most that a job is shifted, in mean durations
_OPERATIONS_PER_ITERATION = 8  # that a sweep places. An iteration then takes about as long as one of the other walks
_MOST_LOSS = 1 << 50


def layout_of(instance: FlexibleJobShop) -> window.Layout:
    operations = int(instance.first[-1])
    near = min(int(_NEAR * instance.shortest.mean()) + 1, instance.horizon)
    size = min(operations, max(_WINDOW, _WINDOW_PER_MACHINE * instance.machine_count))
    if instance.job_count <= _LANES:
        lanes = -(-instance.job_count // _LANE_GROUP) * _LANE_GROUP
        return window.Layout(size, lanes, lanes, -instance.horizon - 1, near)
    return window.Layout(size, _LANES, _OWN_LANES, -2 * instance.horizon - 1, near)


def _lane_type(instance: FlexibleJobShop, layout: window.Layout) -> type:
    assert instance.charges
    weights = sum(instance.charges.weight.tolist()) + 1
    if -layout.no_path < 2**15 and weights < 2**15 and not instance.calendar:
        return np.int16
    return time_type(room_for_times(instance)) if weights < 2**31 else np.int64


def window_scratch(instance: FlexibleJobShop) -> window.Window:
    layout = layout_of(instance)
    jobs = instance.job_count
    _, machines = kernel_machines(instance)
    arcs = machines + min(jobs, layout.size)
    times = time_type(4 * room_for_times(instance))
    numbers = Scratch(layout.size, np.int32)
    nodes = Scratch(layout.size + machines, np.int32)
    of_arcs = (times if name.endswith(("time", "ready")) else np.int32 for name in window.Arcs._fields)
    vectors = (layout.size + machines + jobs, arcs + SCANNED_TOGETHER, 1, 1)
    return window.Window(
        window.Operations(nodes, numbers, numbers, Scratch(layout.size, times), numbers, numbers, numbers),
        window.Arcs._make(Scratch(arcs, kind) for kind in of_arcs),
        window.Vectors._make(
            Scratch(count * layout.lanes, _lane_type(instance, layout), holds_vectors=True) for count in vectors
        ),
        sorter_scratch(layout.size, times, lies_together=False),
        Scratch(jobs + 1, np.int32),
        Scratch(jobs, np.int32),
        Scratch(node_count(jobs, machines, int(instance.first[-1])) if instance.calendar else 0, times),
    )


def rounds_of(instance: FlexibleJobShop, backend: Backend, cooling: Cooling) -> Rounds:
    assert instance.charges
    layout = layout_of(instance)
    weight = instance.charges.weight.mean()
    duration = instance.shortest.mean()
    heats = np.geomspace(1, _COOLING, _SWEEPS) * 2**HEAT_BITS
    losses = np.minimum(tolerated_losses(_FIRST_HEAT * weight * duration), _MOST_LOSS)
    return Rounds(
        layout,
        max(len(heats) * layout.size // _OPERATIONS_PER_ITERATION, 1),
        backend.upload(heats.astype(np.int64)),
        backend.upload(losses.astype(np.int64)),
        int(_THRIFT * weight * 2**HEAT_BITS),
        int(min(_REACH * duration, instance.horizon)),
        cooling,
    )
