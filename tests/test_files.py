import os

import pytest

from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.files import atomic_path, resolve, stamp, walk


def test_paths_globs_and_windows_separators(tmp_path):
    base = tmp_path / "run [1]"
    (base / "maps").mkdir(parents=True)
    files = [base / "maps" / name for name in ("a[0].fits", "b.fits")]
    for file in (*files, base / "maps" / ".DS_Store"):
        file.touch()
    assert resolve("maps/*.fits", base) == files
    assert resolve("maps/a[0].fits", base) == files[:1]
    assert resolve("maps\\b.fits", base) == files[1:]
    (base / "maps" / "loop").symlink_to(base)
    assert walk([base, files[0]]) == files
    with pytest.raises(InputError, match="nothing matches"):
        resolve("*.csv", base)


def test_stamp_notices_a_replaced_file_of_the_same_size_and_date(tmp_path):
    file, other = tmp_path / "a", tmp_path / "b"
    file.write_text("one")
    other.write_text("two")
    before, status = stamp(file), file.stat()
    os.utime(other, ns=(status.st_atime_ns, status.st_mtime_ns))
    other.replace(file)
    assert stamp(file) != before


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    file = tmp_path / "out.csv"
    file.write_text("old")
    with pytest.raises(SaveError, match="No space"), atomic_path(file) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert file.read_text() == "old"
    assert list(tmp_path.iterdir()) == [file]
