import bz2
import functools
import gzip
import hashlib
import http.server
import lzma
import os
import threading

import numpy as np
import pytest
from xopen import zstd

from afs.errors import InputError
from afs.files import atomic, documents, text
from afs.files.provenance import provenance
from afs.files.sources import download
from afs.files.tables import parse_assignments, read_rows, whole_number
from afs.seeds import derive_seed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_reads_the_same_however_it_was_saved(tmp_path, monkeypatch, encoding, newline, pack):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 4)
    clean = "abc\nSão Tomé\n\nx\n"
    (path := tmp_path / "file").write_bytes(pack(clean.replace("\n", newline).encode(encoding)))
    assert text.read_text(path) == clean
    assert b"".join(text.read_blocks(path)).decode() == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a\nSão\n".encode("cp1252"), "line 2.*UTF-8"),
        (b"abcd\0\1\2", "not a text file"),
        (b"PK\3\4abcd", "workbook"),
        (gzip.compress(b"abc" * 99, mtime=0)[:-9], "truncated"),
    ],
)
def test_unreadable_text_names_its_cause(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        text.read_text(tmp_path / "file")


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "gzip members": lambda data: gzip.compress(data[:3]) + gzip.compress(data[3:]),
    "bzip2": functools.partial(bz2.compress, compresslevel=1),
    "xz": lzma.compress,
    "zstd": zstd.compress,
}


@pytest.mark.parametrize("name", ["file", "file.gz", "file.xz"])
@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_told_by_content_whatever_the_name(tmp_path, name, packer):
    (tmp_path / name).write_bytes(PACKERS[packer](b"one\ntwo\n"))
    assert text.read_text(tmp_path / name) == "one\ntwo\n"


@pytest.mark.parametrize("packer", PACKERS)
def test_a_pipe_is_read(packer):
    reading, writing = os.pipe()
    os.write(writing, PACKERS[packer](b"one\ntwo\n"))
    os.close(writing)
    assert text.read_text(f"/dev/fd/{reading}") == "one\ntwo\n"
    os.close(reading)


@pytest.mark.parametrize("packer", ["gzip", "bzip2", "xz", "zstd"])
def test_damage_to_a_compressed_file_is_one_error(tmp_path, packer):
    whole = PACKERS[packer](b"".join(b"%d\n" % n for n in range(999)))
    for damaged in (whole[:-9], whole[:20] + bytes(9) + whole[29:]):
        (tmp_path / "file").write_bytes(damaged)
        with pytest.raises(InputError, match="truncated or corrupt"):
            b"".join(text.read_blocks(tmp_path / "file"))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    atomic.write_text(path := tmp_path / "new" / "a.txt", "old")
    with pytest.raises(KeyError), atomic.atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyError
    assert [p.read_text() for p in path.parent.iterdir()] == ["old"]
    with pytest.raises(InputError, match="not a folder"):
        atomic.check_writable(path / "b.txt")


def test_yaml_is_1_2():
    data = documents.parse_yaml("mu: 1e-8\nname: NO\nday: 2020-01-01", "x")
    assert data == {"mu": 1e-8, "name": "NO", "day": "2020-01-01"}


@pytest.mark.parametrize(
    ("source", "cause"),
    [("a: 1\na: 2", "line 2.*once"), ("a:\n\tb: 1", "line 2.*tabs"), ("&a [*a]", "itself")],
)
def test_bad_yaml(source, cause):
    with pytest.raises(InputError, match=cause):
        documents.parse_yaml(source, "x")


def test_json_is_versioned_and_finite(tmp_path):
    documents.write_json(path := tmp_path / "a.json", "thing", 2, {"x": np.arange(2)})
    assert documents.read_json(path, "thing", 3)["x"] == [0, 1]
    with pytest.raises(InputError, match="Upgrade"):
        documents.read_json(path, "thing", 1)
    with pytest.raises(InputError, match="not in the format"):
        documents.read_json(path, "other", 2)
    with pytest.raises(ValueError, match="JSON"):
        documents.write_json(path, "thing", 2, {"x": np.nan})


def test_assignments():
    assert parse_assignments("A=20, =b c=6@4000,", "--x") == {"A": "20", "=b c": "6@4000"}
    for bad in ("A=1,A=2", "A", ""):
        with pytest.raises(InputError, match="--x"):
            parse_assignments(bad, "--x")


@pytest.mark.parametrize(
    "content",
    [
        "a\tNew York\n\nb\tB\t\t\n",
        'a, "New York"\n# c\nb,B,\n,,\n',
        "sep=;\na;New York\nb;B",
        'a "New York"\nb   B',
    ],
)
def test_rows(tmp_path, content):
    (tmp_path / "t").write_text(content)
    assert [row.fields for row in read_rows(tmp_path / "t")] == [["a", "New York"], ["b", "B"]]


@pytest.mark.parametrize(
    ("content", "contig"),
    [
        ("1 0 100 a 0 + 0 100 255,0,0", "1"),
        ("track name=x color=0,0,9\nbrowser hide all\n1 0 100 a 0 + 0 100 255,0,0", "1"),
        ("1  0  100  ID=a;Name=b", "1"),
        ("gi|55|ref| 0 100", "gi|55|ref|"),
        ("1,0,100,ID=a;Name=b", "1"),
        ("contig 1;0;100;a,b,c", "contig 1"),
        ("1, 0, 100", "1"),
    ],
)
def test_a_delimiter_inside_a_field_does_not_divide_it(tmp_path, content, contig):
    (tmp_path / "t").write_text(content)
    assert list(read_rows(tmp_path / "t"))[-1].fields[:3] == [contig, "0", "100"]


def test_whole_numbers():
    texts = ["12", "12.0", "1e+05", "1,200", "1.200", "1.5", "-1", "nan"]
    assert list(map(whole_number, texts)) == [12, 12, 100_000, 1200, None, None, None, None]


def test_seeds_are_stable_and_distinct():
    assert derive_seed(1, "bootstrap", np.int64(3)) == derive_seed(1, "bootstrap", 3) == 515886568
    assert len({derive_seed(1, "a", 23), derive_seed(1, "a2", 3), derive_seed(2, "a", 23)}) == 3


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A loopback server with one file: its URL and checksum."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    atomic.write_text(tmp_path / "site" / "a.fs", "data")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/a.fs", hashlib.sha256(b"data").hexdigest()
        server.shutdown()


def test_a_source_is_downloaded_and_checked(served, tmp_path):
    url, sha256 = served
    with pytest.raises(InputError, match="sha256"):
        download(url, "0" * 64, "data/egp/a.fs")
    assert not list((tmp_path / "data" / "egp").iterdir())
    download(url, sha256, path := "data/egp/a.fs")
    assert provenance([path])["inputs"] == [{"name": "a.fs", "sha256": sha256}]


def test_a_file_url_is_copied(tmp_path):
    (tmp_path / "a").write_text("data")
    download((tmp_path / "a").as_uri(), hashlib.sha256(b"data").hexdigest(), tmp_path / "b")
    assert (tmp_path / "b").read_text() == "data"


def test_a_failed_download_says_what_to_put_where(served):
    url, sha256 = served
    with pytest.raises(InputError, match=r"a\.fs\.gone.*save it as data/b\.fs"):
        download(url + ".gone", sha256, "data/b.fs")
