"""A sweep on Slurm, with one GPU per job. It needs `pip install dask-jobqueue cryptography`, and your site's queue.

Run it on a login node, in tmux or the like: python cluster/examples/slurm.py PLAN OUT
"""

import signal
import sys
from pathlib import Path
from typing import Any

from dask_jobqueue import SLURMCluster
from distributed import Client

import gpu_sched as gs


def gpu_cluster(shared_folder: Path, **scheduler_options: Any) -> SLURMCluster:
    """The jobs read the cluster's temporary TLS keys from `shared_folder`."""
    shared_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return SLURMCluster(
        queue="gpu",
        cores=1,
        processes=1,  # one worker, to which Slurm shows one GPU
        memory="16GB",
        walltime="12:00:00",
        job_extra_directives=["--gres=gpu:1"],
        worker_extra_args=[
            "--lifetime",
            "705m",
            "--lifetime-stagger",
            "5m",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ],
        security=True,
        protocol="tls://",
        shared_temp_directory=str(shared_folder),
        scheduler_options={"dashboard_address": "127.0.0.1:0", **scheduler_options},
    )


if __name__ == "__main__":
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # dask-jobqueue's own would exit before the report is written
    with gpu_cluster(Path.home() / ".gpu-sched-keys") as cluster, Client(cluster) as client:
        # Workers retire before their walltime, and this replaces them. Their runs go on from checkpoints.
        cluster.adapt(minimum_jobs=0, maximum_jobs=8)
        result = gs.sweep(sys.argv[1], sys.argv[2], client=client, backend="cuda")
    print(f"{result.finished} of {result.planned} runs finished, {result.failed} failed")
