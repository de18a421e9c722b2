"""Outputs on a full disk, and in a folder that an earlier run wrote to."""

import errno
import tempfile
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.files.atomic import write_text


@pytest.fixture
def full(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(Path, "write_bytes", refuse)


def test_a_full_disk_is_named_and_the_estimates_are_still_printed(run_afs, tmp_path, full):
    afs.Spectrum(np.array([0, 30, 15, 10, 0])).write(tmp_path / "d.fs")
    full()
    status, out, said = run_afs("fit", "constant", tmp_path / "d.fs", "-o", tmp_path / "o/f.json")
    assert status == 2 and "Log-likelihood" in out
    assert f"No space left on device in {tmp_path / 'o'}." in said and "TMPDIR" not in said


def test_a_full_temporary_folder_names_tmpdir(full):
    with tempfile.TemporaryDirectory(prefix="afs-") as scratch:
        full()
        with pytest.raises(OSError, match=f"{scratch}.*TMPDIR"):
            write_text(Path(scratch, "0"), "")


def test_a_choice_removes_earlier_sizes_but_not_the_users_own(tmp_path):
    one = afs.expected_spectrum("constant", {"pop1": 4}, mutation_rate=1e-8, length=1e6)
    two = afs.expected_spectrum("split", {"pop1": 2, "pop2": 2}, mutation_rate=1e-8, length=1e6)
    afs.compare(one, "constant", diagnose=False).write(tmp_path)
    assert len(list(tmp_path.glob("sizes.*"))) == 2
    (choice := afs.compare(two, "split", diagnose=False)).write(tmp_path)
    assert not list(tmp_path.glob("sizes.*"))
    (tmp_path / "sizes.tsv").write_text("chr1\t1000\n")
    choice.write(tmp_path)
    assert (tmp_path / "sizes.tsv").exists()
