"""Strict JSON reading: exact numbers, no duplicate keys, and errors that name the path."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from markets.money import money, whole
from markets.size_limits import MAX_NESTING
from runtime.errors import InputError, LimitError, quoted, unknown

T = TypeVar("T")
_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++', re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")


class _Numeral(str):
    """A JSON number, kept as text until its place is known."""

    __slots__ = ()


class _Object(dict[str, Any]):
    """A JSON object that remembers a repeated key, so that the error can name its place."""

    duplicate: str | None = None


def _object(pairs: list[tuple[str, Any]]) -> _Object:
    made = _Object(pairs)
    if len(made) < len(pairs):
        made.duplicate = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return made


@dataclass(frozen=True, slots=True)
class JsonNode:
    """A value in a JSON document, with its path, such as `buyers[2].name`.

    Each method reads the value as one type, and raises an InputError that names the path if it is not.
    """

    data: Any
    path: str = ""

    def error(self, cause: object) -> InputError:
        """Return an error at this place. If the cause is an InputError, its class is kept."""
        kind = type(cause) if isinstance(cause, InputError) else InputError
        return kind(f"{self.path or 'top level'}: {cause}")

    def build(self, make: Callable[..., T], *arguments: Any) -> T:
        """Call `make`, and blame this place for an InputError."""
        try:
            return make(*arguments)
        except InputError as error:
            raise self.error(error) from None

    def entries(self) -> dict[str, "JsonNode"]:
        """Read an object with any keys."""
        if not isinstance(self.data, dict):
            raise self.error("expected an object")
        if (duplicate := getattr(self.data, "duplicate", None)) is not None:
            raise self.error(f"duplicate key {quoted(duplicate)}")
        prefix = f"{self.path}." if self.path else ""
        return {key: JsonNode(value, f"{prefix}{str(key)[:40]}") for key, value in self.data.items()}

    def fields(
        self, required: Collection[str], optional: Collection[str] | None = ()
    ) -> dict[str, "JsonNode"]:
        """Read an object with these fields. With `optional=None`, any further field is allowed."""
        entries = self.entries()
        for key in entries:
            if optional is not None and key not in required and key not in optional:
                raise self.error(unknown("field", key, [*required, *optional]))
        for key in required:
            if key not in entries:
                raise self.error(f"the field {quoted(key)} is missing")
        return entries

    def _list(self) -> list[Any]:
        if not isinstance(self.data, list):
            raise self.error("expected a list")
        return self.data

    def elements(self) -> list["JsonNode"]:
        """Read a list."""
        return [JsonNode(value, f"{self.path}[{index}]") for index, value in enumerate(self._list())]

    def text(self) -> str:
        """Read a string that is not empty."""
        if type(self.data) is not str or not self.data:
            raise self.error("expected a non-empty string")
        if _SURROGATE.search(self.data):
            raise self.error("the string is not valid Unicode")
        return self.data

    def choice(self, kind: str, known: Collection[str]) -> str:
        """Read a string that is among `known`. The error calls it a `kind`."""
        if self.text() not in known:
            raise self.error(unknown(kind, self.data, known))
        return self.text()

    def names(self, kind: str, known: Collection[str] | None = None) -> list[str]:
        """Read a list of distinct strings, each among `known` if that is given."""
        seen: dict[str, None] = {}
        for node in self.elements():
            name = node.text() if known is None else node.choice(kind, known)
            if name in seen:
                raise node.error(f"duplicate {kind} {quoted(name)}")
            seen[name] = None
        return list(seen)

    def money(self) -> Fraction:
        """Read an amount of at least 0, exactly."""
        return self.build(money, self.data)

    def amounts(self) -> list[Fraction]:
        """Read a list of amounts. Their paths are made only if one is wrong, since lists can be long."""
        try:
            return list(map(money, self._list()))
        except InputError:
            return [node.money() for node in self.elements()]

    def whole(self) -> int:
        """Read a whole number of at least 0."""
        return self.build(whole, self.data)

    def flag(self) -> bool:
        """Read true or false."""
        if not isinstance(self.data, bool):
            raise self.error("expected true or false")
        return self.data

    def require_format(self, expected: str, *later: str) -> str:
        """Return the format that the document names, which must be `expected` or a `later` version."""
        node = self.fields(["format"], None)["format"]
        if node.text() not in (expected, *later):
            same_kind = node.text().partition("/")[0] == expected.partition("/")[0]
            hint = "; a newer release of preselect may read it" if same_kind else ""
            known = " or ".join(map(quoted, (expected, *later)))
            raise node.error(f"expected {known}, got {quoted(node.data)}{hint}")
        return node.text()


def parse_json(text: str) -> JsonNode:
    """Parse a document, and keep its numbers as text so that none passes through a float."""
    depth = 0
    for bracket in _ALL_BUT_BRACKETS.sub("", text):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_NESTING:
            raise LimitError(f"the nesting is past the limit of {MAX_NESTING} levels")
    try:
        data = json.loads(
            text, object_pairs_hook=_object, parse_int=_Numeral, parse_float=_Numeral, parse_constant=_Numeral
        )
    except json.JSONDecodeError as error:
        hint = "; the file looks truncated" if depth > 0 else ""
        cause = error.msg.removesuffix(" at").lower()
        raise InputError(f"line {error.lineno}, column {error.colno}: invalid JSON, {cause}{hint}") from None
    return JsonNode(data)


def json_text(document: dict[str, Any]) -> str:
    """Write a document with a line for each field, and for each object in a list of objects."""

    def field(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(entry)}" for entry in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f"  {json.dumps(k)}: {field(value)}" for k, value in document.items()) + "\n}\n"
