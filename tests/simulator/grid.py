"""Runs a launch as plain Python. A block's threads are greenlets, which take turns in random order between barriers."""

import random
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
from greenlet import getcurrent, greenlet

_shuffle = random.Random(0).shuffle


class Block:
    def __init__(self, number, blocks, threads, shared_bytes):
        self.number, self.blocks, self.threads = number, blocks, threads
        self.shared = np.full(-(-shared_bytes // 8) * 8, 77, np.uint8)  # not zeros, which no kernel may rely on
        self.collectives = defaultdict(dict)


class Thread(greenlet):
    def __init__(self, run, block, number):
        super().__init__(run)
        self.block, self.number, self.collectives = block, number, 0


def launch(kernel, blocks, threads, shared_bytes, stream, values):
    for number in range(blocks):
        block = Block(number, blocks, threads, shared_bytes)
        running = [Thread(lambda: kernel(*values), block, thread) for thread in range(threads)]
        while running:
            _shuffle(running)
            for thread in running:
                thread.switch()
            assert len({thread.dead for thread in running}) == 1, "only some threads reached a barrier"
            running = [thread for thread in running if not thread.dead]


def barrier():
    getcurrent().parent.switch()


def of_all_lanes(value):
    """Each collective has a buffer of its own, so one barrier will do."""
    thread = getcurrent()
    thread.collectives += 1
    values = thread.block.collectives[thread.collectives]
    values[thread.number] = value
    barrier()
    thread.block.collectives.pop(thread.collectives - 1, None)
    return [values[lane] for lane in range(thread.block.threads)]


cuda = SimpleNamespace(shared=SimpleNamespace(array=lambda _, dtype: getcurrent().block.shared.view(dtype)))
