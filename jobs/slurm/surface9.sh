#!/usr/bin/env bash
# The distance-9 surface code. From the repository's root:
#   sbatch [--ntasks=N] jobs/slurm/surface9.sh [--set KEY=VALUE ...]
#SBATCH --job-name=prophunt-surface9
#SBATCH --ntasks=192
#SBATCH --time=00:30:00
#SBATCH --cpus-per-task=1
#SBATCH --signal=B:USR2@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this script, so it finds the others from where it was submitted.
source "${PROPHUNT_JOBS:=jobs/slurm}/common.sh" || exit 2
run_job inputs/surface9.yaml --set optimize.time_limit=600 "$@"
