defaults:
  - catalog  # every file in solver/, family/ and constraint_set/, under its own name
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

# What to run. null leaves the choice to the sweep or the family.
name: null
description: ""
benchmark: null   # standard or standard-v1: families, sizes and limit then select frozen graphs
families: [files]
solvers: [active_set]
constraints: [doubly_stochastic]
controls: null    # further formulations, on which neither direct searches nor the chance level run
sizes: null
count: null       # instances of each size, from families that generate them
limit: null       # keep only this many instances, the first ones, of each family and size
files: null
format: null      # of the files; null lets their content decide
directed: null    # true or false, to override what the files say
zero_weight: null # edge or no-edge: how to read a pair of nodes with weight 0
starts: 1

# The protocol, the same for every solver.
seed: 0
start: null           # centre, lp, random or perturbed; null is the formulation's own
perturbation: 0.01    # a perturbed start lies this fraction of the way from the centre to a random point
objective: det        # on arcs: det, minor or logdet
rounding: threshold   # threshold or assignment
stop: first_cycle     # first_cycle or converged
max_evals: 5000
max_iterations: null  # accepted iterates per trial
time_limit: 60        # seconds per trial
count_setup: false    # true puts a formulation's set-up on the clock of each solver that uses it

# Limits that suit the machine. They can change a row: a trial that exceeds one fails or is
# skipped, and the next run tries it again. A graph is left out of the success rates once it is proved
# to have no cycle.
setup_limit: null     # seconds per trial for set-up and judging; null is time_limit, but at least 30
memory_limit: null    # GB per trial, including the processes that it starts; null is half of the machine's
settle_limit: 10      # seconds to decide whether a graph is Hamiltonian

# How to run, and what to keep.
workers: null         # null is one per core
executor: local       # local or dask
scheduler: null       # a Dask scheduler's address; null starts a cluster on this machine
force: false
check_derivatives: true  # check those of users' objectives, before anything runs
trace: false          # keep each trial's iterations
report: true
tracking: true
results_dir: results
data_dir: null

hydra:
  output_subdir: null
  run:
    dir: .
