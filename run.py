"""Set ecglab up on first use, then run it. This needs nothing but Python 3.11 or later.

python run.py          open the course in JupyterLab
python run.py test     run the tests; further arguments go to pytest
python run.py ARGS...  run `ecglab ARGS...`
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PINS = ROOT / "constraints.txt"
VENV = Path(os.environ.get("ECGLAB_VENV") or ROOT / ".venv").resolve()
PYTHON = VENV / "Scripts" / "python.exe" if os.name == "nt" else VENV / "bin" / "python"
# Holds the fingerprint of a finished install, or UNFINISHED while pip is at work.
STAMP = VENV / "ecglab-installed"
UNFINISHED = "unfinished"


def say(message: str) -> None:
    # Standard output belongs to the command, which may be printing JSON.
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        status = subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    except OSError:
        return False
    if status < 0:
        raise KeyboardInterrupt  # Killed half-way, so it has not tidied up.
    return status == 0


def venv_version() -> tuple[int, ...] | None:
    """The environment's Python version, or None if it cannot start."""
    try:
        answer = subprocess.check_output(
            [PYTHON, "-I", "-S", "-c", "import sys; print(*sys.version_info[:2])"], stderr=subprocess.DEVNULL
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return tuple(map(int, answer.split()))


def create_venv() -> None:
    is_venv = (VENV / "pyvenv.cfg").exists()  # Only then is it safe to empty the folder.
    if not succeeds(sys.executable, "-m", "venv", "--without-pip", *(["--clear"] if is_venv else []), VENV):
        sys.exit(f"Could not create {VENV}. Check that you may write there.")


def fingerprint(version: tuple[int, ...]) -> str:
    place = f"{ROOT} {VENV} {version}".encode(errors="replace")
    return hashlib.sha256(place + (ROOT / "pyproject.toml").read_bytes() + PINS.read_bytes()).hexdigest()


def install(version: tuple[int, ...], *, repair: bool) -> bool:
    has_pip = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not has_pip and not succeeds(PYTHON, "-m", "ensurepip", "--default-pip"):
        sys.exit("This Python cannot install pip. On Debian or Ubuntu, run: sudo apt install python3-venv")
    extras = "automl,cluster,test,dev" if version < (3, 15) else "cluster,test,dev"  # PyCaret stops at 3.14.
    pip: list[str | Path] = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    if repair:
        pip.append("--ignore-installed")  # A package that was cut off half-way may look installed.
    pip += ["--editable", f".[{extras}]"]
    if succeeds(*pip, "--constraint", PINS.name):
        return True
    if os.environ.get("CI"):
        return False
    say("The tested versions could not be installed here. Trying the newest that fit; `run.py test` will check them.")
    return succeeds(*pip)


def set_up() -> None:
    version = venv_version()
    if version is None or version < (3, 11):
        create_venv()
        version = sys.version_info[:2]
    before = STAMP.read_text() if STAMP.exists() else ""
    if before == fingerprint(version):
        return
    say(f"Installing ecglab into {VENV}. The first time, this takes a few minutes and needs the internet.")
    STAMP.write_text(UNFINISHED)
    if not install(version, repair=before == UNFINISHED):
        STAMP.write_text(UNFINISHED if before == UNFINISHED else "")
        sys.exit("The install failed; pip's reason is above. Check the connection and the disk space, and run again.")
    STAMP.write_text(fingerprint(version))


def command(arguments: list[str]) -> list[str]:
    # -P: a file in the user's folder must not stand in for a module of the same name.
    if arguments[:1] != ["test"]:
        return [str(PYTHON), "-P", "-m", "ecglab", *(arguments or ["lab"])]
    names_tests = any(os.path.exists(word.partition("::")[0]) for word in arguments[1:])
    everything = (
        [] if names_tests else ["-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup", str(ROOT / "tests")]
    )
    return [str(PYTHON), "-P", "-m", "pytest", *everything, *arguments[1:]]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ecglab needs Python 3.11 or later, and this is {sys.version.split()[0]}. See https://www.python.org")
    try:
        set_up()
    except KeyboardInterrupt:
        say("Interrupted. Run the same command again to finish the install.")
        return 130
    # As if the environment were activated, so that `!ecglab` works in a notebook.
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    os.environ["VIRTUAL_ENV"] = str(VENV)
    if os.name != "nt":
        os.execv(PYTHON, command(arguments))
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec. Ctrl+C is for the child to answer.
    return subprocess.call(command(arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
