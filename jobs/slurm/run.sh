#!/usr/bin/env bash
# Any config. From the repository's root:
#   sbatch [--ntasks=N] [--time=T] jobs/slurm/run.sh CONFIG [--set KEY=VALUE ...]
#SBATCH --job-name=prophunt-run
#SBATCH --ntasks=48
#SBATCH --time=01:00:00
#SBATCH --cpus-per-task=1
#SBATCH --signal=B:USR2@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this script, so it finds the others from where it was submitted.
source "${PROPHUNT_JOBS:=jobs/slurm}/common.sh" || exit 2
run_job "$@"
