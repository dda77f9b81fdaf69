#!/usr/bin/env bash
# Runs a sweep as a Slurm job array, with no server, and merges the parts when all have ended.
# Usage, on the login node: array.sh FILE OUT PARTS [OPTIONS FOR SBATCH, as in --cpus-per-task=8 --time=2:00:00]
set -euo pipefail
export FILE=${1:?the experiment} OUT=${2:?the result folder} PARTS=${3:?the number of parts}
shift 3

# The parts run on no cluster of Ecosim's, even if you have one.
unset ECOSIM_CLUSTER
ecosim check "$FILE" >/dev/null
mkdir -p "$OUT-parts"

# If that disk has no file locks, add --state "$TMPDIR/ecosim-$SLURM_JOB_ID".
array=$(
  sbatch --parsable --export=ALL --array="1-$PARTS" --output="$OUT-parts/%a.log" "$@" <<'END'
#!/bin/sh
exec ecosim run "$FILE" --part "$SLURM_ARRAY_TASK_ID/$PARTS" --out "$OUT-parts/$SLURM_ARRAY_TASK_ID"
END
)

# This runs however the parts ended, and names any points that are missing. A part that never ended has no run.json.
sbatch --export=ALL --dependency="afterany:${array%%;*}" --output="$OUT-parts/merge.log" "$@" <<'END'
#!/usr/bin/env bash
shopt -s nullglob
ended=("$OUT-parts"/*/run.json)
exec ecosim merge "${ended[@]%/run.json}" --out "$OUT"
END
