#!/usr/bin/env bash
# Runs the job scripts on a real one-node Slurm. It takes about 6 minutes, as root:
#   apt-get install slurm-wlm munge iproute2
#   make install && PATH=$PWD/.venv/bin:$PATH tests/slurm_one_node.sh [KILL_ON_BAD_EXIT]
# The daemons live in a network namespace of their own, which has only loopback.
set -euo pipefail

if [[ -z ${IN_NAMESPACE:-} ]]; then
    IN_NAMESPACE=yes exec unshare --net "$0" "$@"
fi
ip link set lo up
ip addr add 127.0.0.2/8 dev lo  # Name resolution wants an address besides 127.0.0.1.

repository=$(cd "$(dirname "$0")/.." && pwd)
state=$(mktemp -d)
chmod 755 "$state"
cd "$state"
cp -r "$repository/jobs" "$repository/inputs" .
mkdir controller spool

stop_daemons() {
    scancel --user root --full --signal KILL 2>/dev/null || true
    for file in slurmd.pid slurmctld.pid munged.pid; do
        [[ ! -s $file ]] || kill "$(<"$file")"
    done
}
trap stop_daemons EXIT

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONFIG
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
# MPICH names its shared memory after the job, so two such clusters at once need their own numbers.
FirstJobId=$((10 * $$ % 60000000))
AuthInfo=socket=$state/munge.socket,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
KillOnBadExit=${1:-0}
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2,batch_sched_delay=0
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16
PartitionName=debug Nodes=localhost Default=YES State=UP
CONFIG
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --log-file="$state/munged.log" --seed-file="$state/munge.seed"
slurmctld
slurmd -N localhost

fail() {
    tail -n 20 slurm-*.out
    echo "FAILED: $1 (see $state)"
    exit 1
}

# Waits for a job to leave the queue, and checks how it ended.
expect() {
    local job=$1 wanted=$2
    for _ in $(seq 600); do
        [[ -n $(squeue --noheader --jobs "$job") ]] || break
        sleep 1
    done
    [[ $(scontrol --oneliner show job "$job") =~ $wanted ]] || fail "job $job is not $wanted"
    echo "ok: $3"
}

quick=(--set evaluate.max_seconds=3 --set optimize.time_limit=8)
job=$(sbatch --parsable --ntasks=3 jobs/slurm/surface9.sh "${quick[@]}")
expect "$job" 'JobState=COMPLETED.* Restarts=0' "surface9.sh finishes and is not requeued"
grep -q '3 ranks' "slurm-$job.out" && test -s runs/surface9/report.html || fail "surface9's results"

# These three wait for their requeues side by side. A job of one minute stops after half of it.
long=(--ntasks=2 jobs/slurm/run.sh inputs/surface5.yaml --overwrite --set evaluate=false
    --set 'optimize.stages=[hunt]' --set optimize.iterations=100000 --set optimize.time_limit=38)
short=$(PROPHUNT_MARGIN=45 sbatch --parsable --time=1 "${long[@]}" --set output=../runs/short)
frozen=$(PROPHUNT_MARGIN=45 sbatch --parsable --time=1 "${long[@]}" --set output=../runs/frozen)
timeout 60 bash -c "until grep -qs 'hunt 1/' slurm-$frozen.out; do sleep 0.2; done" ||
    fail "the job to freeze did not start"
for pid in $(scontrol listpids "$frozen" 2>/dev/null | awk '$4 == 1 {print $1}'); do kill -STOP "$pid"; done

mkdir broken
printf '#!/bin/sh\nexit 1\n' >broken/squeue
chmod +x broken/squeue
blind=$(sbatch --parsable --export=ALL,PATH="$state/broken:$PATH" --time=1 --signal=B:USR2@55 "${long[@]}" \
    --set output=../runs/blind --set optimize.time_limit=45)

expect "$short" 'JobState=COMPLETED.* Restarts=[1-9]' "a short limit requeues, resumes and finishes"
grep -q 'resuming after' "slurm-$short.out" || fail "the requeued job began again"
expect "$frozen" 'JobState=COMPLETED.* Restarts=[1-9]' "a job with a frozen rank requeues and finishes"
grep -q 'does not answer' "slurm-$frozen.out" || fail "no rank was frozen"
grep -q 'stopped by SIGUSR1' "slurm-$blind.out" && grep -q requeueing "slurm-$blind.out" ||
    fail "without squeue, the job did not stop in time"
echo "ok: without squeue, Slurm's signal stops the job"
scancel "$blind"

job=$(sbatch --parsable --ntasks=2 --array=0 jobs/slurm/paper_codes.sh "${quick[@]}")
expect "$job" 'JobState=COMPLETED' "the array job finishes"

mkdir "my codes"
printf 'XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n' >"my codes/five.txt"
printf 'XXXX\nZZZZ\n' >"my codes/four.txt"
job=$(sbatch --parsable --ntasks=3 jobs/slurm/many_codes.sh 'my codes/*.txt' table "${quick[@]}")
expect "$job" 'JobState=COMPLETED' "a folder of codes finishes"
[[ $(grep -c ',proved,' table/table.csv) == 2 ]] || fail "the table lacks a code"

job=$(PROPHUNT_LAUNCHER='srun --mpi=none' sbatch --parsable --ntasks=2 jobs/slurm/run.sh inputs/lp39.yaml)
expect "$job" 'JobState=FAILED' "a launcher without MPI is refused"
grep -q -- '--mpi=pmi2' "slurm-$job.out" || fail "the refusal names no fix"
