"""Graphs: the type, files, generators, and exact answers about cycles."""
