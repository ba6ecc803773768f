"""Run the compiler's tests on 64-bit ARM, emulated by qemu-user. Arguments go to pytest.

It needs Debian or Ubuntu with qemu-user, and no root. The first time, it fetches the distribution's Python for arm64
and the wheels for aarch64 into build/aarch64, or into the folder that AARCH64_FOLDER names.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("AARCH64_FOLDER", ROOT / "build" / "aarch64")).resolve()
SYSTEM, WHEELS, SOURCE = FOLDER / "system", FOLDER / "wheels", FOLDER / "source"
PYTHON = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", str(SYSTEM), str(SYSTEM / "usr/bin/python3")]
TEST_TOOLS = ["pytest", "hypothesis"]
TESTS = ["tests/problems/compiler", "-k", "not small_stack"]
"""Those that are left out start another Python, which would not be emulated."""
GLIBC_VERSIONS = range(17, 35)


def fetch_system() -> None:
    """apt works in a folder of its own, as if on an empty arm64 machine."""
    apt = FOLDER / "apt"
    for name in ("lists/partial", "archives/partial"):
        (apt / name).mkdir(parents=True, exist_ok=True)
    (apt / "status").touch()
    settings = {"APT::Architecture": "arm64", "APT::Architectures": "arm64", "Debug::NoLocking": "true"}
    settings |= {"Dir::State": str(apt), "Dir::State::status": str(apt / "status"), "Dir::Cache": str(apt)}
    command = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    subprocess.run([*command, "update"], check=True)
    packages = ["python3", "libstdc++6"]
    subprocess.run([*command, "install", "--download-only", "--no-install-recommends", *packages], check=True)
    for package in (apt / "archives").glob("*.deb"):
        subprocess.run(["dpkg", "--extract", package, SYSTEM], check=True)
    if not (SYSTEM / "lib").exists():
        (SYSTEM / "lib").symlink_to("usr/lib")


def fetch_wheels() -> None:
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    version = subprocess.check_output([*PYTHON, "--version"], text=True).split()[1]
    platforms = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in GLIBC_VERSIONS)]
    target = [f"--python-version={version}", *(f"--platform={name}_aarch64" for name in platforms)]
    install = [sys.executable, "-m", "pip", "install", "-q", "--only-binary=:all:", "--upgrade"]
    subprocess.run([*install, f"--target={WHEELS}", *target, *wanted, *TEST_TOOLS], check=True)


def link_source() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    (SOURCE / "paretune").mkdir(parents=True)
    for path in [*(ROOT / name for name in ("design", "filters", "problems", "reports")), *(ROOT / "api").glob("*.py")]:
        (SOURCE / "paretune" / path.name).symlink_to(path)


def main() -> int:
    if missing := [name for name in ("qemu-aarch64", "apt-get", "dpkg") if not shutil.which(name)]:
        sys.exit(f"{' and '.join(missing)} must be on PATH. On Debian: apt-get install qemu-user")
    for fetch in (fetch_system, fetch_wheels):
        if not (done := FOLDER / f"{fetch.__name__}.done").exists():
            fetch()
            done.touch()
    link_source()
    environment = os.environ | {"PYTHONPATH": f"{SOURCE}:{WHEELS}", "PYTHONHOME": str(SYSTEM / "usr")}
    # The first names an x86 processor. With the second, every run would compile all Python modules under emulation.
    for name in ("OPENBLAS_CORETYPE", "PYTHONDONTWRITEBYTECODE"):
        environment.pop(name, None)
    tests = ["-P", "-m", "pytest", "-q", *(sys.argv[1:] or TESTS)]
    return subprocess.call([*PYTHON, *tests], cwd=ROOT, env=environment)


if __name__ == "__main__":
    sys.exit(main())
