"""Says which solvers do better than guessing."""

from collections.abc import Iterator, Mapping

from hcbench.analysis.chance import Standing
from hcbench.analysis.selection import listed

SENTENCES = {
    Standing.NO_BETTER: "No better than chance",
    Standing.UNCLEAR: "Not significantly better than chance",
    Standing.BETTER: "Significantly better than chance",
}


def sentences(standings: Mapping[str, Standing], most: int) -> Iterator[str]:
    """A sentence for each standing that occurs, naming at most `most` solvers."""
    for standing, words in SENTENCES.items():
        if names := [name for name, own in standings.items() if own == standing]:
            yield f"{words}: {listed(names, most)}."
