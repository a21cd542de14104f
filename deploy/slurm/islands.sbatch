#!/bin/bash
# Runs a job on every node of the allocation, and goes on in a new one when the time is up.
#   sbatch --nodes=8 --time=4:00:00 islands.sbatch job.toml [options of islands run]
# Submit it from the environment in which islands is installed, on a disk that the nodes share.
#SBATCH --job-name=islands
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

most_requeues=20 # or a job that can never finish would use allocations for ever
job=${1:?name a job file: sbatch islands.sbatch job.toml}
shift

# In the background, since bash handles a signal at once only while it is in `wait`.
islands run "$job" --address slurm --store "${job%.*}.run" "$@" &
run=$!

save() {
    kill -TERM "$run"
    wait "$run"
}
requeue() {
    ((${SLURM_RESTART_COUNT:-0} < most_requeues)) && scontrol requeue "$SLURM_JOB_ID"
}
trap 'save || requeue; exit' USR1 # the time limit is near
trap 'save; exit' TERM            # scancel, or preemption
wait "$run"
