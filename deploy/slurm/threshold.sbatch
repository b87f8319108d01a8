#!/bin/sh
# Runs `sketchmill threshold` with one worker on each node of a batch job. sbatch's options override these:
#   sbatch --nodes=16 deploy/slurm/threshold.sbatch -t 5 -n 3 -o trigrams.tsv /shared/corpus
# $SKETCHMILL names the program if it is not on $PATH. Every node must have it at the same path.
# It keeps a checkpoint in the folder where it starts, and goes on from there when it is requeued.
#SBATCH --job-name=sketchmill
#SBATCH --nodes=4
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
# The job goes on when a node other than the first fails.
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --signal=B:USR1@60

# Shortly before the time limit. The bound ends a job whose runs are too short to keep anything.
trap '[ "${SLURM_RESTART_COUNT:-0}" -lt 20 ] && scontrol requeue "$SLURM_JOB_ID"' USR1

checkpoint=.sketchmill-$SLURM_JOB_ID
"${SKETCHMILL:-sketchmill}" threshold --launch slurm --checkpoint "$checkpoint" "$@" &
# A signal ends `wait`, but not the job.
until wait $!; status=$?; ! kill -0 $! 2>/dev/null; do :; done
rmdir "$checkpoint" 2>/dev/null
exit "$status"
