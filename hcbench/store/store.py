"""The files of one sweep under `<results_dir>/<name>/store/`. `__init__.py` gives the format."""

import dataclasses
import json
import math
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.plan import Plan, Trial
from hcbench.store import upgrade
from hcbench.store.files import Journal, replace_file
from hcbench.store.links import check_sweep_folder, refuse_linked_sweep
from hcbench.store.loads import Loads
from hcbench.store.revision import Revision
from hcbench.store.time_limits import stands_under

FORMAT_VERSION = 3


class Store:
    """A sweep as it is now, or as it was at one revision."""

    def __init__(self, sweep_folder: Path, revision: int | None = None) -> None:
        """Refuses a folder with links in it, or of a newer format. It writes nothing."""
        check_sweep_folder(sweep_folder)
        self.folder, self.pinned = sweep_folder, revision
        self.label = sweep_folder.name + ("" if revision is None else f"@{revision}")
        # Where trials.csv and the report go: those of the past must not replace the present ones.
        self.outputs = sweep_folder / ("" if revision is None else f"revisions/{revision}")
        self._files = sweep_folder / "store"
        self.marker = self._files / "format.json"
        self.signatures = self._files / "signatures"
        self.rows = Journal(self._files / "rows.jsonl", upgrade.ROW_DEFAULTS)
        self.hamiltonicity = Journal(self._files / "hamiltonicity.jsonl", upgrade.ANSWER_DEFAULTS)
        self.runs = Journal(self._files / "runs.jsonl", upgrade.RUN_DEFAULTS)
        self.loads = Journal(self._files / "loads.jsonl")
        self.tracked = Journal(self._files / "tracked.jsonl")
        self._instances = Journal(self._files / "instances.jsonl")
        self._last_revision = math.inf if revision is None else revision
        if self.marker.exists():
            found = _read(self.marker).get("format_version")
            if not isinstance(found, int) or found > FORMAT_VERSION:
                raise UsageError(
                    f"{sweep_folder} is a store of format version {found}, newer than the "
                    f"{FORMAT_VERSION} that this hcbench reads; upgrade hcbench, or use another "
                    "results_dir. Nothing was changed."
                )

    @property
    def id(self) -> str:
        """A random identifier, which the store is given when it is first written."""
        return _read(self.marker)["id"]

    def plan(self) -> Plan:
        """The plan of the pinned revision, or else the latest, with its instances' data."""
        if self.pinned is None or upgrade.predates_revisions(self._files):
            return upgrade.upgraded_plan(_read(self._files / "plan.json"))
        plan = _read(self._revision_file(self.pinned))["plan"]
        records = self._instances.newest(case["id"] for case in plan["cases"])
        data = {record["key"]: record["data"] for record in records}
        for case in plan["cases"]:
            if case["id"] not in data:
                raise UsageError(f"{self._instances.path} has lost {case['instance']['name']}")
            case["instance"]["data"] = data[case["id"]]
        return upgrade.upgraded_plan(plan)

    def save_plan(self, plan: Plan) -> None:
        """Replaces the latest plan."""
        replace_file(self._files / "plan.json", _compact(plan.to_json()))

    def latest_rows(self, trials: Iterable[Trial]) -> Iterator[dict[str, Any]]:
        """The rows that stand for these trials, in no set order.

        A row stands while all that it loaded still holds, unless the time limit would change it.
        """
        limits = {trial.key: trial.formulation.protocol.seconds for trial in trials}
        holding = {key for key, record in self.latest_loads().items() if record["holds"]}

        def stands(row: dict[str, Any]) -> bool:
            is_current = holding.issuperset(row["loads"].values())
            return is_current and stands_under(row, limits[row["key"]])

        return self.rows.newest(limits, self._last_revision, stands)

    def latest_loads(self) -> dict[str, dict[str, Any]]:
        """The records of what trials have loaded, by key. Each says whether it still `holds`."""
        return {own["key"]: own for own in self.loads if own["revision"] <= self._last_revision}

    def loaded(self, plan: Plan) -> dict[str, Loads]:
        """All that the plan's rows have loaded, by the name of each solver and task."""
        trials, records = {trial.key: trial for trial in plan.all_trials()}, self.latest_loads()
        used = {
            (trials[row["key"]].parts[role].name, key)
            for row in self.latest_rows(trials.values())
            for role, key in row["loads"].items()
        }
        loaded: dict[str, Loads] = {}
        for name, key in sorted(used):
            joint = loaded.setdefault(name, Loads(records[key]["target"], {}, {}))
            joint.inputs.update(records[key]["inputs"])
            joint.texts.update(records[key]["texts"])
        return loaded

    def answers(self, plan: Plan) -> dict[str, dict[str, Any]]:
        """What is known of each graph's Hamiltonicity, by the id of its case."""
        records = self.hamiltonicity.newest((case.id for case in plan.cases), self._last_revision)
        return {record["key"]: record for record in records}

    def runs_so_far(self) -> list[dict[str, Any]]:
        """The record of each run that added rows, up to the pinned revision, oldest first."""
        return [run for run in self.runs if run["revision"] <= self._last_revision]

    def revision_numbers(self) -> list[int]:
        """The numbers of all revisions, in order."""
        return [1] if upgrade.predates_revisions(self._files) else self._numbers_on_file()

    def revision(self) -> Revision:
        """The pinned revision, or else the latest."""
        if upgrade.predates_revisions(self._files):
            return upgrade.first_revision(self.plan(), self.runs_so_far())
        return Revision(**self._revision_record()["revision"])

    def revision_written_at(self) -> int:
        """When the latest revision was written, in nanoseconds by the file system's clock."""
        return self._revision_file(self.revision_numbers()[-1]).stat().st_mtime_ns

    def outline(self) -> Plan:
        """The revision's plan, without the instances' data, which may be large."""
        if upgrade.predates_revisions(self._files):
            return self.plan()
        return upgrade.upgraded_plan(self._revision_record()["plan"])

    def add_revision(self, revision: Revision, plan: Plan) -> None:
        """Writes a revision with its plan. An instance is kept once for all revisions."""
        kept = {record["key"] for record in self._instances.newest(c.id for c in plan.cases)}
        outline = plan.to_json()
        for case in outline["cases"]:
            if case["id"] not in kept:
                self._instances.append({"key": case["id"], "data": case["instance"]["data"]})
            case["instance"] = case["instance"] | {"data": {}}
        self._instances.close()
        record = {"revision": dataclasses.asdict(revision), "plan": outline}
        replace_file(self._revision_file(revision.number), _compact(record))

    def keep_sources(self, sources: Mapping[str, bytes]) -> None:
        """Keeps a copy of each source text, under its digest."""
        for text_digest, source in sources.items():
            if not self.source_file(text_digest).exists():
                replace_file(self.source_file(text_digest), source)

    def source_file(self, text_digest: str) -> Path:
        """Where the source text with this digest is kept."""
        return self._files / "sources" / f"{Path(text_digest).name}.txt"

    def sources(self, plan: Plan) -> dict[str, bytes]:
        """The text of the user's modules that the plan ran, by module."""
        texts = {module: text for code in plan.codes() for module, text in code.texts.items()}
        texts |= {
            name: text for own in self.loaded(plan).values() for name, text in own.texts.items()
        }
        files = {module: self.source_file(text) for module, text in sorted(texts.items())}
        return {module: file.read_bytes() for module, file in files.items() if file.exists()}

    def _revision_file(self, number: int) -> Path:
        return self._files / "revisions" / f"{number}.json"

    def _revision_record(self) -> dict[str, Any]:
        return _read(self._revision_file(self.pinned or self._numbers_on_file()[-1]))

    def _numbers_on_file(self) -> list[int]:
        stems = (file.stem for file in self._files.glob("revisions/*.json"))
        return sorted(int(stem) for stem in stems if stem.isdecimal())

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Holds the lock for writing, after waiting for any other writer, and updates the format.

        The system releases the lock when the process ends, however that happens.
        """
        if (table := self.folder / "trials.csv").exists() and not self._files.exists():
            raise UsageError(
                f"{table} belongs to no store and would be overwritten; "
                "move it away, or choose another name"
            )
        self._files.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._files / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            note(f"waiting for another run that is writing to {self.folder}")
            lock.acquire()
        with ExitStack() as cleanup:
            cleanup.callback(lock.release)
            for journal in (self.rows, self.hamiltonicity, self.runs, self.loads, self._instances):
                cleanup.callback(journal.close)
            self._bring_up_to_date()
            yield

    def _bring_up_to_date(self) -> None:
        """The marker comes first, so that no older hcbench writes to a store with revisions."""
        marker = _read(self.marker) if self.marker.exists() else {"id": uuid.uuid4().hex}
        if marker.get("format_version") != FORMAT_VERSION:
            replace_file(self.marker, json.dumps(marker | {"format_version": FORMAT_VERSION}))
        if upgrade.predates_revisions(self._files):
            self.add_revision(self.revision(), self.plan())


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise UsageError(
            f"{path} is damaged ({error}); delete it and run the sweep again, "
            "which keeps the stored rows"
        ) from error


def _compact(content: Mapping[str, Any]) -> str:
    return json.dumps(content, separators=(",", ":"))


def find_stores(results_dir: Path, name: str | None = None) -> list[Store]:
    """The store that SWEEP or SWEEP@REVISION names, or all, the most recently run first."""
    plans = sorted(results_dir.glob("*/store/plan.json"), key=lambda path: -path.stat().st_mtime)
    folders = {plan.parents[1].name: plan.parents[1] for plan in plans}
    if not folders:
        raise UsageError(f"no sweep has results in {results_dir}; run one, as in +sweep=smoke")
    if name is None:
        for folder in folders.values():
            refuse_linked_sweep(folder)
        return list(map(Store, folders.values()))
    if name in folders:
        return [Store(folders[name])]
    sweep, _, number = name.rpartition("@")
    if sweep not in folders:
        raise unknown("stored sweep", sweep or name, folders)
    return [_at_revision(folders[sweep], number)]


def open_store(name: str, results_dir: Path) -> Store:
    """A sweep in `results_dir`, or else a sweep's folder. Either may end in @REVISION."""
    sweep, _, number = name.rpartition("@")
    for folder in (results_dir / name, Path(name).expanduser()):
        if _holds_sweep(folder):
            return Store(folder.resolve() if folder.name in ("", "..") else folder)
    if sweep:
        for folder in (results_dir / sweep, Path(sweep).expanduser()):
            if _holds_sweep(folder):
                return _at_revision(folder, number)
    path = Path(name).expanduser()
    if inside := sorted(str(plan.parents[1]) for plan in path.glob("*/store/plan.json")):
        raise UsageError(f"{name} is a folder of sweeps; name one of them: {', '.join(inside)}")
    # There is no such sweep, and `find_stores` gives the error that names the nearest.
    is_bare_name = path.parent == Path()
    return find_stores(results_dir if is_bare_name else path.parent, path.name)[0]


def _holds_sweep(folder: Path) -> bool:
    return (folder / "store" / "plan.json").is_file()


def _at_revision(folder: Path, number: str) -> Store:
    numbers = Store(folder).revision_numbers()
    if number.isdecimal() and int(number) in numbers:
        return Store(folder, int(number))
    wanted = int(number) if number.isdecimal() else numbers[-1]
    nearest = min(numbers, key=lambda known: abs(known - wanted))
    choices = ", ".join(f"{folder.name}@{known}" for known in numbers)
    raise UsageError(
        f"unknown revision {number!r} of {folder.name} (did you mean '{folder.name}@{nearest}'?); "
        f"the choices are: {choices}"
    )
