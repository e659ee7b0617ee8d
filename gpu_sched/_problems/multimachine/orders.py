"""One set of machine orders on the device, with its longest paths."""

import functools

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language.state import mapped
from gpu_sched_kernels.problems.multimachine import graph

from ..._search.steps import Step
from ..shops.activities import activities_of
from ..shops.numbering import without_gaps


def graph_shop(instance: MultiMachineShop, backend: Backend) -> graph.Shop:
    arrays = instance.first, instance.first_activity, without_gaps(instance.machine), instance.offset, instance.duration
    return graph.build_shop(backend, *arrays)


class MachineOrders:
    """It starts with no operation on any machine. `seen` is a copy of the graph on the host, as last settled."""

    def __init__(self, instance: MultiMachineShop, backend: Backend) -> None:
        self.instance = instance
        self.backend = backend
        self.shop = graph_shop(instance, backend)
        activities = activities_of(instance)
        self.length = activities.operation_length
        self.operation = activities.operation
        self.largest_operation = int(np.diff(instance.first_activity).max())
        self._makespan = backend.zeros(1, np.int64)
        self.load(
            np.zeros(0, np.int64),
            np.argsort(np.arange(len(self.length)) - instance.first[instance.job_of_operation], kind="stable"),
        )

    def load(self, activities: np.ndarray, order: np.ndarray) -> None:
        """Put the activities on their machines in the given sequence. `order` guesses the operations' order in time."""
        self.state = mapped(lambda part: self.backend.zeros(part.size, part.dtype), graph.graph_scratch(self.shop))
        self.backend.each(
            graph.load, 1, self.shop, self.state, self.backend.upload(activities), self.backend.upload(order)
        )
        self.settle()

    def sequences(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What `load` takes for a schedule."""
        begin = starts[self.operation] + self.instance.offset
        return np.lexsort((begin + self.instance.duration, begin)), np.argsort(starts, kind="stable")

    def restore(self, saved: graph.Graph) -> None:
        self.state = mapped(lambda part: self.backend.upload(part.copy()), saved)
        self.settle()

    def settle(self) -> None:
        self.backend.each(graph.settle, 1, self.shop, self.state, self._makespan)
        self.makespan: int = self.backend.item(self._makespan, 0)
        self.seen: graph.Graph = mapped(self.backend.download, self.state)

    def step(self) -> Step:
        return Step(self.makespan, functools.partial(self.seen.heads.astype, np.int64))
