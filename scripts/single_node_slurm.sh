#!/usr/bin/env bash
# Run a command against a private one-node SLURM on this machine, then stop it:
#
#     scripts/single_node_slurm.sh afs run --profile slurm --slurm-no-account --slurm-status-command squeue
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client and munge. It has no accounting,
# hence those two flags.
set -euo pipefail

state=$(mktemp -d)
chmod 755 "$state"
stop() {
    scancel --user "$(id -un)" 2>/dev/null || true
    # shellcheck disable=SC2046
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -rf "$state"
}
export SLURM_CONF=$state/slurm.conf
trap stop EXIT

node=$(hostname -s)
megabytes=$(awk '/MemTotal/ { print int($2 / 1024 * 0.9) }' /proc/meminfo)
cat >"$SLURM_CONF" <<CONF
ClusterName=afs
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
MinJobAge=86400
ReturnToService=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$megabytes
PartitionName=main Nodes=$node Default=YES State=UP
CONF

# Snakemake clears every SLURM_ variable inside a job, so each client must find the config itself.
mkdir "$state/bin"
for client in sacct sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $client)" >"$state/bin/$client"
    chmod +x "$state/bin/$client"
done
export PATH=$state/bin:$PATH

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" >"$state/munged.log" 2>&1 &
sleep 1
slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D >"$state/slurmd.log" 2>&1 &

for _ in $(seq 30); do
    if [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
tail "$state"/*.log >&2
echo "SLURM did not start." >&2
exit 1
