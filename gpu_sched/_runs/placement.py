"""Where a run's islands live: in this process, or on Dask's workers."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import Any

from gpu_sched_cluster.crew import Crew
from gpu_sched_cluster.errors import ClusterError
from gpu_sched_cluster.work import Call

from .._search.algorithm import Algorithm
from .._search.context import Search
from .._search.parameters import Settings
from .._search.state import Parts
from .._search.stopping import OUT_OF_TIME, Stop
from . import island_tasks
from .island_host import Errand, Hardware, Host, Order, Report, Terms
from .loop import Care
from .progress import Watcher
from .saved import StateLost
from .worker_side import check_worker, instance_text, worker_description

_PATIENCE_SECONDS = 120  # past the time limit, for islands that compile or are placed anew
_MOST_LOSSES = 3  # in a row, of one island


class Placement(ABC):
    def __init__(self, search: Search, watcher: Watcher, terms: Terms, threads: int | None) -> None:
        self._search = search
        self._watcher = watcher
        self._terms = terms
        self._threads = threads
        self.hardware: set[Hardware] = set()  # on which islands have run

    @abstractmethod
    def settle(self, given: Settings) -> Settings:
        """All parameters, with defaults that suit an island's hardware. It must be called first."""

    @abstractmethod
    def take_turns(
        self, errands: list[Errand], seconds: float, leader: tuple[float, int]
    ) -> tuple[list[Report], list[int]]:
        """The reports, and the islands that have been lost with their workers."""

    @abstractmethod
    def parts(self, island: int) -> Parts:
        """The state of an island that is alive."""

    @abstractmethod
    def close(self) -> None: ...


class _InThisProcess(Placement):
    def settle(self, given: Settings) -> Settings:
        parameters = self._new_host(given).complete_parameters(given["islands"])
        self._host = self._new_host(parameters)
        return parameters

    def take_turns(
        self, errands: list[Errand], seconds: float, leader: tuple[float, int]
    ) -> tuple[list[Report], list[int]]:
        newcomers = sum(errand.origin is not None for errand in errands)
        self.hardware = {self._host.hardware}
        return self._host.carry_out(Order(errands, seconds, leader, newcomers), self._should_return), []

    def parts(self, island: int) -> Parts:
        return self._host.parts(island)

    def close(self) -> None:
        if hasattr(self, "_host"):
            self._host.close()

    def _new_host(self, parameters: Settings) -> Host:
        terms = self._terms._replace(parameters=parameters)
        with self._search.clock.compiling():  # opening a GPU compiles a trial kernel
            return Host(self._search.problem, terms, self._threads, self._search.clock)

    def _should_return(self) -> bool:
        request = self._watcher.poll()
        if request and self._watcher.is_urgent:
            raise Stop(request)
        return request is not None


