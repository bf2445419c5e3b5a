"""Decides whether a stored trial may run, since a store can name any code.

A trial has three parts: a solver, a formulation and an instance. A part that hcbench ships is
always trusted. Any other is *signed* when this user runs a sweep, as Jupyter signs notebooks: the
store gets an HMAC of all that the part runs, under a secret that stays in the user's home folder.
So a signature holds in a copy of the store, but not after an edit, and nobody else can make one.
The store's copies of the user's source are signed apart, since only some reruns use them.
"""

import hashlib
import hmac
import json
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from filelock import FileLock
from platformdirs import user_data_path

from hcbench.common.errors import UsageError
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.common.resources import resource
from hcbench.plan import OBJECT_PREFIX, Code, Plan, Trial
from hcbench.problems.cycle.task import ARCS
from hcbench.problems.task import OWN
from hcbench.running.code.source_digest import stored_source
from hcbench.running.objects import object_file, packed_for
from hcbench.running.stored_code import Input, Inventory, inventory_of, stored_text
from hcbench.store.differences import some
from hcbench.store.files import replace_file
from hcbench.store.loads import Loads
from hcbench.store.store import Store

SECRET_BYTES = 32
EXECUTED = ("pickled", "copied", "imports")  # the fields of a packed object that are or name code


class _Part(NamedTuple):
    """A solver, formulation or instance that may run code which hcbench does not ship."""

    label: str
    target: str
    given: Any  # all else that decides what it runs or opens, as JSON values


