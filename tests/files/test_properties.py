"""What real writers write is read as the same graph or refused, and damage is never a crash."""

import os
import random
import signal
from collections import Counter

import pytest

from files.samples import SAMPLES
from files.writers import WRITERS, export
from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.reading import FORMAT_NAMES, read_source
from hcbench.files.source import Source

ROUNDS = int(os.environ.get("HCBENCH_FILE_ROUNDS", "20"))
STRAYS = [*b"\0\xff\xc3\x1b\n\t ,;\"'#%-0912.e<>{}[]()\\:|&"]


def outcome(written):
    """Only where a format cannot say that it holds arcs is the reader told."""
    is_told = written.graph.is_directed() and not WRITERS[written.writer].states_direction
    try:
        (reading,) = read_source(Source(written.name, written.data), Choices(None, is_told or None))
    except UsageError as error:
        assert str(error).startswith(written.name)
        return "refused"
    return (
        "same"
        if written.is_same(reading.graph)
        else "twin"
        if is_twin(written, reading)
        else "other"
    )


def is_twin(written, reading):
    """Between spaces, pandas' header `0 1` is, byte for byte, networkx's first edge."""
    options = written.options
    if options.get("columns") != "default" or options["index"] or options.get("header") is False:
        return False
    if options.get("sep") != " " or 0 not in written.graph:
        return False
    larger = written.graph.copy()
    larger.add_edge(0, 1)
    return written._replace(graph=larger).is_same(reading.graph)


def test_an_export_is_read_as_the_same_graph_or_refused():
    outcomes = {(w, seed): outcome(export(w, seed)) for w in WRITERS for seed in range(ROUNDS)}
    counts = Counter(outcomes.values())
    print(f"\n{len(outcomes)} exports by {len(WRITERS)} writers: {dict(counts)}")
    assert [key for key, found in outcomes.items() if found == "other"] == []
    assert counts["same"] >= 0.9 * len(outcomes)
    for writer in WRITERS:
        assert sum(outcomes[writer, seed] == "same" for seed in range(ROUNDS)) >= 0.7 * ROUNDS


def damaged(data, rng):
    lines = data.splitlines(keepends=True)
    first, second = (rng.randrange(len(lines)) for _ in range(2))
    place, stray = rng.randrange(len(data)), bytes(rng.choices(STRAYS, k=rng.randint(1, 3)))
    swapped = list(lines)
    swapped[first], swapped[second] = lines[second], lines[first]
    return rng.choice(
        [
            data[: place + 1],
            data[place:],
            data + data,
            b"".join(lines[:first] + lines[first + 1 :]) or b"\n",
            b"".join(lines[: first + 1] + lines[first:]),
            b"".join(swapped),
            data[:place] + stray + data[place:],
            data[:place] + stray + data[place + len(stray) :],
            data[:place] + rng.randbytes(1) + data[place + 1 :],
        ]
    )


@pytest.fixture
def watchdog():
    """Fails the test if the time between two calls takes more than five seconds of CPU."""
    before = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("the reader hangs"))
    yield lambda: signal.setitimer(signal.ITIMER_PROF, 5)
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.signal(signal.SIGPROF, before)


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_without_a_crash_or_a_hang(watchdog):
    files = [export(writer, seed)[-2:] for writer in WRITERS for seed in range(2)]
    files += [(name, text.encode()) for name, _, text in SAMPLES]
    rng, counts = random.Random(0), Counter()
    for name, whole in files:
        for _ in range(ROUNDS // 2):
            data = damaged(whole if rng.random() < 0.7 else damaged(whole, rng), rng)
            chosen = rng.choice(FORMAT_NAMES) if rng.random() < 0.2 else None
            choices = Choices(chosen, rng.choice([None, None, True, False]))
            watchdog()
            try:
                assert all(map(str, read_source(Source(name, data), choices)))
                counts["read"] += 1
            except UsageError as error:
                assert str(error).startswith(name)
                counts["refused"] += 1
    print(f"\n{counts.total()} damaged files: {dict(counts)}")
    assert min(counts["read"], counts["refused"]) > counts.total() / 10
