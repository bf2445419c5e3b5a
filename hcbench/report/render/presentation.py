"""Gives a page the widths and the columns of tables that the user chose."""

from dataclasses import replace

from hcbench.analysis.selection import labels_of
from hcbench.common.errors import UsageError
from hcbench.report.labels import parse_choice, with_math
from hcbench.report.render import formulas
from hcbench.report.render.page import Page, Plot, Table
from hcbench.report.render.style import ProfileStyle


def presented(page: Page, style: ProfileStyle) -> Page:
    """Applies the style's widths and choices of columns, as the last step before writing."""
    names: list[str] = []

    def table(own: Table) -> Table:
        names.append(own.name)
        return _with_columns(own, style) if own.name in style.columns else own

    overview = page.overview
    if overview is not None:
        overview = replace(
            overview,
            ranking=overview.ranking and table(overview.ranking),
            comparison=overview.comparison and table(overview.comparison),
        )
    sections = [
        replace(one, items=[item if isinstance(item, Plot) else table(item) for item in one.items])
        for one in page.sections
    ]
    if strange := [name for name in style.columns if name not in names]:
        raise UsageError(
            f"columns were chosen for {strange[0]!r}, but this report has no such table. Name the "
            f"table before its columns. Its tables are: {', '.join(names)}"
        )
    return replace(
        page,
        overview=overview,
        sections=sections,
        figure_width=style.width,
        table_width=style.table_width,
    )


def _with_columns(table: Table, style: ProfileStyle) -> Table:
    """The table with only the chosen columns shown. Its CSV file keeps every column."""
    # A heading may itself be a label with mathematics, and is named as that was typed.
    headings = {formulas.as_typed(str(heading)): heading for heading in table.content}
    choice = style.columns[table.name]
    try:
        if not isinstance(choice, dict):
            words = [choice] if isinstance(choice, str) else list(choice)
            choice = parse_choice(words, headings, "column")
        chosen = labels_of(with_math(choice, style.math), {h: h for h in headings}, "column")
    except UsageError as error:
        known = ", ".join(map(repr, headings))
        raise UsageError(f"{error}\nThe columns of {table.name} are: {known}") from None
    labels = {
        str(headings[name]): str(headings[name]) if label == name else label
        for name, label in chosen.items()
    }
    return replace(
        table,
        content=table.content[list(labels)].rename(columns=labels),
        data=table.content if table.data is None else table.data,
        marked={(row, labels[name]) for row, name in table.marked if name in labels},
        commands=[labels.get(name, name) for name in table.commands],
        spare=(),
        optional=(),
    )
