# The jobs are many and short, so choosing among them should take no time.
scheduler: greedy
show-failed-logs: true
# Every output is written atomically, and the Snakefile takes a lock that ends with its process. So
# a run that was killed leaves nothing to unlock or clean up, and the same command resumes it.
rerun-incomplete: true
nolock: true
