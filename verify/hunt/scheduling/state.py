"""A hunt's finished tasks on disk, in the format `hunt-state/4`, so that it can resume."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields as dataclass_fields
from fractions import Fraction
from typing import Any

from markets.formats.atomic import write_file
from markets.formats.json_node import JsonNode, json_text, parse_json
from markets.formats.source import PathLike, open_source
from markets.money import written
from runtime.errors import InputError, located, warn
from verify.hunt.ascent.exact import along
from verify.hunt.conjectures.properties import Property
from verify.hunt.scheduling.tasks import ASCENT, EXCLUDED, GLANCE, RANDOM, SYMBOLIC, Job, Task
from verify.hunt.search.witnesses import replays
from verify.hunt.spaces.space import Approach, Vectors, Witness
from verify.hunt.symbolic.question import Remark, TaskResult

FORMAT = "hunt-state/4"
_FIRST_FORMAT = "hunt-state/1"
_OLDER_FORMATS = (_FIRST_FORMAT, "hunt-state/2", "hunt-state/3")
# What a job of an earlier format could not yet ask for.
_LATER_OPTIONS = {
    "assume": "",
    "supply": "single",
    "definitions": "",
    "budgets": "False",
    "family": "None",
    "start": "None",
}
_OPTIONAL_FIELDS = [
    "bound",
    "values",
    "forms",
    "detail",
    "value",
    "remarks",
    "types",
    "refused",
    "samples",
    "orders",
    "slope",
    "epsilon",
    "limit",
]


def _identity(task: Task) -> str:
    return f"{task.method} {task.space.buyers}x{task.space.size} {task.number}"


class State:
    """A state file, which is read if it exists. `results` holds what it says of today's tasks.

    Entries are keyed by a task's method, size and number, and not by its place in the plan. None is ever
    dropped. `tasks` are today's, and then the stored searches whose place an ascent has taken.
    """

    def __init__(self, path: PathLike, job: Job, tasks: Sequence[Task], tested: Property) -> None:
        self.path = path
        self.tasks = list(tasks)
        self._spaces = job.spaces
        self.tested = tested
        self.job = {field.name: str(getattr(job, field.name)) for field in dataclass_fields(job)}
        self.entries: dict[str, Any] = {}
        # Entries that answered another question than today's. They are kept, and never used.
        self.superseded: list[Any] = []
        self.results: dict[int, TaskResult] = {}
        if os.path.exists(path):
            source = open_source(path)
            with located(source.name):
                self._read(parse_json(source.text))

    def _read(self, root: JsonNode) -> None:
        declared = root.data.get("format") if isinstance(root.data, dict) else None
        version = declared if declared in _OLDER_FORMATS else FORMAT
        root.require_format(version)
        fields = root.fields(["format", "job", "tasks"], ["superseded"])
        job = fields["job"].data
        if not isinstance(job, dict) or _LATER_OPTIONS | job != self.job:
            raise InputError("it belongs to another search; repeat that command, or name a new file")
        self.superseded = list(map(_kept, fields["superseded"].elements())) if "superseded" in fields else []
        nodes = list(fields["tasks"].elements())
        planned = len(self.tasks)
        self.tasks += self._replaced_searches(nodes)
        nodes = self._still_valid(nodes, version)
        # A replaced search counts only for what it has found, and is never run again.
        valid = set(map(_name, nodes))
        self.tasks[planned:] = [task for task in self.tasks[planned:] if _identity(task) in valid]
        index_of = {_identity(task): index for index, task in enumerate(self.tasks)}
        for node in nodes:
            entry = node.fields(["task", "tried"], _OPTIONAL_FIELDS)
            self.entries[entry["task"].text()] = _kept(node)
            if (index := index_of.get(entry["task"].text())) is not None:
                self.results[index] = _result(node, entry, self.tasks[index])

    def _replaced_searches(self, nodes: list[JsonNode]) -> list[Task]:
        """Return the stored walks and glances that a plan with ascents no longer has."""
        if not any(task.method == ASCENT for task in self.tasks):
            return []
        planned = set(map(_identity, self.tasks))
        spaces = {f"{space.buyers}x{space.size}": space for space in self._spaces}
        replaced = []
        for name in dict.fromkeys(map(_name, nodes)):
            match = re.fullmatch(rf"({RANDOM}|{GLANCE}) (\S+) (0|[1-9][0-9]{{0,8}})", name)
            if match and name not in planned and match[2] in spaces:
                replaced.append(Task(match[1], spaces[match[2]], int(match[3])))
        return replaced

    def _still_valid(self, nodes: list[JsonNode], version: str) -> list[JsonNode]:
        """Return the entries that can be believed today, in today's format, and supersede the others."""
        name, statement = os.fspath(self.path), self.tested.statement
        if version == _FIRST_FORMAT and _meaning_has_changed(self.tested):
            warn(f"{name} dates from an older meaning of division by 0, so its tasks run again")
            self.superseded += map(_kept, nodes)
            return []
        if version != FORMAT and statement and statement.has_users_code:
            # Older releases could misread a notion or a function, so only a witness that replays is kept.
            doubtful = [node for node in nodes if not self._is_still_a_witness(node)]
            if doubtful:
                warn(f"{name} is from an older release, so its proofs and searches about your code run again")
            self.superseded += map(_kept, doubtful)
            nodes = [node for node in nodes if node not in doubtful]
        if version == _FIRST_FORMAT:
            return [_migrated(node, self.tested) for node in nodes]
        return nodes

    def _is_still_a_witness(self, node: JsonNode) -> bool:
        """Whether the entry has a witness, which today's run of the code confirms, and claims no bound."""
        entry = node.fields(["task", "tried"], _OPTIONAL_FIELDS)
        task = next((task for task in self.tasks if _identity(task) == entry["task"].text()), None)
        if task is None or "values" not in entry or "bound" in entry:
            return False
        return replays(_witness(node, entry, task), self.tested)

    def save(self, results: Mapping[int, TaskResult]) -> None:
        """Add the finished tasks, and write the file atomically."""
        for index, result in results.items():
            if result.finished and self.tasks[index].method != EXCLUDED:
                self.entries[_identity(self.tasks[index])] = _entry(self.tasks[index], result)
        document = {"format": FORMAT, "job": self.job, "tasks": list(self.entries.values())}
        if self.superseded:
            document["superseded"] = self.superseded
        write_file(self.path, json_text(document))


