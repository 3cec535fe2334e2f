#!/usr/bin/env bash
# The PropHunt paper's eight codes, one job each. From the repository's root:
#   sbatch [--ntasks=N] jobs/slurm/paper_codes.sh [--set KEY=VALUE ...]
#SBATCH --job-name=prophunt-paper_codes
#SBATCH --array=0-7
#SBATCH --ntasks=48
#SBATCH --time=00:30:00
#SBATCH --cpus-per-task=1
#SBATCH --signal=B:USR2@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this script, so it finds the others from where it was submitted.
source "${PROPHUNT_JOBS:=jobs/slurm}/common.sh" || exit 2
codes=(surface3 surface5 surface7 surface9 lp39 rqt54 rqt60 rqt108)
run_job "inputs/${codes[SLURM_ARRAY_TASK_ID]}.yaml" --set optimize.time_limit=600 "$@"
