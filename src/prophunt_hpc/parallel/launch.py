"""Works out how this process was launched."""

from __future__ import annotations

import os

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team

# mpirun's own count comes first: inside a Slurm job, the step that it made may have another size.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
_LAUNCHER_VARIABLES = ("PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "MV2_COMM_WORLD_RANK")


def is_follower() -> bool:
    """Whether an MPI launcher started this process as a rank above 0. It loads no MPI."""
    return any(os.environ.get(name, "0") != "0" for name in _RANK_VARIABLES)


def _typed_in_a_slurm_shell() -> bool:
    """`srun --pty` counts its tasks, but only the first has the shell that this was typed in.

    A further `srun` inherits the shell's variables, but its tasks have no terminal, and start
    afresh under slurmstepd.
    """
    if os.environ.get("SLURM_PROCID", "0") != "0":
        return False
    in_pty = any(name.startswith("SLURM_PTY_") for name in os.environ)
    launched = os.environ.get("SLURM_TASK_PID") == str(os.getpid())
    ranked = any(name in os.environ for name in _LAUNCHER_VARIABLES)
    return not launched and (os.isatty(0) or (in_pty and not ranked))


def join_team() -> Team:
    """MPI is loaded only under a launcher, so one process needs no MPI library."""
    variable = next((name for name in _SIZE_VARIABLES if os.environ.get(name, "").isdigit()), None)
    launched = int(os.environ[variable]) if variable else 1
    if launched == 1 and (variable or not any(name in os.environ for name in _LAUNCHER_VARIABLES)):
        return Team()
    if variable == "SLURM_STEP_NUM_TASKS" and _typed_in_a_slurm_shell():
        return Team()
    try:
        from prophunt_hpc.parallel.mpi import MpiTeam
    except (ImportError, RuntimeError) as error:
        raise ProphuntError(
            f"launched as several ranks, but MPI does not load ({str(error).splitlines()[0]}); "
            "load the site's MPI module, or pip install 'prophunt-hpc[mpich]'"
        ) from None
    team = MpiTeam()
    if team.size == 1 < launched:
        fix = (
            "give srun the --mpi flag of this MPI: --mpi=pmi2 for MPICH, --mpi=pmix for Open MPI"
            if variable == "SLURM_STEP_NUM_TASKS"
            else "use the mpirun of the MPI that mpi4py loads, or choose that with MPI4PY_LIBMPI"
        )
        raise ProphuntError(
            f"the launcher started {launched} processes ({variable}), but each is alone in its "
            f"MPI world; {fix}"
        )
    return team
