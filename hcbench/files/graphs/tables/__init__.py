"""The readers of graphs that are written as delimited text or as a workbook's sheet.

These files carry no mark, and the same rows can mean different graphs: a first line `3 3` may count
the nodes and edges, or be a loop. A *layout* is one way to read the rows. Each entry of
`layouts.LAYOUTS` has a function that rates how well a table fits, and one that reads it.
`layouts.read_table` chooses among them:

1. If the user has named a layout, it is the only candidate.
2. Otherwise each layout rates the table as `Fit.NO`, `POSSIBLE` or `CERTAIN`, and those with the
   best rating are the candidates. An edge list is always possible. A suffix such as `.sif`
   overrules the ratings, unless only other layouts are certain.
3. Every candidate reads the table, while its notes are held back.
4. A candidate that fails drops out, with two exceptions. One that only doubts a weight of 0
   stays. So does one that `insists`, if the plain edge list is still a candidate: a file that was
   cut short must not pass as an edge list merely because its count no longer adds up.
5. If all that remain give the same graphs, those are the result. Otherwise the file is refused,
   with each reading and the option that selects it.

The layouts are in `edge_list`, `counted`, `text_matrix`, `neighbours` and `dialects`. `header`
finds titles and the names of columns. `stray_cells` and `stray_counts` refuse what would become a
false node or edge, and `plain_pairs` is a short cut for long lists of numbers.

The rules are heuristics, drawn from what people and programs write. A rule that errs should lead to
a refusal, and not to another graph. `hcbench.files` explains the notation of the examples.
"""
