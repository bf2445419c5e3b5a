"""`hcbench paper`: each published table and figure, rerun and judged."""
