# The jobs are many and short, so choosing among them should take no time.
scheduler: greedy
show-failed-logs: true
# Every output is written atomically and is the same whoever writes it. So a run that was killed
# leaves nothing to unlock or clean up, and the same command resumes it.
rerun-incomplete: true
nolock: true
