"""Learning a priority rule on stacks of random job shops, by evolution strategies.

The rule gives each operation a key, which is a weighted sum of its features. Each step tries 64 variants of the
weights on 128 new shops in one call. Tensors of torch or JAX can take the place of these arrays as they are.
"""

import numpy as np

import gpu_sched as gs

SHOPS, VARIANTS, JOBS, MACHINES = 128, 64, 10, 10
rng = np.random.default_rng(0)
weights = np.zeros(3)
for step in range(12):
    machines = rng.permuted(np.tile(np.arange(MACHINES), (SHOPS, JOBS, 1)), axis=2)
    durations = rng.integers(1, 100, machines.shape)
    evaluator = gs.Evaluator(gs.JobShops(machines, durations), backend="cpu")

    work_before = durations.cumsum(axis=2) - durations
    work_left = durations.sum(axis=2, keepdims=True) - work_before
    features = np.stack([durations, work_before, work_left], axis=1).reshape(SHOPS, 3, -1)
    noise = rng.normal(size=(VARIANTS, 3))
    makespans = evaluator.population(evaluator.from_keys((weights + 0.3 * noise) @ features))

    means = makespans.mean(axis=0)
    weights -= 0.3 * (means - means.mean()) / means.std() @ noise / VARIANTS
    print(f"step {step}: the mean makespan is {means.mean():.0f}")
