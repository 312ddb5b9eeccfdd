#!/usr/bin/env bash
#SBATCH --job-name=weldsim
#SBATCH --array=0-7
#SBATCH --ntasks=1
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#
# One task of a study. It saves before its time limit, and queues itself again. The arguments are `weldsim`'s:
#     sbatch --array=0-31 slurm_array.sh sweep case.toml -o out
set -u

task=${SLURM_ARRAY_JOB_ID:?start this script with sbatch}_$SLURM_ARRAY_TASK_ID
read -ra launcher <<<"${LAUNCHER:-}"
most_turns=${MOST_TURNS:-20}
turn=$((${SLURM_RESTART_COUNT:-0} + 1))

for argument in "$@"; do
    if [ "$argument" = --force ]; then
        echo "--force would discard the work at any turn that cannot resume it; leave it out, and use a new folder" >&2
        exit 2
    fi
done

save() {
    trap '' USR1 TERM
    kill -USR1 "$worker" 2>/dev/null
    timeout "${GRACE:-240}" tail --pid="$worker" --sleep-interval=0.1 -f /dev/null
}

near_the_limit() {
    save
    if [ "$turn" -lt "$most_turns" ] && scontrol requeue "$task"; then
        exit 0
    fi
    echo "Task $task is not requeued. The others take over its work; if none is left, submit the same command again" >&2
    exit 138
}

echo "Turn $turn of task $task"
${launcher[@]+"${launcher[@]}"} weldsim "$@" --resume &
worker=$!
trap near_the_limit USR1
trap 'save; exit 143' TERM
wait "$worker"
