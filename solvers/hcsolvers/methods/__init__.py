"""The solvers, each a function `solve(problem, x0, **options)`."""
