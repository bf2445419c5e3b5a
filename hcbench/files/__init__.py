"""All reading of users' files: graphs, tables of costs, and the instances of other problems.

In the examples of this package's docstrings, `file("a b / b c")` is a `Source` with the two lines
`a b` and `b c`, and `table(...)` is the `Table` of such a file. tests/files/test_examples.py
defines both, and runs the examples.
"""
