"""Telling one state of our source from another, which a version number does not always do."""

import hashlib
from functools import cache

from runtime.packages import ROOT


@cache
def fingerprint(*packages: str) -> str:
    """A hash of every source file of these packages. It is the same on every system."""
    digest = hashlib.sha256()
    files = (file for package in packages for file in (ROOT / package).rglob("[!.]*.py"))
    for name in sorted(file.relative_to(ROOT).as_posix() for file in files):
        # A notebook keeps copies of what it has opened in a hidden folder.
        if "/." not in name:
            digest.update(b"%s\0%s\0" % (name.encode(), (ROOT / name).read_bytes().replace(b"\r\n", b"\n")))
    return digest.hexdigest()
