"""The readers of graphs that are written as delimited text or as a workbook's sheet.

The same rows can mean different graphs: a first line `4 3` may count the nodes and edges, or be an
edge. A *layout* is one way to read the rows, and `layouts.read_table` chooses among them:

1. The layout that the user names is the only candidate.
2. Otherwise the candidates are the layouts whose mark the table bears, such as a header
   `source,target`; failing that, the one that the suffix names; and failing that, all that fit.
3. Each candidate reads the table. If they give the same graphs, those are the result. Otherwise
   the file is refused, with each reading and the option that selects it.

The layouts are in `edge_list`, `counted`, `text_matrix`, `neighbours` and `dialects`. `header`
finds titles and the names of columns. `strays` refuses what would become a false node or edge, and
`plain_pairs` is a short cut for long lists of numbers. `hcbench.files` explains the notation of
the examples.
"""
