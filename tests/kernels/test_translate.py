import itertools

from gpu_sched_kernels.language import kernel
from gpu_sched_kernels.translate import Dialect


@kernel
def visit(first, last, stride):
    visited = []
    for i in range(first, last, stride):
        if i == 2:
            continue
        for j in range(i, first, -1):
            visited.append((i, j))
            last, i = 0, 9  # neither changes a loop that has begun
    for k in range(last):
        if k == 3:
            break
        visited.append(k)
    return visited


def test_translated_loops_do_what_ranges_do():
    translated = Dialect(lambda function, inline: function, int, {}).translate(visit)
    assert "range" not in translated.__code__.co_names
    for arguments in itertools.product(range(-1, 4), range(-1, 7), (1, 2, 5)):
        assert translated(*arguments) == visit(*arguments)
