"""Compressed files: `solve` and the standalone checker read them alike, and write what a name promises."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from functools import partial

import pytest

import preselect
from markets.formats.atomic import write_file
from preselect import InputError
from tests.support import EXAMPLES, ROOT
from verify import standalone

STORED = ROOT / "tests" / "stored" / "proof-1"
MARKET, PROOF = STORED / "fractional.json", STORED / "fractional.txt"
SAID = "mef/revenue/preselect optimal 82/3"
PACK = {
    ".gz": gzip.compress,
    ".xz": partial(lzma.compress, preset=0),
    ".lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE, preset=0),
    ".bz2": bz2.compress,
}
UNPACK = {".gz": gzip.decompress, ".xz": lzma.decompress, ".lzma": lzma.decompress, ".bz2": bz2.decompress}


def in_two_streams(pack, data, padding):
    return pack(data[:60]) + padding + pack(data[60:]) + padding


@pytest.mark.parametrize("padding", [0, 1, 4, 64, 2**17])
@pytest.mark.parametrize("suffix", PACK)
def test_padded_streams_are_read_whole_by_both(tmp_path, suffix, padding):
    market, proof = tmp_path / "market", tmp_path / "proof"
    market.write_bytes(in_two_streams(PACK[suffix], MARKET.read_bytes(), bytes(padding)))
    proof.write_bytes(in_two_streams(PACK[suffix], PROOF.read_bytes(), bytes(padding)))
    assert preselect.load(market) == preselect.load(MARKET)
    assert standalone.check_files(str(market), str(proof)) == SAID


@pytest.mark.parametrize("suffix", PACK)
def test_content_of_many_pieces_is_read_whole_by_both(tmp_path, suffix):
    (market := tmp_path / "market").write_bytes(PACK[suffix](b" " * 2**21 + MARKET.read_bytes()))
    assert preselect.load(market) == preselect.load(MARKET)
    assert standalone.check_files(str(market), str(PROOF)) == SAID


@pytest.mark.parametrize("suffix", PACK)
def test_what_follows_a_whole_stream_is_never_dropped(tmp_path, suffix):
    whole, market = PACK[suffix](MARKET.read_bytes()), tmp_path / "market"
    for data in (whole[:-1], whole + b"junk", whole + bytes(64) + whole[:30], whole + bytes(64) + whole):
        market.write_bytes(data)
        with pytest.raises(InputError, match=r"damaged or truncated|extra data"):
            preselect.load(market)
        with pytest.raises(standalone.Refused, match=r"the market: .*(damaged|is not JSON)"):
            standalone.check_files(str(market), str(PROOF))


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("input", data)
    return file.getvalue()


@pytest.mark.parametrize("pack", [zipped, b"\x28\xb5\x2f\xfd".__add__, b"7z\xbc\xaf\x27\x1c".__add__])
def test_an_archive_is_called_that(tmp_path, pack):
    (path := tmp_path / "archive").write_bytes(pack(MARKET.read_bytes()))
    for read in (preselect.load, partial(preselect.reduce, "thm9"), partial(preselect.reduce, "thm6")):
        with pytest.raises(InputError, match="unpack it first"):
            read(path)
    with pytest.raises(standalone.Refused, match="unpack it first"):
        standalone.check_files(str(path), str(PROOF))


@pytest.mark.parametrize("suffix", PACK)
def test_a_file_is_compressed_as_its_name_says_and_only_once(tmp_path, suffix):
    path = tmp_path / f"market.csv{suffix}"
    text = preselect.convert(EXAMPLES / "bids.csv", path)
    assert text.startswith("buyer,")
    assert UNPACK[suffix](path.read_bytes()).decode() == text
    write_file(path, path.read_bytes())
    assert preselect.load(path) == preselect.load(EXAMPLES / "bids.csv")


def test_no_plain_text_is_written_under_an_archives_name(tmp_path):
    with pytest.raises(InputError, match=r"market\.zip: \.zip files are not written"):
        preselect.convert(MARKET, tmp_path / "market.zip")
    assert not list(tmp_path.iterdir())


def test_a_certificate_is_compressed_as_its_name_says(tmp_path):
    preselect.solve(EXAMPLES / "two-items.json", certificate=(proof := tmp_path / "p.xz"))
    assert lzma.decompress(proof.read_bytes()).startswith(b"proof/")
    assert "optimal" in standalone.check_files(str(EXAMPLES / "two-items.json"), str(proof))


WITHOUT_LZMA = """
import sys
sys.modules.update(_lzma=None, _bz2=None, lzma=None, bz2=None)
import preselect
from verify import standalone
market, packed, proof = sys.argv[1:]
print(len(preselect.load(market).items), standalone.main([market, proof]), standalone.main([packed, proof]))
try:
    preselect.load(packed)
except preselect.InputError as error:
    print(error)
"""


def test_a_python_without_lzma_fails_only_on_xz_files(tmp_path):
    (packed := tmp_path / "market.xz").write_bytes(PACK[".xz"](MARKET.read_bytes()))
    command = [sys.executable, "-c", WITHOUT_LZMA, MARKET, packed, PROOF]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    lacking = "this Python was built without lzma"
    assert done.stdout.splitlines() == [SAID, "5 0 1", f"{packed}: {lacking}, which a .xz file needs"]
    assert done.stderr.endswith(f"{lacking}\n")
