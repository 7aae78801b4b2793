#!/bin/sh
# One shard of an experiment for each task of a Slurm job array:
#
#   sbatch --array=0-15 sweep.sbatch experiment.yaml results 16
#
# The last argument is the number of shards. It is not taken from the array,
# so that --array=3,7 runs just those two again.
#SBATCH --job-name=shadowcache
#SBATCH --requeue
set -eu
exec "${REPLAY:-replay}" --experiment "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/$3"
