# Runs prophunt-hpc inside a job, and requeues the job if its time runs out first.

# Slurm sends USR2 near the time limit. run_job heeds it only if it could not learn the deadline.
trap : USR2
source "$PROPHUNT_JOBS/site.sh"

# Slurm prints [[days-]hours:]minutes:seconds. Anything else means no limit.
seconds_left() {
    local left
    left=$(timeout 20 squeue --noheader --jobs "$(this_job)" --format %L | head -n 1) || true
    [[ $left =~ ^((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 0
    local -a part=("${BASH_REMATCH[@]}")
    echo $((((10#${part[3]:-0} * 24 + 10#${part[4]:-0}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]}))
}

this_job() {
    if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
        echo "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
    else
        echo "$SLURM_JOB_ID"
    fi
}

run_job() {
    local -a arguments=()
    local argument left launcher status=0 restarts=${SLURM_RESTART_COUNT:-0} cancelled=
    for argument in "$@"; do
        # A requeued job must keep what it has done.
        [[ $argument == --overwrite && $restarts -gt 0 ]] || arguments+=("$argument")
    done
    # Launchers may drop signals, so the run also knows its deadline.
    left=$(seconds_left)
    if [[ -n $left ]]; then
        arguments+=(--stop-after $((left > 2 * PROPHUNT_MARGIN ? left - PROPHUNT_MARGIN : left / 2 + 1)))
    fi

    # With KillOnBadExit, srun kills the other ranks at the first exit, and reports that instead.
    export PROPHUNT_STATUS_FILE=$PWD/.prophunt-status-$SLURM_JOB_ID
    rm -f "$PROPHUNT_STATUS_FILE"
    $PROPHUNT_LAUNCHER prophunt-hpc run "${arguments[@]}" &
    launcher=$!
    trap 'kill -USR1 $launcher' USR1
    [[ -n $left ]] || trap 'kill -USR1 $launcher' USR2
    # TERM comes from scancel or preemption, and then Slurm decides what follows.
    trap 'cancelled=yes' TERM
    # A trapped signal ends `wait` early.
    while kill -0 $launcher 2>/dev/null; do wait $launcher || true; done
    wait $launcher || status=$?
    [[ ! -s $PROPHUNT_STATUS_FILE ]] || status=$(<"$PROPHUNT_STATUS_FILE")
    rm -f "$PROPHUNT_STATUS_FILE"

    if [[ $status -eq 75 && -z $cancelled ]]; then
        if ((restarts < PROPHUNT_MAX_REQUEUES)); then
            echo "out of time: requeueing job $(this_job)"
            scontrol requeue "$(this_job)"
        else
            echo "not requeued: this job has restarted $restarts times" >&2
        fi
    fi
    return $status
}
