# Everything that depends on your cluster. The job scripts read this file; edit only this one.

# Modules, and the environment that has prophunt-hpc.
# module load python openmpi
if [[ -f .venv/bin/activate ]] && ! command -v prophunt-hpc >/dev/null; then
    source .venv/bin/activate
fi

# sbatch needs these before the job starts, so run `source jobs/slurm/site.sh` before you submit.
# export SBATCH_ACCOUNT=my-project
# export SBATCH_PARTITION=compute

# MPICH, PyPI's included, needs --mpi=pmi2. Open MPI needs --mpi=pmix. Plain mpirun works too.
: "${PROPHUNT_LAUNCHER:=srun --mpi=pmi2}"

# A job stops this many seconds before its time limit, to checkpoint and requeue.
: "${PROPHUNT_MARGIN:=45}"

# A job gives up after this many requeues.
: "${PROPHUNT_MAX_REQUEUES:=50}"