def require_trust(store: Store, plan: Plan, trial: Trial) -> None:
    """Raises `UsageError` unless each part of a stored trial is shipped or signed by this user.

    Call it before loading anything that the trial names. It runs nothing and writes nothing.
    """

    def stored_object(target: str) -> Mapping[str, Any]:
        try:
            return dict(json.loads(object_file(store.folder, target).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise UsageError(f"the stored object {target!r} is lost or damaged: {error}") from error

    parts = list(_unshipped_parts(plan_of(plan, trial)))
    if not parts:
        return
    secret, signatures = _existing_secret(), _signatures_in(store)
    foreign = [
        part.label
        for part in parts
        if secret is None or _signature(secret, part, stored_object) not in signatures
    ]
    if foreign:
        raise _refusal(store, " and ".join(foreign))


def require_signed_source(store: Store, inventories: Iterable[Inventory]) -> None:
    """Raises `UsageError` unless the store's copies of these files are as this user stored them."""
    secret, signatures = _existing_secret(), _signatures_in(store)
    for inventory in inventories:
        signature = secret and _source_signature(secret, inventory, partial(stored_text, store))
        if signature not in signatures:
            raise _refusal(store, f"the stored copy of {some([own.name for own in inventory])}")


def _refusal(store: Store, through: str) -> UsageError:
    return UsageError(
        f"a stored trial can run any code, through {through}, and {store.folder} "
        "does not show that you ran it in this form. If you trust the folder's author, pass "
        "--trust (trust=True in Python). Nothing was run."
    )


def sign(store: Store, plan: Plan) -> None:
    """Signs the parts of a plan that this user has just made. The caller holds the store's lock.

    Nothing that is signed comes from the store, which may have been somebody else's until now.
    """
    packed = {target: vars(own) for target, own in packed_for(plan).items()}
    as_stored = Plan.from_json(plan.to_json())
    parts = list(_unshipped_parts(as_stored))
    if not parts:
        return
    try:
        secret = _existing_secret() or _new_secret()
    except OSError as error:
        note(f"replaying your own code will need --trust, as no secret can be kept: {error}")
        return
    signatures = {_signature(secret, part, lambda own: packed.get(own, {})) for part in parts}
    _add_signatures(store, signatures)
    sign_source(store, plan.codes())


def sign_source(store: Store, records: Iterable[Code | Loads]) -> None:
    """Signs the user's files in records that this process has made, as it has read them."""
    if secret := _existing_secret():
        signatures = {
            _source_signature(secret, inventory, lambda own: stored_source(own.text))
            for inventory in filter(None, map(inventory_of, records))
        }
        _add_signatures(store, signatures)


def _add_signatures(store: Store, signatures: set[str]) -> None:
    if new := sorted(signatures - _signatures_in(store)):
        replace_file(store.signatures / f"{digest(new)}.txt", "\n".join(new) + "\n")


def is_shipped(plan: Plan, trial: Trial) -> bool:
    """Whether the trial runs only code that hcbench ships."""
    return not any(_unshipped_parts(plan_of(plan, trial)))


def plan_of(plan: Plan, trial: Trial) -> Plan:
    """The plan without the solvers, formulations and instances of other trials."""
    return replace(
        plan, cases=[trial.case], formulations=[trial.formulation], solvers=[trial.solver]
    )


def _unshipped_parts(plan: Plan) -> Iterator[_Part]:
    for solver in plan.solvers:
        files = _named_files(solver.code)
        if solver.target not in _shipped("solver") or files or _configures_library(solver.options):
            runs = solver.options.get("command") or solver.options.get("settings") or solver.target
            label = f"the solver {solver.name!r} ({runs!r})"
            yield _Part(label, solver.target, ["solver", solver.options, files])
    for formulation in plan.formulations:
        target = str(formulation.options.get("target", ARCS))
        files = [name for code in formulation.code.values() for name in _named_files(code)]
        if target not in {ARCS, *_shipped("constraint_set")} or files:
            label = f"the formulation {formulation.name!r} ({target!r})"
            yield _Part(label, target, ["formulation", formulation.options, files])
    for case in plan.cases:
        kind, data = case.instance.kind, case.instance.data
        if kind == OWN or (kind == "cutest" and not _is_plain_cutest(data)):
            label = f"the problem {case.instance.name!r}"
            yield _Part(label, str(data.get("target")), [kind, data])


@cache
def _shipped(group: str) -> frozenset[str]:
    """The targets in conf/. Other names under `hcbench.` lead to commands, and to any import."""
    files = (resource("conf") / group).glob("*.yaml")
    entries = (yaml.safe_load(file.read_bytes()) for file in files)
    return frozenset(entry["target"] for entry in entries if "target" in entry)


def _named_files(code: Code) -> list[str]:
    """The names under which a replay looks for files, to see whether they have changed."""
    return [*code.dependencies.patterns, *code.dependencies.command] if code.dependencies else []


def _configures_library(options: Mapping[str, Any]) -> bool:
    """A text in the `settings` of Ipopt or Uno can name a library to load or a file to write."""
    values = dict(options.get("settings") or {}).values()
    return not all(isinstance(value, int | float) for value in values)


def _is_plain_cutest(data: Mapping[str, Any]) -> bool:
    """S2MPJ builds code from texts, so its problems may be given only numbers."""
    are_numbers = all(isinstance(value, int | float) for value in data["arguments"])
    return are_numbers and str(data["problem"]).replace("_", "").isalnum()


def _signature(secret: bytes, part: _Part, object_of: Callable[[str], Mapping[str, Any]]) -> str:
    packed = object_of(part.target) if part.target.startswith(OBJECT_PREFIX) else {}
    content = json.dumps([part.target, part.given, [packed.get(field) for field in EXECUTED]])
    # Read back first, since only then are all keys texts that sort as they do in a stored plan.
    canonical = json.dumps(json.loads(content), sort_keys=True)
    return hmac.new(secret, canonical.encode(), hashlib.sha256).hexdigest()


def _source_signature(
    secret: bytes, inventory: Inventory, text_of: Callable[[Input], bytes | None]
) -> str:
    content = [[*own, hashlib.sha256(text_of(own) or b"").hexdigest()] for own in inventory]
    return hmac.new(secret, json.dumps(content).encode(), hashlib.sha256).hexdigest()


def _signatures_in(store: Store) -> set[str]:
    files = store.signatures.glob("*.txt")
    return {line for file in files for line in file.read_text("ascii", "replace").split()}


def _secret_file() -> Path:
    return user_data_path("hcbench") / "secret"


def _existing_secret() -> bytes | None:
    try:
        secret = _secret_file().read_bytes()
    except OSError:
        return None
    return secret if len(secret) == SECRET_BYTES else None


def _new_secret() -> bytes:
    """Makes the secret, which only this user can read, unless another sweep has just made it."""
    file = _secret_file()
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(file.with_suffix(".lock")):
        if (secret := _existing_secret()) is None:
            secret = secrets.token_bytes(SECRET_BYTES)
            with open(file, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as out:
                out.write(secret)
    return secret
