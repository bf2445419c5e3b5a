"""Chooses FHCP graphs: by number, by category, or as a stratified sample."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from hcbench.common.errors import UsageError, unknown
from hcbench.config.checks import listed
from hcbench.config.numbers import whole_number
from hcbench.families.public_data import public_file
from hcbench.files.fhcp import CATEGORIES, NUMBERS, SAMPLE_POOL, SMALL, read_categories


def choose_numbers(
    data_dir: Path | None,
    numbers: Sequence[int] | str | None,
    categories: Sequence[str] | str | None,
    sample: int | None,
) -> list[int]:
    """The numbers of the graphs that these options of the family `fhcp` select."""
    if categories is None and sample is None:
        return list(SMALL) if numbers is None else _checked(numbers)
    candidates = list(NUMBERS) if numbers is None else _checked(numbers)
    category_of = read_categories(public_file("fhcp-sample", CATEGORIES, data_dir))
    if categories is not None:
        wanted, known = listed("categories", categories), set(category_of.values())
        for name in wanted:
            if name not in known:
                raise unknown("FHCP category", name, known)
        candidates = [number for number in candidates if category_of[number] in wanted]
        if not candidates:
            raise UsageError(f"none of the FHCP graphs in numbers= is in {' or '.join(wanted)}")
    if sample is None:
        return candidates
    if whole_number("sample", sample) > len(candidates):
        raise UsageError(
            f"a sample of {sample} cannot be drawn from {len(candidates)} FHCP graphs; "
            "sample=null takes them all"
        )
    return stratified_sample({number: category_of[number] for number in candidates}, sample)


def _checked(numbers: Sequence[int] | str) -> list[int]:
    if numbers == "all":
        return list(NUMBERS)
    chosen = listed("numbers", numbers)
    for number in chosen:
        # As text, so that 7 and "7" pass, and 7.0 and true do not.
        if not str(number).isdecimal() or int(number) not in NUMBERS:
            raise UsageError(f"unknown FHCP graph {number!r}; numbers= takes 1 to 1001, or all")
    return [int(number) for number in chosen]


def stratified_sample(category_of: Mapping[int, str], size: int) -> list[int]:
    """Numbers of `size` graphs, in proportion to the categories and spread over each one's sizes.

    A category with k places is cut, in order of size, into k bands of equally many graphs. Each
    band gives one graph.
    """
    members: dict[str, list[int]] = {}
    for number, category in sorted(category_of.items()):
        members.setdefault(category, []).append(number)
    places = _apportion({category: len(own) for category, own in members.items()}, size)
    sample = []
    for category, own in members.items():
        bands = places[category]
        for k in range(bands):
            band = own[k * len(own) // bands : (k + 1) * len(own) // bands]
            sample.append(_representative(band))
    return sorted(sample)


def _apportion(counts: Mapping[str, int], size: int) -> dict[str, int]:
    """The largest remainder method: round each share down, then up where it lost most."""
    total = sum(counts.values())
    places = {name: size * count // total for name, count in counts.items()}
    by_remainder = sorted(counts, key=lambda name: (-(size * counts[name] % total), name))
    for name in by_remainder[: size - sum(places.values())]:
        places[name] += 1
    return places


def _representative(band: Sequence[int]) -> int:
    """The graph nearest to the band's middle, among those of the pool if the band has any."""
    middle = (len(band) - 1) / 2
    preferred = [number for number in band if number in SAMPLE_POOL]
    return min(preferred or band, key=lambda number: abs(band.index(number) - middle))