def _name(node: JsonNode) -> str:
    return node.fields(["task"], None)["task"].text()


def _kept(node: JsonNode) -> dict[str, Any]:
    """Return the entry as it was written, given that the reader holds numbers as text."""
    tried = node.fields(["tried"], None)["tried"].whole()
    return {**node.data, "tried": tried}


def _texts(entry: Mapping[str, JsonNode], field: str) -> tuple[str, ...]:
    return tuple(node.text() for node in entry[field].elements()) if field in entry else ()


def _result(node: JsonNode, entry: Mapping[str, JsonNode], task: Task) -> TaskResult:
    return TaskResult(
        finished=True,
        witness=_witness(node, entry, task) if "values" in entry else None,
        tried=entry["tried"].whole(),
        bound=_signed(entry["bound"]) if "bound" in entry else None,
        remarks=frozenset(map(_remark, entry["remarks"].elements() if "remarks" in entry else ())),
        samples=frozenset(entry["samples"].text().split() if "samples" in entry else ()),
        types=frozenset(_texts(entry, "types")),
        refused=frozenset(_texts(entry, "refused")),
        orders=entry["orders"].whole() if "orders" in entry else 0,
    )


def _witness(node: JsonNode, entry: Mapping[str, JsonNode], task: Task) -> Witness:
    vectors = [row.amounts() for row in entry["values"].elements()]
    if not task.space.contains(vectors):
        raise entry["values"].error("these are not a market of the task's class and size")
    forms = _texts(entry, "forms")
    if not task.space.fits(vectors, forms):
        raise entry["forms"].error("these buyers cannot be written in these forms")
    detail = node.fields(["detail"], None)["detail"].text()
    value = _signed(entry["value"]) if "value" in entry else None
    approach = _approach(node, vectors, value) if "slope" in entry else None
    return Witness(task.space, vectors, detail, value, forms, approach)


def _approach(node: JsonNode, vectors: Vectors, value: Fraction | None) -> Approach:
    entry = node.fields(["slope", "epsilon", "limit"], None)
    slope = [list(map(_signed, row.elements())) for row in entry["slope"].elements()]
    if list(map(len, slope)) != list(map(len, vectors)):
        raise entry["slope"].error("expected one number for each of the values")
    epsilon, limit = entry["epsilon"].money(), _signed(entry["limit"])
    if value is None or limit < value:
        raise entry["limit"].error("a limit needs a finite value that is no greater")
    return Approach(along(vectors, slope, -epsilon), slope, epsilon, limit)


def _meaning_has_changed(tested: Property) -> bool:
    """Whether the first format may have misjudged infinities or 0/0. One plain quotient was judged right."""
    expression = tested.statement.expression if tested.statement else None
    return expression is not None and expression.risky_divisions not in ([], [expression.tree])


def _migrated(node: JsonNode, tested: Property) -> JsonNode:
    """Return an entry of the first format with the remarks that it left unsaid."""
    fields = node.fields(["task"], None)
    if not fields["task"].text().startswith(SYMBOLIC):
        return node
    if tested.statement is None:
        remarks = [Remark.MODEL]
    else:
        remarks = [Remark.SKIPPED] if tested.statement.expression.risky_divisions else []
        if tested.maximising and "values" not in node.data:
            remarks.append(Remark.VACUOUS)
    return JsonNode({**node.data, "remarks": list(map(str, remarks))}, node.path)


def _remark(node: JsonNode) -> Remark:
    if node.text() not in list(Remark):
        raise node.error("this is no remark that a hunt makes")
    return Remark(node.text())


def _signed(node: JsonNode) -> Fraction:
    negative = node.text().startswith("-")
    size = JsonNode(node.text().removeprefix("-"), node.path).money()
    return -size if negative else size


def _entry(task: Task, result: TaskResult) -> dict[str, Any]:
    entry: dict[str, Any] = {"task": _identity(task), "tried": result.tried}
    if result.bound is not None:
        entry["bound"] = written(result.bound)
    for field, names in (("remarks", result.remarks), ("types", result.types), ("refused", result.refused)):
        if names:
            entry[field] = sorted(map(str, names))
    if result.samples:
        entry["samples"] = " ".join(sorted(result.samples))
    if result.orders:
        entry["orders"] = str(result.orders)
    if witness := result.witness:
        entry |= {
            "values": [list(map(written, vector)) for vector in witness.vectors],
            "detail": witness.detail,
        }
        if any(witness.forms):
            entry["forms"] = list(witness.forms)
        if witness.value is not None:
            entry["value"] = written(witness.value)
        if approach := witness.approach:
            entry["slope"] = [list(map(written, rates)) for rates in approach.slope]
            entry |= {"epsilon": written(approach.epsilon), "limit": written(approach.limit)}
    return entry
