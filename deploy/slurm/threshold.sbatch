#!/bin/sh
# Runs `sketchmill threshold` with one worker on each node of a batch job. sbatch's options override these:
#   sbatch --nodes=16 deploy/slurm/threshold.sbatch -t 5 -n 3 -o trigrams.tsv /shared/corpus
# $SKETCHMILL names the program if it is not on $PATH. Every node must have it at the same path.
#SBATCH --job-name=sketchmill
#SBATCH --nodes=4
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
# The job goes on when a node other than the first fails.
#SBATCH --no-kill

exec "${SKETCHMILL:-sketchmill}" threshold --launch slurm "$@"
