# Each rule states its own threads, memory and run time. Give your account and partition with
# --default-resources slurm_account=NAME slurm_partition=NAME.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true
# Most jobs take seconds; the plugin would first look after 40.
slurm-init-seconds-before-status-checks: 5
