"""A sweep on Slurm, with one GPU per job. It needs `pip install dask-jobqueue`, and your site's queue and account.

Run it on a login node, in tmux or the like: python cluster/examples/slurm.py PLAN OUT
"""

import sys
from typing import Any

from dask_jobqueue import SLURMCluster
from distributed import Client

import gpu_sched as gs


def gpu_cluster(**options: Any) -> SLURMCluster:
    return SLURMCluster(
        queue="gpu",
        cores=1,
        processes=1,  # one worker, to which Slurm shows one GPU
        memory="16GB",
        walltime="12:00:00",
        job_extra_directives=["--gres=gpu:1"],
        **options,
    )


if __name__ == "__main__":
    with gpu_cluster() as cluster, Client(cluster) as client:
        cluster.scale(jobs=8)  # the sweep waits for the first job, and uses the others as they start
        result = gs.sweep(sys.argv[1], sys.argv[2], client=client, backend="cuda")
    print(f"{result.finished} of {result.planned} runs finished, {result.failed} failed")
