"""MLflow, as a mirror of the store.

A total or a cell has the parameters `solver`, `constraints`, `family`, `size` and `option.NAME`.
Its exact metrics include `success_rate`, `evaluations_per_cycle`, `seconds`, `mean_seconds` and
`seconds_per_cycle`. MLflow prints every digit of a value, so the table shows the rounded metrics
`solved_percent`, `mean_evals`, `evals_per_cycle`, `ms_per_cycle` and `gap` instead.

A total also has these curves. All but the last count a skipped trial as a failure, whereas rates
leave it out.

    profile_evaluations, profile_time   the share solved within a performance ratio, in per cent
    success_by_evaluations              the share solved within a budget of evaluations
    success_by_size                     the success rate at each size

On a benchmark, a total gains `rank`, `earned`, `score`, `time_score` and the curve
`solved_by_budget`. The rounded scores are `earned_points`, `score_points` and `time_points`.

The local database is backed up and migrated after an upgrade of MLflow. On a team's server, a copy
of a results folder logs runs of its own, and the runs of version 0.1 are left untouched.
"""
