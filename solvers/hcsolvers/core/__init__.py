"""What every solver is given and returns: problems, feasible regions, counters, results."""
