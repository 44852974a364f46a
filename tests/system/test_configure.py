"""What CMake makes of the libraries that a cluster may offer."""

import shutil
from pathlib import Path

import pytest

from harness import CHECKOUT, sturnus

pytestmark = pytest.mark.slow


def configure(tmp_path, *options, **keywords):
    """What CMake complained of, with its line breaks undone."""
    arguments = ["-S", CHECKOUT, "-B", tmp_path / "build", *options]
    return " ".join(sturnus(*arguments, program="cmake", **keywords).stderr.split())


def test_a_serial_hdf5_is_named_as_the_fault(tmp_path):
    serial = next(Path("/usr/lib").glob("*/hdf5/serial"), None)
    if not serial:
        pytest.skip("Debian's serial HDF5, libhdf5-dev, is not installed")
    complaint = configure(tmp_path, env={"HDF5_DIR": str(serial)}, status=1)
    assert "is serial, and Sturnus needs a parallel one" in complaint


def test_headers_are_found_where_a_module_or_the_user_put_them(tmp_path):
    if not Path("/usr/include/Random123").is_dir():
        pytest.skip("there are no system headers to copy")
    shutil.copytree("/usr/include/Random123", tmp_path / "own/include/Random123")
    (tmp_path / "module").mkdir()
    shutil.copy("/usr/include/yaml.h", tmp_path / "module")
    module = {"CPATH": str(tmp_path / "module")}
    assert configure(tmp_path, f"-DRANDOM123_ROOT={tmp_path}/own", env=module) == ""
    cache = (tmp_path / "build/CMakeCache.txt").read_text()
    assert f"RANDOM123_INCLUDE_DIR:PATH={tmp_path}/own/include\n" in cache
    assert f"YAML_INCLUDE_DIR:PATH={tmp_path}/module\n" in cache
