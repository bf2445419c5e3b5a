"""From a plan to rows: trials, worker processes and executors."""
