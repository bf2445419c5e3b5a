"""The order of `logdet`'s scaling descents: how each one narrows, and where the next begins."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.restriction import Restriction
from hcsolvers.methods.logdet import starts
from hcsolvers.methods.logdet.narrowing import jump
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.methods.logdet.scaling import End, ScalingDescent, Style
from hcsolvers.parts.barrier import Interior

# With this many degrees of freedom or fewer, a descent runs to its end without a jump.
USUAL_LAST, LATER_LAST = 60, 20
FIRST_STEPS, FACE_STEPS, LAST_STEPS = 4, 3, 20
FACE_SHARE = 0.35  # of the degrees of freedom that a jump keeps
FACE_CENTRING = 3
USUAL_RESTARTS = 10  # on the whole region

USUAL = Style()
CAREFUL = Style(stride=0.5, krylov_steps=6, convexity=0.0)
FAR = Style(convexity=0.0)
UNTILTED = Style(tilt=0.0)


@dataclass
class _Level:
    descent: ScalingDescent
    start: Array
    restarts: int = 0


class ScalingSearch:
    """It keeps the faces of the latest descent, each inside the one before."""

    def __init__(self, problem: Problem, x: Array, options: LogdetOptions) -> None:
        interior = Interior(problem)
        self.start, self._options = interior.enter(x, share=0.3), options
        self._levels = [_Level(ScalingDescent(problem, interior, options), self.start)]
        # Narrowing trades one descent's chance for its cost, which pays only with restarts.
        wanted = options.narrowing and options.restarts > 0
        self._narrows = wanted and not problem.region.has_inequality_rows
        self._style, self._last = USUAL, USUAL_LAST
        self._later_starts = _later_starts(self._levels[0].descent, self.start)

    def descend(self, z: Array) -> End:
        """From the start, or from the point that `scattered` has just given."""
        levels, style, left = self._levels, self._style, self._options.max_iterations
        while self._narrows and levels[-1].descent.freedom > self._last:
            descent, steps = levels[-1].descent, FIRST_STEPS if len(levels) == 1 else FACE_STEPS
            if left <= steps:
                break
            x, left = descent.descend(z, style, steps).x, left - steps - 1
            freedom = max(FACE_SHARE * descent.freedom, 0.9 * self._last)
            if (landing := jump(descent, x, x - z, freedom)) is None:
                z = x
                break
            face, z = landing
            levels.append(_Level(ScalingDescent(face, Interior(face), self._options), z))
        descent = levels[-1].descent
        is_last_face = len(levels) > 1 and descent.freedom <= self._last
        end = descent.descend(z, style, min(left, LAST_STEPS) if is_last_face else left)
        problem, x = descent.problem, end.x
        while isinstance(problem, Restriction):
            x, problem = problem.lift(x), problem.whole
        return End(x, end.value)

    def scattered(self) -> Array:
        """The start of the next descent, whose style this chooses."""
        levels = self._levels
        if levels[0].restarts >= USUAL_RESTARTS:
            del levels[1:]
            (z, self._style), self._last = next(self._later_starts), LATER_LAST
            return z
        while len(levels) > 1 and levels[-1].restarts >= self._options.face_restarts:
            levels.pop()
        level = levels[-1]
        level.restarts += 1
        z = starts.centred(level.descent, level.start, FACE_CENTRING if len(levels) > 1 else 0)
        return starts.on_chords(level.descent, z, 1)


def _later_starts(descent: ScalingDescent, z: Array) -> Iterator[tuple[Array, Style]]:
    """A graph that resists the usual descents is mostly a long ring of like pieces.

    A mode or a careful descent gives the whole ring one pattern; a far start finds other patterns.
    """
    modes = starts.along_modes(descent, z)
    for chords, style in itertools.cycle([(3, FAR), (1, CAREFUL), (1, USUAL)]):
        for start in itertools.islice(modes, 2 if descent.options.modes else 0):
            yield start, UNTILTED
        yield starts.on_chords(descent, z, chords), style