class _OnWorkers(Placement):
    """If any workers have a GPU that may be used, only those get islands."""

    def __init__(self, search: Search, watcher: Watcher, terms: Terms, threads: int | None, client: Any) -> None:
        super().__init__(search, watcher, terms, threads)
        self._with_gpu: set[str] = set()
        self._crew = Crew(client, self)
        self._instance = instance_text(search.instance)
        self._hosts: set[str] = set()  # the workers that know the instance and the terms
        self._homes: dict[int, str] = {}  # each island's worker
        self._losses: Counter[int] = Counter()

    def preparation(self) -> Call:
        return _call(worker_description, self._terms.backend)

    def admit(self, address: str, threads: int, answer: Any) -> int:
        check_worker(address, answer, self._terms.backend)
        if answer["gpu"]:
            self._with_gpu.add(address)
        return 1

    def left(self, address: str) -> None:
        self._with_gpu.discard(address)

    def warn(self, message: str) -> None:
        self._search.findings.note(message)

    def settle(self, given: Settings) -> Settings:
        answers: dict[str, Settings] = {}
        with self._search.clock.compiling():  # waiting for workers is no part of the search
            self._workers()
            if waited := self._crew.await_the_rest(given.get("islands"), self._wait_for_workers):
                count = len(self._workers())
                self.warn(
                    f"{count} worker{' was' if count == 1 else 's were'} there after {waited:.0f} s of waiting for more"
                )
            while not answers:
                workers = self._workers()
                islands = given.get("islands", len(workers))
                for island in range(islands):
                    self._homes[island] = workers[island % len(workers)]
                self._terms = self._terms._replace(parameters=given | {"islands": islands})
                request = (self._founding(), self._sharers(workers[0], list(self._homes)))
                answers = self._crew.visit({workers[0]: _call(island_tasks.complete_parameters, request)}, self._wait)
        [parameters] = answers.values()
        self._terms = self._terms._replace(parameters=parameters)
        return parameters

    def take_turns(
        self, errands: list[Errand], seconds: float, leader: tuple[float, int]
    ) -> tuple[list[Report], list[int]]:
        self._house([errand.island for errand in errands])
        newcomers = [errand.island for errand in errands if errand.origin is not None]
        calls = {}
        for worker in {self._homes[errand.island] for errand in errands}:
            own = [_sendable(errand) for errand in errands if self._homes[errand.island] == worker]
            order = Order(own, seconds, leader, self._sharers(worker, newcomers))
            founding = None if worker in self._hosts else self._founding()
            calls[worker] = _call(island_tasks.carry_out, (founding, self._search.seconds, order))
        answers: dict[str, island_tasks.Answer] = self._crew.visit(calls, self._wait)
        self._hosts |= answers.keys()
        self.hardware |= {answer.hardware for answer in answers.values()}
        self._search.clock.compile_seconds += max((answer.compile_seconds for answer in answers.values()), default=0)
        reports = [report for answer in answers.values() for report in answer.reports]
        for report in reports:
            del self._losses[report.island]
        return reports, self._evict_lost()

    def parts(self, island: int) -> Parts:
        worker = self._homes[island]
        try:
            answers = self._crew.visit({worker: _call(island_tasks.state_of, island)}, lambda: False)
        except ClusterError:
            raise StateLost from None
        if worker not in answers:
            raise StateLost
        yield from answers[worker].items()

    def close(self) -> None:
        self._crew.close()

    def _founding(self) -> island_tasks.Founding:
        return island_tasks.Founding(self._instance, self._terms, self._threads)

    def _workers(self) -> list[str]:
        """It waits until there is one."""
        workers = self._crew.gather(self._wait_for_workers)
        return [worker for worker in workers if worker in self._with_gpu] or workers

    def _sharers(self, worker: str, islands: list[int]) -> int:
        """How many of these islands take from the same memory as those of the worker."""
        sharing = [worker] if worker in self._with_gpu else self._crew.sharing_memory_with(worker)
        return sum(self._homes[island] in sharing for island in islands)

    def _house(self, islands: list[int]) -> None:
        """Give each that has no worker the one with the fewest."""
        homeless = [island for island in islands if island not in self._homes]
        workers = self._workers() if homeless else []
        for island in homeless:
            load = Counter(self._homes.values())
            self._homes[island] = min(workers, key=load.__getitem__)

    def _evict_lost(self) -> list[int]:
        lost_workers = self._crew.take_losses()
        self._hosts -= lost_workers
        lost = [island for island, worker in self._homes.items() if worker in lost_workers]
        for island in lost:
            del self._homes[island]
            self._losses[island] += 1
            if self._losses[island] > _MOST_LOSSES:
                raise ClusterError("the workers of an island keep dying; it may need more memory than they have")
        return lost

    def _wait(self) -> bool:
        """Called while workers are busy. True if they are to answer as soon as their steps allow."""
        request = self._watcher.poll()
        if request and self._watcher.is_urgent:
            raise Stop(request)
        if self._search.seconds_left < -_PATIENCE_SECONDS and self._hosts:
            raise Stop(OUT_OF_TIME.reason)
        return request is not None

    def _wait_for_workers(self) -> None:
        if self._wait():
            raise Stop(self._watcher.request)


def _call(function: Any, argument: Any) -> Call:
    return Call(f"{function.__module__}:{function.__name__}", argument)


def _sendable(errand: Errand) -> Errand:
    """A snapshot is read from its file only now."""
    origin = errand.origin
    if origin is None or origin.snapshot is None:
        return errand
    return errand._replace(origin=origin._replace(snapshot=dict(origin.snapshot)))


def placement_for(
    search: Search, algorithm: Algorithm, watcher: Watcher, care: Care, client: Any, backend: str, threads: int | None
) -> Placement:
    terms = Terms(algorithm.name, {}, search.key, search.budget, care, backend)
    if client is None:
        return _InThisProcess(search, watcher, terms, threads)
    return _OnWorkers(search, watcher, terms, threads, client)
