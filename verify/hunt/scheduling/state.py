"""A hunt's finished tasks on disk, format `hunt-state/3`, so that it can resume."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

from markets.formats.atomic import write_file
from markets.formats.json_node import Node, json_text, parse_json
from markets.formats.source import PathLike, open_source
from markets.money import written
from runtime.errors import InputError, located, warn
from verify.hunt.conjectures.properties import Property
from verify.hunt.scheduling.tasks import Job, Task
from verify.hunt.spaces.space import Witness
from verify.hunt.symbolic.question import Remark, TaskResult

FORMAT, SECOND_FORMAT, FIRST_FORMAT = "hunt-state/3", "hunt-state/2", "hunt-state/1"
# What a job of an earlier format could not yet ask for.
_LATER_OPTIONS = {"assume": "", "supply": "single", "definitions": "", "budgets": "False"}
_OPTIONAL_FIELDS = ["bound", "values", "forms", "detail", "value", "remarks", "types", "refused"]


def _identity(task: Task) -> str:
    return f"{task.method} {task.space.buyers}x{task.space.size} {task.number}"


class State:
    """Entries are keyed by what the task is, not by its place in the plan. None is ever dropped."""

    def __init__(self, path: PathLike, job: Job, tasks: Sequence[Task], tested: Property) -> None:
        self.path, self.tasks, self.tested = path, tasks, tested
        self.job = {name: str(value) for name, value in asdict(job).items()}
        self.entries: dict[str, Any] = {}
        # Entries that answered another question than today's. They are kept, and never used.
        self.superseded: list[Any] = []
        self.results: dict[int, TaskResult] = {}
        if os.path.exists(path):
            source = open_source(path)
            with located(source.name):
                self._read(parse_json(source.text))

    def _read(self, root: Node) -> None:
        declared = root.data.get("format") if isinstance(root.data, dict) else None
        version = declared if declared in (FIRST_FORMAT, SECOND_FORMAT) else FORMAT
        root.require_format(version)
        first = version == FIRST_FORMAT
        fields = root.fields(["format", "job", "tasks"], ["superseded"])
        job = fields["job"].data
        if not isinstance(job, dict) or _LATER_OPTIONS | job != self.job:
            raise InputError("it belongs to another search; repeat that command, or name a new file")
        self.superseded = list(map(_kept, fields["superseded"].elements())) if "superseded" in fields else []
        if first and _meaning_has_changed(self.tested):
            warn(
                f"{os.fspath(self.path)} dates from an older meaning of division by 0, so its tasks run again"
            )
            self.superseded += map(_kept, fields["tasks"].elements())
            return
        index_of = {_identity(task): index for index, task in enumerate(self.tasks)}
        nodes = list(fields["tasks"].elements())
        if version != FORMAT and self.tested.runs_code and any(map(_is_proof, nodes)):
            warn(f"{os.fspath(self.path)} has proofs without a second opinion, so they are made again")
            self.superseded += [_kept(node) for node in nodes if _is_proof(node)]
            nodes = [node for node in nodes if not _is_proof(node)]
        for node in nodes:
            if first:
                node = _migrated(node, self.tested)
            entry = node.fields(["task", "tried"], _OPTIONAL_FIELDS)
            self.entries[entry["task"].text()] = _kept(node)
            if (index := index_of.get(entry["task"].text())) is not None:
                self.results[index] = self._result(node, entry, self.tasks[index])

    def _result(self, node: Node, entry: dict[str, Node], task: Task) -> TaskResult:
        signed = {name: _signed(entry[name]) for name in ("bound", "value") if name in entry}
        witness = None
        if "values" in entry:
            vectors, space = [row.amounts() for row in entry["values"].elements()], task.space
            if [len(row) for row in vectors] != [space.width] * space.buyers or not all(
                map(space.admits, vectors)
            ):
                raise entry["values"].error("these are not a market of the task's class and size")
            if not space.fits(vectors, forms := _texts(entry, "forms")):
                raise entry["forms"].error("these buyers cannot be written in these forms")
            detail = node.fields(["detail"], None)["detail"].text()
            witness = Witness(space, vectors, detail, signed.get("value"), forms)
        remarks = frozenset(map(_remark, entry["remarks"].elements() if "remarks" in entry else ()))
        result = TaskResult(True, witness, entry["tried"].whole(), signed.get("bound"), remarks)
        return replace(
            result, types=frozenset(_texts(entry, "types")), refused=frozenset(_texts(entry, "refused"))
        )

    def save(self, results: Mapping[int, TaskResult]) -> None:
        for index, result in results.items():
            if result.finished:
                self.entries[_identity(self.tasks[index])] = _entry(self.tasks[index], result)
        document = {"format": FORMAT, "job": self.job, "tasks": list(self.entries.values())}
        write_file(
            self.path, json_text(document | ({"superseded": self.superseded} if self.superseded else {}))
        )


def _kept(node: Node) -> dict[str, Any]:
    """The entry as it was written. The reader holds numbers as text."""
    tried = node.fields(["tried"], None)["tried"].whole()
    return {**node.data, "tried": tried}


def _texts(entry: Mapping[str, Node], field: str) -> tuple[str, ...]:
    return tuple(node.text() for node in entry[field].elements()) if field in entry else ()


def _is_proof(node: Node) -> bool:
    """Before the third format, a proof's buyers were not quite the real ones, which a sample may miss."""
    is_symbolic = node.fields(["task"], None)["task"].text().startswith("symbolic")
    return is_symbolic and ("values" not in node.data or "bound" in node.data)


def _meaning_has_changed(tested: Property) -> bool:
    """The first format's hunts went wrong on infinities and 0/0, except in maximising one plain quotient."""
    expression = tested.statement.expression if tested.statement else None
    return expression is not None and expression.risky_divisions not in ([], [expression.tree])


def _migrated(node: Node, tested: Property) -> Node:
    """With the remarks that the first format left unsaid."""
    fields = node.fields(["task"], None)
    if not fields["task"].text().startswith("symbolic"):
        return node
    if tested.statement is None:
        remarks = [Remark.MODEL]
    else:
        remarks = [Remark.SKIPPED] * bool(tested.statement.expression.risky_divisions)
        remarks += [Remark.VACUOUS] * (tested.maximising and "values" not in node.data)
    return Node({**node.data, "remarks": list(map(str, remarks))}, node.path)


def _remark(node: Node) -> Remark:
    if node.text() not in list(Remark):
        raise node.error("this is no remark that a hunt makes")
    return Remark(node.text())


def _signed(node: Node) -> Fraction:
    negative = node.text().startswith("-")
    size = Node(node.text().removeprefix("-"), node.path).money()
    return -size if negative else size


def _entry(task: Task, result: TaskResult) -> dict[str, Any]:
    entry: dict[str, Any] = {"task": _identity(task), "tried": result.tried}
    if result.bound is not None:
        entry["bound"] = written(result.bound)
    for field, names in (("remarks", result.remarks), ("types", result.types), ("refused", result.refused)):
        if names:
            entry[field] = sorted(map(str, names))
    if witness := result.witness:
        entry |= {
            "values": [list(map(written, vector)) for vector in witness.vectors],
            "detail": witness.detail,
        }
        if any(witness.forms):
            entry["forms"] = list(witness.forms)
        if witness.value is not None:
            entry["value"] = written(witness.value)
    return entry
