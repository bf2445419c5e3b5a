"""The solver that stands for every `command`, and the programs that this process keeps for it.

A program that hangs or takes too much memory is left to the sandbox, as a Python solver is.
"""

import atexit
import contextlib
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hcbench.plan import SolverSpec
from hcbench.running.programs.process import Program, ProgramError
from hcbench.running.programs.protocol import (
    STATUSES,
    Kind,
    during_trial,
    message,
    text_of,
    trial_messages,
)
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Stop, Unsupported

TARGET = f"{__name__}:solve"
WIND_DOWN_SECONDS = 2.0  # a program that takes longer to ask for its next trial is replaced
LARGEST_EXACT_INTEGER = 2**53

Command = tuple[str, ...]
_programs: dict[Command, Program] = {}

# How each request is answered, from the problem and the numbers that came with the request.
ANSWERS: dict[Kind, Callable[[Problem, Array], Any]] = {
    Kind.VALUE: lambda problem, x: problem.value(x),
    Kind.GRADIENT: lambda problem, x: problem.gradient(x),
    Kind.HESSIAN: lambda problem, x: problem.hessian(x),
    Kind.HESSIAN_PRODUCT: lambda problem, both: problem.hessian_product(*np.split(both, 2)),
    Kind.PROJECT: lambda problem, x: problem.project(x),
    Kind.RANDOM_POINT: lambda problem, _: problem.random_point(),
    Kind.ACCEPT: lambda problem, x: problem.accept(x),
}


def solve(problem: Problem, x0: Array, /, command: Sequence[str], **options: Any) -> Result:
    """A program in any language, which talks to the harness through two pipes.

    Every other option is passed on to the program. `hcbench client` copies an example.

    Args:
        command: The program and its arguments.
    """
    if problem.manifold is not None:
        raise Unsupported("it takes linear constraints, and these are orthogonality constraints")
    words = _words(command)
    try:
        program = _ready_program(words)
        program.send(trial_messages(problem, x0, options))
        return _converse(program, problem, x0)
    except ProgramError as error:
        _close(words)
        return Result(x0, Status.ERROR, str(error))


def _converse(program: Program, problem: Problem, x0: Array) -> Result:
    """Answers requests until the program or the problem ends the trial."""
    expected = during_trial(x0.size)
    while True:
        kind, numbers = program.receive(expected)
        if kind not in ANSWERS:
            break
        try:
            answer = ANSWERS[kind](problem, numbers)
        except (Stop, Exception):
            with contextlib.suppress(ProgramError):  # the trial's ending is already decided
                program.send(message(Kind.STOP))
            raise
        program.send(message(Kind.NUMBERS, () if answer is None else answer))
    if kind == Kind.SKIP:
        raise Unsupported(text_of(numbers))
    if kind == Kind.FAIL:
        return Result(x0, Status.ERROR, str(program.fault(f"failed: {text_of(numbers)}")))
    status = float(numbers[0])
    if status not in range(len(STATUSES)):
        raise program.fault(f"sent a malformed message: FINISH with the status {status:g}")
    return Result(numbers[1:], STATUSES[int(status)])


def check_options(options: Mapping[str, Any]) -> None:
    """Raises ValueError unless the program exists and the protocol can carry its options."""
    command = options.get("command")
    if not isinstance(command, list) or not command:
        raise ValueError(f"command must be a list, as in [octave-cli,my_solver.m], not {command!r}")
    for word in command:
        if type(word) not in (str, int, float):
            raise ValueError(f"the command holds {word!r}; put that word in quotes")
    _require_program(str(command[0]))
    for name, value in options.items():
        if name != "command" and not isinstance(value, str | int | float):
            raise ValueError(f"option {name} must be a number, a text or a flag, not {value!r}")
        if isinstance(value, int) and abs(value) > LARGEST_EXACT_INTEGER:
            raise ValueError(f"option {name} is too large for a double to hold exactly")


def _require_program(name: str) -> None:
    if shutil.which(name):
        return
    if not os.path.isfile(name):
        raise ValueError(f"the program {name!r} was not found")
    if os.access(name, os.X_OK):
        raise ValueError(f"the program {name!r} is not on the PATH; write ./{name}")
    raise ValueError(f"the file {name!r} is not executable; compile it, or name what runs it first")


@contextlib.contextmanager
def program_ready(solver: SolverSpec, keep: bool = True) -> Iterator[None]:
    """Encloses a trial, so that starting a program and awaiting its next request are not timed.

    It does nothing for a Python solver. With `keep`, the program stays for later trials of
    this worker. Without it, the program and all that it has started end with the block.
    """
    if solver.target != TARGET:
        yield
        return
    command = _words(solver.options["command"])
    try:
        if not keep:
            _close(command)  # one that was kept has no guardian
        _ready_program(command, is_guarded=not keep)
        yield
    finally:
        if not keep or not _becomes_ready(command):
            _close(command)


def kept_sessions() -> dict[Command, int]:
    """The session of each program that waits for another trial."""
    return {command: program.session for command, program in _programs.items()}


def command_of(solver: SolverSpec) -> Command | None:
    """The words that start a solver's program; None for a Python solver."""
    return _words(solver.options["command"]) if solver.target == TARGET else None


@atexit.register
def close_programs() -> None:
    """Ends every program that this process keeps."""
    for command in list(_programs):
        _close(command)


def _words(command: Sequence[object]) -> Command:
    return tuple(map(str, command))


def _ready_program(command: Command, is_guarded: bool = False) -> Program:
    """The command's program, ready for a trial. It is started or replaced if necessary."""
    if not _becomes_ready(command):
        _close(command)
        _programs[command] = Program(command, is_guarded)
    return _programs[command]


def _becomes_ready(command: Command) -> bool:
    """Whether a program is running, and has left its last trial and asked for another."""
    if command not in _programs:
        return False
    try:
        _programs[command].await_ready(WIND_DOWN_SECONDS)
    except ProgramError:
        return False
    return _programs[command].is_alive


def _close(command: Command) -> None:
    if program := _programs.pop(command, None):
        program.close()
