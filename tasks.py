"""Sets riskproof up in .venv, then runs one task. Needs only Python 3.11 or later.

    python3 tasks.py example      run the Florida example
    python3 tasks.py test         run the tests; further arguments go to pytest
    python3 tasks.py lint         run ruff, mypy and import-linter
    python3 tasks.py benchmarks   measure beside the peers, and rewrite docs/performance.md

RISKPROOF_VENV names another folder in place of .venv.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("RISKPROOF_VENV", ".venv")
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")

# Each task's extra, and its commands.
TASKS = {
    "example": ("", [["riskproof", "run", "examples/florida.toml"]]),
    "test": ("test", [["pytest", "-n", "auto", "--maxprocesses", "4"]]),
    "lint": (
        "lint",
        [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    ),
    "benchmarks": ("benchmarks", [["python", "benchmarks/run.py"]]),
}


def run(program, *arguments):
    status = subprocess.run([program, *arguments], cwd=ROOT).returncode
    if status:
        sys.exit(status)


def set_up(extra):
    """Install once, and again only when the requirements change."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = VENV / f"installed-{extra}-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing into {VENV.name}. The first time takes a few minutes.", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        run(sys.executable, "-m", "venv", VENV)
    install = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"]
    run(SCRIPTS / "python", "-m", "pip", *install, "-e", f".[{extra}]" if extra else ".")
    # pip does not compile an editable install, and Python may not be allowed to cache it later.
    run(SCRIPTS / "python", "-m", "compileall", "-q", "src")
    stamp.touch()


def main(task="", *arguments):
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"riskproof needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    extra, commands = TASKS[task]
    set_up(extra)
    for program, *own in commands:
        run(SCRIPTS / program, *own, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
