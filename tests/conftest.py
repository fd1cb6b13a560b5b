"""Fixtures for the whole suite."""

import ipaddress
import os
import shutil
import socket
import sys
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


_SERVICES = ("GWGBM_GWOSC_URL", "GWGBM_HEASARC_URL", "GWGBM_GRACEDB_URL")
_strays = []


def _only_loopback(event, arguments):
    """Stops any look-up of another host, and any connection to one."""
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    try:
        local = ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = host in (None, "", "localhost", socket.gethostname())
    if not local:
        _strays.append(host)
        raise PermissionError(f"tests may not reach {host}")


sys.addaudithook(_only_loopback)


@pytest.fixture(autouse=True)
def strays():
    """A test fails for trying another host, even where the refusal was caught."""
    yield _strays
    tried, _strays[:] = list(_strays), []
    assert not tried


@pytest.fixture
def archive(monkeypatch, tmp_path):
    """An empty stand-in for all three services, and an empty store."""
    from gwgbm_gui.archives import client
    from tests.stand_in import StandIn

    server = StandIn()
    for name in _SERVICES:
        monkeypatch.setenv(name, server.address)
    monkeypatch.setenv("GWGBM_STORE_DIR", str(tmp_path / "store"))
    monkeypatch.setattr(client, "FIRST_PAUSE", 0.001)
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="session", autouse=True)
def _private_user_folders(tmp_path_factory):
    """Keep caches, the demo and window settings out of the user's own folders."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("GWGBM_CACHE_DIR", "GWGBM_DATA_DIR", "XDG_CONFIG_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name.lower())))
        # Other processes have no hook, so for them the archives are at an address that is no use.
        for name in _SERVICES:
            patch.setenv(name, "unset")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.delenv("GWGBM_STORE_DIR", raising=False)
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
