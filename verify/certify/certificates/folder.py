"""A certificate's folder: its files, and the manifest that lists them."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from markets.formats.atomic import write_folder
from markets.formats.json_node import JsonNode, json_text, parse_json
from markets.formats.source import PathLike, Source, open_source, require_size
from runtime.errors import InputError, located, quoted
from verify.evidence import Check

# A change to an encoding, or to the order or the wording of the checks, needs a new number. The claim of an
# older certificate is proved afresh, so no old encoding has to be kept.
FORMAT = "certificate/3"
_OLDER_FORMATS = ("certificate/1", "certificate/2")
# A proof for every size, which `verify/every_size/certificate.py` writes and reads.
EVERY_SIZE_FORMAT = "every-size/1"
MANIFEST = "manifest.json"
# A manifest can name nothing outside its folder.
_FILE_NAME = re.compile(r"[a-z0-9][a-z0-9-]*\.[a-z0-9]+")


def checksum(data: bytes) -> str:
    """The SHA-256 of a file's content, as the manifest lists it."""
    return hashlib.sha256(data).hexdigest()


def obligation_files(checks: Sequence[Check]) -> dict[str, Check]:
    """The checks that have an obligation for Z3, by the name of the file that stores it."""
    with_text = (check for check in checks if check.obligation is not None)
    return {f"obligation-{number:03}.smt2": check for number, check in enumerate(with_text, 1)}


def require_replaceable(path: PathLike) -> None:
    """Refuse to write over anything but an empty folder, or one that holds only a certificate."""
    folder = Path(path)
    if not folder.exists():
        return
    with located(os.fspath(path)):
        if not folder.is_dir():
            raise InputError("it exists and is not a folder")
        if folder.samefile("."):
            raise InputError("the certificate needs a folder of its own, not the current one")
        present = {entry.name for entry in folder.iterdir()}
        with suppress(InputError):
            present -= {MANIFEST, *Certificate.open(folder).checksums}
        if present:
            raise InputError(
                f"it holds {quoted(min(present))}, which is no part of a certificate; choose a new folder"
            )


def save(
    path: PathLike, fields: Mapping[str, Any], files: Mapping[str, str], checks: Sequence[Check]
) -> None:
    """Write a certificate atomically: the files, the obligations, and a manifest with these fields."""
    require_replaceable(path)
    obligations = obligation_files(checks)
    contents = {**files, **{name: check.obligation or "" for name, check in obligations.items()}}
    for name, content in contents.items():
        with located(f"{os.fspath(path)}: {name} could not be rechecked"):
            require_size(len(content))
    file_of = {id(check): {"file": name} for name, check in obligations.items()}
    manifest = {
        **fields,
        "checks": [replace(check, detail="").to_dict() | file_of.get(id(check), {}) for check in checks],
        "files": {name: checksum(content.encode()) for name, content in contents.items()},
    }
    write_folder(path, {**contents, MANIFEST: json_text(manifest)})


@dataclass(frozen=True)
class Certificate:
    """A stored certificate: its folder, its manifest, and the checksum listed for each file."""

    folder: Path
    manifest: JsonNode
    checksums: Mapping[str, str]

    @staticmethod
    def open(path: PathLike) -> "Certificate":
        """Read the folder's manifest. Raises InputError if it is not that of a certificate."""
        source = open_source(Path(path, MANIFEST))
        with located(source.name):
            manifest = parse_json(source.text)
            stated = manifest.fields(["format"], None)["format"].data
            if str(stated).startswith("every-size/"):
                manifest.require_format(EVERY_SIZE_FORMAT)
            elif stated not in _OLDER_FORMATS:
                manifest.require_format(FORMAT)
            listed = manifest.fields(["kind", "files"], None)["files"]
            checksums = {name: node.text() for name, node in listed.entries().items()}
            for name in checksums:
                if not _FILE_NAME.fullmatch(name):
                    raise listed.error(f"{quoted(name)} is not the name of a certificate's file")
        return Certificate(Path(path), manifest, checksums)

    @property
    def is_older(self) -> bool:
        """Whether the format is an older one, whose obligations and log may be stated in another way."""
        return self.field("format").text() in _OLDER_FORMATS

    def field(self, name: str) -> JsonNode:
        """A field of the manifest, which must be there."""
        return self.manifest.fields([name], None)[name]

    def source(self, name: str) -> Source:
        """Open a file that the manifest lists."""
        if name not in self.checksums or not (self.folder / name).is_file():
            raise InputError(f"{name} is missing")
        return open_source(self.folder / name)

    def text(self, name: str) -> str:
        """The text of a file that the manifest lists."""
        source = self.source(name)
        with located(name):
            return source.text
