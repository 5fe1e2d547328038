#!/usr/bin/env bash
# Runs the orchestrator itself as a Slurm job, which outlasts its walltime by requeueing:
#
#   sbatch orchestrator.sbatch case.toml run --cluster slurm.toml
#
# Words after the run folder go to wellopt. Without --cluster the workers share this job: raise its cores and memory.
#SBATCH --job-name=wellopt-orchestrator
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

case_file=$1
run=$2
shift 2

if [ -d "$run/state.zarr" ]; then
    wellopt resume "$run" "$@" &
else
    wellopt optimize "$case_file" --out "$run" "$@" &
fi
pid=$!

# Slurm sends USR1 two minutes before the walltime. On TERM wellopt saves, cancels its jobs and exits with 130.
trap 'out_of_time=yes; kill -TERM "$pid"' USR1
trap 'kill -TERM "$pid"' TERM

wait "$pid"
status=$?
if kill -0 "$pid" 2>/dev/null; then  # A signal ended the wait, not wellopt.
    wait "$pid"
    status=$?
fi

if [ "${out_of_time:-}" = yes ] && [ "$status" -gt 128 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
