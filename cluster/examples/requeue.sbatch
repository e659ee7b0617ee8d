#!/bin/bash
# One long search in one Slurm job. Near its time limit the job saves the search and puts itself back in the queue.
# Give it the arguments of `gpu-sched solve`, and your site's partition:
#     sbatch --partition gpu cluster/examples/requeue.sbatch ta71 --time 360000 --out ta71.json
#SBATCH --time=12:00:00
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=4
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@300

# A requeued job keeps its number, and so its checkpoint.
gpu-sched solve "$@" --checkpoint "gpu-sched-$SLURM_JOB_ID.checkpoint" &
search=$!

save_and_requeue() {
    kill -TERM "$search"
    wait "$search"
    status=$?
    if [[ $status == 130 || $status == 143 ]]; then  # it was stopped before its budget was spent
        exec scontrol requeue "$SLURM_JOB_ID"
    fi
    exit "$status"
}
trap save_and_requeue USR1
wait "$search"
