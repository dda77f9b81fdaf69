#!/usr/bin/env bash
# Runs a sweep on a cluster that lasts for one Slurm job: Redis on the first node, and a silo on each.
# Usage: sbatch --nodes=4 --cpus-per-task=32 --time=2:00:00 cluster.sh FILE OUT
#SBATCH --ntasks-per-node=1
set -euo pipefail
file=${1:?the experiment}
out=${2:?the result folder}
ecosim check "$file" >/dev/null

# All nodes must see this folder. Redis keeps its file there, so a job that ran out of time can be submitted again.
job=$out-cluster
mkdir -p "$job"
chmod 700 "$job"
ecosim certs --out "$job/certs"

# However this job ends, the silos leave first and then Redis.
silos=
redis=
stop() {
  # Given the signal itself, srun would kill the silos outright.
  scancel --signal=TERM "$SLURM_JOB_ID" 2>/dev/null || true
  [ -z "$silos" ] || wait "$silos" || true
  [ -z "$redis" ] || kill "$redis" 2>/dev/null || true
  wait
}
trap stop EXIT

# await TEXT LOG PROCESS returns when the log has the text, and fails if the process ends first.
await() {
  until grep -q "$1" "$2"; do
    kill -0 "$3" 2>/dev/null || return 1
    sleep 1
  done
}

# Other jobs may share this node, so Redis gets a password, and tries ports until one is free.
host=$(hostname)
password=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
for _ in 1 2 3 4 5; do
  port=$((20000 + RANDOM % 10000))
  : >"$job/redis.log"
  redis-server - --bind "$host" --port $port --dir "$job" --appendonly yes --save "" \
    <<<"requirepass $password" >>"$job/redis.log" &
  redis=$!
  await "Ready to accept" "$job/redis.log" $redis && break
done
kill -0 $redis 2>/dev/null || { cat "$job/redis.log" >&2 && exit 1; }

# Each silo takes the cores that Slurm gave it. Should this script be killed, they leave by themselves.
export ECOSIM_REDIS=$host:$port,password=$password ECOSIM_CERTS=$job/certs ECOSIM_ADVERTISE=${ECOSIM_ADVERTISE:-auto}
: >"$job/silos.log"
srun --export=ALL --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" --wait=0 --kill-on-bad-exit=0 \
  ecosim silo --port auto --gateway-port auto --exit-when-idle 120 --log-format text \
  2>>"$job/silos.log" &
silos=$!
await "is ready" "$job/silos.log" $silos || { cat "$job/silos.log" >&2 && exit 1; }

gateways=$(sed -n 's/.*is ready: gateway \([^,]*\),.*/\1/p' "$job/silos.log" | paste -sd,)
ecosim run "$file" --out "$out" --cluster "$gateways"
