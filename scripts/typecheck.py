"""Run mypy on the source, laid out under `paretune` as it is installed."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "paretune")
        package.mkdir()
        parts = [ROOT / name for name in ("design", "filters", "problems", "reports")]
        for source in [*parts, *(ROOT / "api").glob("*.py")]:
            (package / source.name).symlink_to(source)
        settings = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
        target = sys.argv[1] if len(sys.argv) > 1 else "paretune"
        return subprocess.call([sys.executable, "-m", "mypy", *settings, "-p", target], cwd=folder)


if __name__ == "__main__":
    sys.exit(main())
