"""Taillard's generators ("Benchmarks for basic scheduling problems", EJOR 64, 1993)."""

_MODULUS = 2**31 - 1


class Stream:
    """The paper's Lehmer generator. It is the same on every platform and version, so our generators use it too."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def draw(self, low: int, high: int) -> int:
        self._state = 16807 * self._state % _MODULUS
        return low + self._state * (high - low + 1) // _MODULUS

    def shuffled(self, count: int) -> list[int]:
        order = list(range(count))
        for position in range(count):
            other = self.draw(position, count - 1)
            order[position], order[other] = order[other], order[position]
        return order


def taillard_jobs(jobs: int, machines: int, time_seed: int, machine_seed: int) -> list[list[tuple[int, int]]]:
    times = Stream(time_seed)
    routes = Stream(machine_seed)
    return [[(machine, times.draw(1, 99)) for machine in routes.shuffled(machines)] for _ in range(jobs)]


def taillard_flow_times(jobs: int, machines: int, seed: int) -> list[list[int]]:
    """A row per job. They are drawn machine by machine."""
    stream = Stream(seed)
    by_machine = [[stream.draw(1, 99) for _ in range(jobs)] for _ in range(machines)]
    return [list(times) for times in zip(*by_machine, strict=True)]
