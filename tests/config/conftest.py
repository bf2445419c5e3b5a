import pytest

from hcbench.config import catalog

KEPT = {"npasa", "npasa_restarts", "active_set", "random_cubic", "random_quartic", "nonregular"}
KEPT |= {"triangulation", "cubic_census", "thomson", "doubly_stochastic", "edges"}


@pytest.fixture
def few_entries(monkeypatch):
    """Shortens the catalog, since Hydra's time goes into copying it."""
    ours = catalog.load_catalog()

    def load(*arguments):
        return {
            group: {k: own for k, own in entries.items() if k in KEPT or own != ours[group].get(k)}
            for group, entries in catalog.load_catalog(*arguments).items()
        }

    monkeypatch.setattr("hcbench.config.reading.load_catalog", load)
