"""Fixtures for the whole suite."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_user_folders(tmp_path_factory):
    """Keep caches, the demo and window settings out of the user's own folders."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("GWGBM_CACHE_DIR", "GWGBM_DATA_DIR", "XDG_CONFIG_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name.lower())))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `samples` and `cases`. GWGBM_SHARED redirects it."""
    folder = Path(os.environ.get("GWGBM_SHARED") or Path(__file__).parents[2] / "shared")
    if not ((folder / "samples").is_dir() and (folder / "cases").is_dir()):
        missing = f"no samples and cases in {folder}; set GWGBM_SHARED"
        if os.environ.get("CI"):
            pytest.fail(missing)
        pytest.skip(missing)
    return folder.resolve()


@pytest.fixture(scope="session")
def samples(shared):
    return shared / "samples"


@pytest.fixture
def writable_cases(shared, tmp_path):
    """A copy of the cases in which verdicts can be recorded."""
    cases = tmp_path / "cases"
    shutil.copytree(shared / "cases", cases, copy_function=shutil.copyfile)
    for folder in (cases, *(path for path in cases.rglob("*") if path.is_dir())):
        folder.chmod(0o755)
    (tmp_path / "samples").symlink_to(shared / "samples")
    return cases


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    """The default demo's analysis file, written once. Tests must not change its folder."""
    from gwgbm_gui.demo import write_demo

    return write_demo(tmp_path_factory.mktemp("demo"))
