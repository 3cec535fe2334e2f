#!/usr/bin/env bash
# A folder of codes, a run for each, and one table. From the repository's root:
#   sbatch [--ntasks=N] jobs/slurm/many_codes.sh 'CODES/*.json' OUTPUT [--set KEY=VALUE ...]
#SBATCH --job-name=prophunt-many_codes
#SBATCH --ntasks=192
#SBATCH --time=02:00:00
#SBATCH --cpus-per-task=1
#SBATCH --signal=B:USR2@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this script, so it finds the others from where it was submitted.
source "${PROPHUNT_JOBS:=jobs/slurm}/common.sh" || exit 2
if (($# < 2)); then
    echo "give a file or a quoted pattern of codes, and an output folder" >&2
    exit 2
fi
# Paths in a config count from the config, so these are made absolute.
codes=$(realpath -ms "$1") output=$(realpath -ms "$2")
run_job "$PROPHUNT_JOBS/../../inputs/many_codes.yaml" --set "codes=['${codes//\'/\'\'}']" \
    --set "output='${output//\'/\'\'}'" --set optimize.time_limit=600 --set evaluate.max_seconds=120 "${@:3}"
