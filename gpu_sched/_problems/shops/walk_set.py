"""A set of walks on a shop, which are started together and then advance in short launches."""

from abc import ABC, abstractmethod

from gpu_sched_kernels.problems.common.record import Leg

from ..._search.context import Search
from ..._search.randomness import WALK_STREAM, stream_keys
from ..._search.state import Stateful
from ..._search.steps import Step
from ..._search.walks import WalkDriver


class WalkSet(Stateful, ABC):
    search: Search
    count: int  # of the walks
    driver: WalkDriver

    @property
    def is_done(self) -> bool:
        return self.driver.is_done

    def advance(self) -> Step:
        return self.driver.advance(self._launch)

    def walk_to_the_end(self) -> None:
        while not self.is_done:
            self.search.allow_stop()
            self.advance()

    def _set_off(self, iterations: int, stream: int) -> Step:
        """Share the iterations among walks that have just been put at their starts."""
        return self.driver.begin(stream_keys(self.search, self.count, WALK_STREAM, stream), iterations)

    @abstractmethod
    def _launch(self, leg: Leg, work: int) -> None:
        """`work` is the leg's rough cost per walk."""
