"""A benchmark's leaderboard: a sweep's own solvers, ranked among the reference results."""
