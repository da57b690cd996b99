"""A hunt's finished tasks on disk, format `hunt-state/1`, so that it can resume."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from markets.errors import InputError, located
from markets.formats.atomic import write_file
from markets.formats.json_node import Node, json_text, parse_json
from markets.formats.source import PathLike, open_source
from markets.money import written
from verify.hunt.space import Witness
from verify.hunt.tasks import Job, Task, TaskResult

FORMAT = "hunt-state/1"


def _identity(task: Task) -> str:
    return f"{task.method} {task.space.buyers}x{task.space.size} {task.number}"


class State:
    """Entries are keyed by what the task is, not by its place in the plan. None is ever dropped."""

    def __init__(self, path: PathLike, job: Job, tasks: Sequence[Task]) -> None:
        self.path, self.tasks = path, tasks
        self.job = {name: str(value) for name, value in asdict(job).items()}
        self.entries: dict[str, Any] = {}
        self.results: dict[int, TaskResult] = {}
        if os.path.exists(path):
            source = open_source(path)
            with located(source.name):
                self._read(parse_json(source.text))

    def _read(self, root: Node) -> None:
        root.require_format(FORMAT)
        fields = root.fields(["format", "job", "tasks"])
        if fields["job"].data != self.job:
            raise InputError("it belongs to another search; repeat that command, or name a new file")
        index_of = {_identity(task): index for index, task in enumerate(self.tasks)}
        for node in fields["tasks"].elements():
            entry = node.fields(["task", "tried"], ["bound", "values", "detail", "value"])
            self.entries[entry["task"].text()] = node.data
            if (index := index_of.get(entry["task"].text())) is not None:
                self.results[index] = self._result(node, entry, self.tasks[index])

    def _result(self, node: Node, entry: dict[str, Node], task: Task) -> TaskResult:
        signed = {name: _signed(entry[name]) for name in ("bound", "value") if name in entry}
        witness = None
        if "values" in entry:
            vectors, space = [row.amounts() for row in entry["values"].elements()], task.space
            if [len(row) for row in vectors] != [len(space.keys)] * space.buyers or not all(
                map(space.admits, vectors)
            ):
                raise entry["values"].error("these are not a market of the task's class and size")
            witness = Witness(
                space, vectors, node.fields(["detail"], None)["detail"].text(), signed.get("value")
            )
        return TaskResult(True, witness, entry["tried"].whole(), signed.get("bound"))

    def save(self, results: Mapping[int, TaskResult]) -> None:
        for index, result in results.items():
            if result.finished:
                self.entries[_identity(self.tasks[index])] = _entry(self.tasks[index], result)
        write_file(
            self.path, json_text({"format": FORMAT, "job": self.job, "tasks": list(self.entries.values())})
        )


def _signed(node: Node) -> Fraction:
    negative = node.text().startswith("-")
    size = Node(node.text().removeprefix("-"), node.path).money()
    return -size if negative else size


def _entry(task: Task, result: TaskResult) -> dict[str, Any]:
    entry: dict[str, Any] = {"task": _identity(task), "tried": result.tried}
    if result.bound is not None:
        entry["bound"] = written(result.bound)
    if witness := result.witness:
        entry |= {
            "values": [list(map(written, vector)) for vector in witness.vectors],
            "detail": witness.detail,
        }
        if witness.value is not None:
            entry["value"] = written(witness.value)
    return entry
