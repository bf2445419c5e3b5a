"""The order of `logdet`'s scaling descents: how each one narrows, and where the next begins."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.restriction import Restriction
from hcsolvers.methods.logdet import starts
from hcsolvers.methods.logdet.interface import ENTRY_SHARE
from hcsolvers.methods.logdet.narrowing import jump
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.methods.logdet.scaling import End, ScalingDescent, Style
from hcsolvers.parts.barrier import Interior

# With this many degrees of freedom or fewer, a descent runs to its end without a jump.
USUAL_FINAL_FREEDOM, LATE_FINAL_FREEDOM = 60, 20
FIRST_STEPS = 4  # steps on the whole region, before the first jump
FACE_STEPS = 3  # steps on a face, before the next jump
LAST_STEPS = 20  # the most steps on the final face
FACE_SHARE = 0.35  # the share of the degrees of freedom that a jump keeps
FACE_CENTRING = 3  # steps towards the middle of a face, before a restart inside it
USUAL_RESTARTS = 10  # restarts on the whole region, before the late restarts begin

USUAL = Style()
CAREFUL = Style(stride=0.5, krylov_steps=6, convexity=0.0)
FAR = Style(convexity=0.0)
UNTILTED = Style(tilt=0.0)


@dataclass
class _Face:
    """A face that a descent has entered, the point of entry, and the restarts made there since."""

    descent: ScalingDescent
    start: Array
    restarts: int = 0


class ScalingSearch:
    """The `Search` whose scaling descents narrow to ever smaller faces.

    It keeps a stack of the latest descent's faces, each inside the one before, with the whole
    region at the bottom. A restart is made in the smallest face that has restarts left.
    """

    def __init__(self, problem: Problem, x: Array, options: LogdetOptions) -> None:
        interior = Interior(problem)
        self.start, self._options = interior.enter(x, share=ENTRY_SHARE), options
        self._whole = _Face(ScalingDescent(problem, interior, options), self.start)
        self._faces = [self._whole]
        # Narrowing makes a descent cheaper but less likely to succeed, so it needs restarts.
        is_wanted = options.narrowing and options.restarts > 0
        self._narrows = is_wanted and not problem.region.has_inequality_rows
        self._style, self._final_freedom = USUAL, USUAL_FINAL_FREEDOM
        self._late_starts = _late_starts(self._whole.descent, self.start)

    @property
    def _has_narrowed(self) -> bool:
        return len(self._faces) > 1

    def descend(self, z: Array) -> End:
        """Runs one descent from z, which is a point of the smallest face on the stack."""
        steps = self._options.max_iterations
        if self._narrows:
            z, steps = self._narrow(z, steps)
        descent = self._faces[-1].descent
        if self._has_narrowed and descent.freedom <= self._final_freedom:
            steps = min(steps, LAST_STEPS)
        end = descent.descend(z, self._style, steps)
        problem, x = descent.problem, end.x
        while isinstance(problem, Restriction):
            x, problem = problem.lift(x), problem.whole
        return End(x, end.value)

    def _narrow(self, z: Array, steps_left: int) -> tuple[Array, int]:
        """Alternates a few steps with a jump. Returns the point reached, and the steps left."""
        while self._faces[-1].descent.freedom > self._final_freedom:
            descent = self._faces[-1].descent
            steps = FACE_STEPS if self._has_narrowed else FIRST_STEPS
            if steps_left <= steps:
                break
            x = descent.descend(z, self._style, steps).x
            steps_left -= steps + 1  # the jump counts as a step
            freedom = max(FACE_SHARE * descent.freedom, 0.9 * self._final_freedom)
            landing = jump(descent, x, x - z, freedom)
            if landing is None:
                return x, steps_left
            face, z = landing
            self._faces.append(_Face(ScalingDescent(face, Interior(face), self._options), z))
        return z, steps_left

    def next_start(self) -> Array:
        """Chooses the face and the style of the next descent, and returns its start."""
        if self._whole.restarts >= USUAL_RESTARTS:
            self._faces = [self._whole]
            self._final_freedom = LATE_FINAL_FREEDOM
            z, self._style = next(self._late_starts)
            return z
        while self._has_narrowed and self._faces[-1].restarts >= self._options.face_restarts:
            self._faces.pop()
        face = self._faces[-1]
        face.restarts += 1
        z = face.start
        if self._has_narrowed:  # a jump may land near the bounds, where chords are short
            z = starts.centred(face.descent, z, FACE_CENTRING)
        return starts.on_chords(face.descent, z, 1)


def _late_starts(descent: ScalingDescent, z: Array) -> Iterator[tuple[Array, Style]]:
    """The starts and styles that take turns once the usual restarts have failed.

    A graph that resists those is most often a long ring of similar pieces. A start along a mode, or
    a careful descent, gives the whole ring one pattern, and a far start finds other patterns.
    """
    modes = starts.along_modes(descent, z)
    for chords, style in itertools.cycle([(3, FAR), (1, CAREFUL), (1, USUAL)]):
        if descent.options.modes:
            yield next(modes), UNTILTED
            yield next(modes), UNTILTED  # the same mode, on the other side of the centre
        yield starts.on_chords(descent, z, chords), style
