"""The readers of graphs that are written as delimited text."""
