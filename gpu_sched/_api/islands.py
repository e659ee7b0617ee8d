"""Islands: populations that evolve apart, and after each round pass their best members on round a ring."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpu_sched_cluster.chains import Chains, LocalChains, WorkerChains, prepared_workers
from gpu_sched_cluster.errors import UnfitCluster
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language.rng import derive

from .._output.text import Json
from .._search.algorithm import Algorithm
from .._search.budget import Search, Stop
from .._search.migration import Migrants
from .._search.parameters import Settings
from .._search.steps import Step, Stepper, Under
from . import island_task
from .island_task import Report, instance_text
from .versions import identity_of_code

_TASKS = island_task.__name__
_PATIENCE_SECONDS = 120  # past the time limit, for islands that compile or are placed anew


class Islands(Stepper):
    """A step is a round. `search` has only the clock and the best schedule; the work is the islands' own."""

    state = ("round", "is_over")

    def __init__(self, search: Search, algorithm: Algorithm, hardware: Json, client: Any) -> None:
        """`hardware` is the backend and the threads that the user asked for."""
        assert algorithm.migration
        self._search = search
        self._algorithm = algorithm
        self._client = client
        self._in_step = algorithm.migration.in_step
        self._common: Json = hardware | {
            "instance": instance_text(search.instance),
            "algorithm": algorithm.name,
            "code": identity_of_code(),
        }
        self._chains: Chains = LocalChains(self._run_here, 0)
        self._migrants: list[Migrants] = []
        self.round = 0
        self.is_over = False
        self.hardware: set[tuple[str, str, int]] = set()

    def complete(self, given: Settings) -> Settings:
        """The parameters, with defaults that suit the hardware of an island."""
        search = self._search
        threads = self._common["threads"]
        if self._client is None:
            self._parameters = island_task.complete_parameters(self._order(0, given), threads)
            self._chains = LocalChains(self._run_here, given["islands"])
        else:
            with search.compiling():
                workers, self._parameters = self._fit_workers(given)
            is_timed = search.budget.iterations is None
            self._chains = WorkerChains(
                self._client,
                f"{_TASKS}:run_on_worker",
                self._parameters["islands"],
                workers,
                not is_timed,
                self._is_unfit,
            )
        self._migrants = [{}] * self._parameters["islands"]
        return self._parameters

    def close(self) -> None:
        self._chains.close()

    def step(self) -> Step | None:
        if self.is_over:
            return None
        search = self._search
        self._began = self._search.seconds
        reports: list[Report] = self._chains.advance(self._round_order, self._wait)
        if self._client is not None:
            search.compile_seconds += max(report.compile_seconds for report in reports)
        self.round = self.round + 1
        self.is_over = all(report.is_over for report in reports)
        self._migrants = [reports[number - 1].migrants for number in range(len(reports))] if len(reports) > 1 else [{}]
        self.hardware |= {report.hardware for report in reports}
        best = min(reports, key=lambda report: report.objective)
        iterations = [report.iterations for report in reports]
        found = None if best.solution is None else lambda: best.solution
        return Step(
            best.objective,
            found,
            (max if self._in_step else sum)(iterations),
            sum(report.evaluations for report in reports),
        )

    def parts(self, backend: Backend) -> Iterator[tuple[str, np.ndarray]]:
        yield from super().parts(backend)
        for number, migrants in enumerate(self._migrants):
            yield from ((f"migrants.{number}.{name}", array) for name, array in migrants.items())
            yield from ((f"island.{number}.{name}", array) for name, array in self._chains.state(number).items())

    def restore(self, backend: Backend, snapshot: Mapping[str, np.ndarray]) -> None:
        super().restore(backend, snapshot)
        numbers = range(len(self._migrants))
        self._migrants = [dict(Under(snapshot, f"migrants.{number}.")) for number in numbers]
        self._chains.begin_with([Under(snapshot, f"island.{number}.") for number in numbers])

    def _order(self, number: int, parameters: Settings) -> Json:
        search = self._search
        budget = self._search.budget
        count = parameters["islands"]
        iterations = budget.iterations
        if iterations is not None and not self._in_step:
            iterations = max(iterations // count + (number < iterations % count), 1)
        seed = derive(search.key, number) >> 1
        return self._common | {
            "parameters": parameters,
            "seed": seed,
            "budget": [budget.seconds, iterations, budget.target],
        }

    def _round_order(self, number: int, turn: int, turns: int, is_fresh: bool) -> Json:
        """For the island that is one of `turns` on its worker.

        One that was lost in a timed run starts from the best.
        """
        search = self._search
        rounds = self._parameters["rounds"]
        now = self._search.seconds
        until = (self.round + 1) / rounds
        if search.budget.iterations is None:
            length = (search.budget.seconds or 0) / rounds
            end = (math.floor(self._began / length + 0.5) + 1) * length if length else 0
            now, until = (max(now, self._began + (end - self._began) * place / turns) for place in (turn, turn + 1))
        start = None if not is_fresh else search.best if self.round else search.start if number == 0 else None
        return self._order(number, self._parameters) | {
            "seconds": now,
            "until": until,
            "best": search.objective,
            "migrants": self._migrants[number],
            "start": None if start is None else search.problem.to_schedule(start),
        }

    def _run_here(self, state: Any, order: Json) -> tuple[Any, Report]:
        try:
            state, report = island_task.run_round(
                state, order, self._common["threads"], lambda: bool(self._search.poll())
            )
        except InterruptedError:
            self._search.abandon_step(self._search.poll() or "interrupt")
        self._search.compile_seconds += report.compile_seconds
        return state, report

    def _wait(self) -> None:
        if reason := self._search.poll():
            self._search.abandon_step(reason)
        if self._search.seconds_left < -_PATIENCE_SECONDS:
            raise Stop("time")

    def _fit_workers(self, given: Settings) -> tuple[list[str], Settings]:
        """Those with a GPU, if any has one that may be used."""
        answers = self._prepared(given | {"islands": given.get("islands", 1)}, None)
        if not (fit := {address: answer for address, answer in answers.items() if "obstacle" not in answer}):
            address, answer = next(iter(answers.items()))
            raise UnfitCluster(f"no worker can have an island; as for {address}, {answer['obstacle']}")
        workers = sorted(address for address in fit if fit[address]["has_gpu"]) or sorted(fit)
        self._search.notes += [
            f"the worker {address} had no island: {answer['obstacle']}"
            for address, answer in answers.items()
            if address not in fit
        ]
        if "islands" not in given:
            fit = self._prepared(given | {"islands": len(workers)}, workers[:1])
        return workers, fit[workers[0]]["parameters"]

    def _prepared(self, parameters: Settings, workers: list[str] | None) -> dict[str, Json]:
        return prepared_workers(
            self._client, f"{_TASKS}:prepare_worker", self._order(0, parameters), workers, self._wait
        )

    def _is_unfit(self, address: str) -> bool:
        """For a worker that has joined since."""
        return "obstacle" in self._prepared(self._parameters, [address]).get(address, {"obstacle": ""})
