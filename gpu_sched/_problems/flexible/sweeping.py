"""The tables and the memory of walks by sweeps."""

import os

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import time_type
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.sorting import sorter_scratch
from gpu_sched_kernels.problems.flexible import window
from gpu_sched_kernels.problems.flexible.anneal import Cooling
from gpu_sched_kernels.problems.flexible.rounds import Rounds
from gpu_sched_kernels.problems.flexible.sweep import HEAT_BITS, SCANNED_TOGETHER

from ..._search.randomness import tolerated_losses

X = eval(os.environ.get("X", "{}"))
_OPERATIONS_PER_ITERATION = 8  # that a sweep places. An iteration then takes about as long as one of the other walks
_MOST_LOSS = 1 << 50


def layout_of(instance: FlexibleJobShop) -> window.Layout:
    operations = int(instance.first[-1])
    near = min(int(X.get("near", 4) * instance.shortest.mean()) + 1, instance.horizon)
    size = min(operations, max(X.get("size", 600), X.get("pm", 10) * instance.machine_count))
    if instance.job_count <= X.get("all", 64):
        lanes = -(-instance.job_count // 32) * 32
        return window.Layout(size, lanes, lanes, -instance.horizon - 1, near)
    return window.Layout(size, X.get("lanes", 64), X.get("own", 48), -2 * instance.horizon - 1, near)


def _lane_type(instance: FlexibleJobShop, layout: window.Layout) -> type:
    assert instance.charges
    weights = sum(instance.charges.weight.tolist()) + 1
    if -layout.no_path < 2**15 and weights < 2**15:
        return np.int16
    return time_type(instance.horizon) if weights < 2**31 else np.int64


def window_scratch(instance: FlexibleJobShop) -> window.Window:
    layout = layout_of(instance)
    jobs = instance.job_count
    machines = instance.machine_count
    arcs = machines + min(jobs, layout.size)
    times = time_type(instance.horizon * 4)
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
    )


def rounds_of(instance: FlexibleJobShop, backend: Backend, cooling: Cooling) -> Rounds:
    assert instance.charges
    layout = layout_of(instance)
    weight = instance.charges.weight.mean()
    duration = instance.shortest.mean()
    heats = np.geomspace(1, X.get("cold", 1 / 6), X.get("sweeps", 12)) * 2**HEAT_BITS
    losses = np.minimum(tolerated_losses(X.get("hot", 0.14) * weight * duration), _MOST_LOSS)
    return Rounds(
        layout,
        max(len(heats) * layout.size // _OPERATIONS_PER_ITERATION, 1),
        backend.upload(heats.astype(np.int64)),
        backend.upload(losses.astype(np.int64)),
        int(X.get("thrift", 0.2) * weight * 2**HEAT_BITS),
        int(min(X.get("reach", 10) * duration, instance.horizon)),
        cooling,
    )
