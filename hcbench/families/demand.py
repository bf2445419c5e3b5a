"""Estimates what a family is asked to generate, so that too much is refused before it begins."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hcbench.config.limits import MOST_DENSE_SIZE, MOST_SIZE, MOST_TENSOR_SIZE, at_most

DENSE = {
    f"orthogonal:{name}" for name in ("thomson", "polynomial", "correlation", "eigen", "kohn_sham")
}
# Each value in these lists gives an instance.
VARIANTS = ("frequencies", "needles", "ranks", "weighted", "vectors")
SPARSE_DEGREE = 4  # assumed where the options do not tell


class Demand(NamedTuple):
    """What a family will generate at one size."""

    instances: int
    entries: int  # the nodes, edges and stored matrix entries of them all


def demand(name: str, target: str, size: int, options: Mapping[str, Any]) -> Demand:
    """Returns the demand of a family at one size, and refuses a size past the family's limit."""

    def number(option: str, default: float) -> float:
        value = options.get(option)  # the family itself refuses a value of the wrong kind
        return value if isinstance(value, int | float) and 0 <= value < float("inf") else default

    function = target.removeprefix("hcbench.families.")
    at_most(f"the size of family {name}", size, MOST_DENSE_SIZE if function in DENSE else MOST_SIZE)
    instances = int(number("count", 1))
    if function != target:
        for option in VARIANTS:
            if isinstance(options.get(option), list):
                instances *= len(options[option])
    entries: float = size * SPARSE_DEGREE / 2
    match function:
        case "random_graphs:random_regular":
            entries = size * min(number("degree", 3), size) / 2
        case "random_graphs:nonregular":
            arcs = size * min(number("extra_degree", min(number("p", 0.5), 1) * size), size)
            entries = size + (arcs if options.get("directed", True) else arcs / 2)
        case "discrete:frequency":
            entries = size**2
            for choices in _listed(options.get("frequencies")):
                at_most("the number of frequencies", choices, MOST_DENSE_SIZE)
        case "discrete:biopsy":
            entries = size * number("patients", 278)
        case "orthogonal:polynomial" if size <= number("largest_tensor", 30):
            at_most("the size of a tensor (see largest_tensor)", size, MOST_TENSOR_SIZE)
    return Demand(instances, instances * int(size + entries))


def _listed(value: Any) -> list[int]:
    return [own for own in (value if isinstance(value, list) else [value]) if isinstance(own, int)]
