"""Henderson's items: those of `henderson_cycles`, then Figures 5.3 to 5.7 and Tables A.1 to A.5."""

from functools import partial

from hcbench.paper import henderson_cycles
from hcbench.paper.cutest_causes import cutest_cause
from hcbench.paper.cutest_figures import cutest_figure, figure_checks
from hcbench.paper.cutest_tables import cutest_table, table_checks
from hcbench.paper.verdicts import Item

_CUTEST_TITLES = {
    "A.1": "Unconstrained CUTEst problems",
    "A.2": "Bound-constrained CUTEst problems",
    "A.3": "Linearly constrained CUTEst problems",
    "A.4": "Quasi-Newton methods, unconstrained",
    "A.5": "Quasi-Newton methods, with bounds",
}
ITEMS = [
    *henderson_cycles.ITEMS,
    *(
        Item(
            f"henderson-figure-5.{k}",
            title,
            partial(cutest_figure, table),
            partial(cutest_cause, table, partial(figure_checks, table)),
        )
        for k, (table, title) in enumerate(_CUTEST_TITLES.items(), 3)
    ),
    *(
        Item(
            f"henderson-table-{table.lower()}",
            title,
            partial(cutest_table, table),
            partial(cutest_cause, table, table_checks),
        )
        for table, title in _CUTEST_TITLES.items()
    ),
]
