"""The numbers of a report: summaries, intervals, tests and profiles."""
