"""The durable record of a sweep.

This is the specification of format version 3. `upgrade.py` describes the earlier formats.

A store consists of JSON files and journals (`.jsonl`). A journal has one JSON record per line, each
with a field `key`, and lines are only ever appended. A missing number is written as `NaN`.

format.json
    `format_version`, and a random `id` that marks the store's MLflow runs.
plan.json
    The latest plan, described below.
revisions/N.json
    A `plan` without its instances' `data`, and a `revision` with `number`, `started`, `command`,
    `environment` (machine and versions), `changes` and `layout` (a digest of the plan).
instances.jsonl
    Each instance's `data`, once, under its id.
rows.jsonl
    The rows. Each has the fields of `schema.Measurement`, its `run`, `revision` and `time_limit`,
    whether to `retry` the trial, and under `loads` the keys of two records in loads.jsonl, for its
    `solver` and its `task`. The fields in `upgrade.ROW_DEFAULTS` may be absent, and so may
    `traced`. A few failures have `last_point`, which lists the two ends and the weight of each edge
    in use. A valid row on a user's own problem has `start_value`, the objective at its start.
loads.jsonl
    What the code of a `target` loaded: a digest or version of each of its `inputs`, such as
    `file table.csv` or `library numpy`, and the `texts` of its sources. A record is repeated, with
    its `revision`, whenever it ceases to match or matches again (`holds`).
runs.jsonl
    For each command that added rows, and on a cluster for each kind of machine that ran them:
    `started`, `command`, `environment` and `revision`.
hamiltonicity.jsonl
    Under a graph's id: `hamiltonian`, the `reason`, the search's time `limit`, a digest of its
    `code`, and `revision`.
sources/DIGEST.txt
    The text of the user's modules, and of the text files of up to 100 kB in `depends_on`.
traces/RUN.jsonl
    Under a trial's key, its trace as `columns`.
objects/
    The pickles of functions and problems that workers cannot import. Of the commands that read a
    store, only `replay` and `verify --rerun` load them, and only if they are trusted.
signatures/
    Text files with one signature (HMAC-SHA256) on each line; see `running/trust.py`.
tracked.jsonl
    A key for each run that was logged to MLflow.

A plan, whose records `hcbench/plan.py` defines, has a `name`, a `command`, a `config`, a number of
`starts`, and three lists:

- Each of the `cases` has an `id`, a `family`, an `instance` and `is_blinded`. An instance has a
  `name`, a size `n`, a `kind` of problem and its `data`, with `hamiltonian`, `best`, `maximize` and
  the `tolerance` on the gap.
- Each of the `conditions` is a formulation under the protocol. It has an `id`, a name in
  `constraints`, options in `rules`, the `protocol`, `is_control`, and a `code` for each kind of
  problem.
- Each of the `solvers` has an `id`, `name`, `target`, `kind`, `options`, `libraries` and `code`.

Conditions and solvers also have `base` and `grid`, which are empty outside a grid. A `code` holds
the `digest` of all the source that its `targets` reach, and two digests per module: one of its
syntax, under `reached`, and one of its text, under `texts`. If the code depends on files, its
`dependencies` hold the `patterns` of `depends_on`, a program's `command`, the `folder` in which
relative names begin, and a digest of each of the `files`.

A row's key is `CASE/CONDITIONS+CODE/START/SOLVER`, where `CODE` is the digest of the conditions'
code, `START` is a number, and the rest are ids. The key of a benchmark's blind run also ends in
`/blind`, and its row is left out of trials.csv. The table of revision N takes, for each key in its
plan, the last row up to revision N whose loads held then, and which the plan's time limit would not
change. For problems other than cycles, a stored `success` means only that the answer is valid; the
gap is checked when the row is read.
"""
