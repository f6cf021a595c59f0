"""The commands and snippets of the README and the manual run, and print what the pages show."""

import math
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import polars as pl
from polars.testing import assert_frame_equal

from support import ROOT

EXAMPLES = runpy.run_path(str(ROOT / "examples/make.py"))
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def code(page, language):
    return "\n".join(text for kind, text in EXAMPLES["blocks"](ROOT / page) if kind == language)


def run(words, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        words,
        cwd=folder,
        env={**os.environ, "PATH": path, **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def check_shown(page, printed):
    """Each line that a page shows was printed, with numbers within 3 %."""

    def parts(line):
        numbers = [float(it.replace(",", "")) for it in NUMBER.findall(line)]
        return NUMBER.sub("#", line).split(), numbers

    lines = [parts(line) for line in printed.splitlines()]
    for line in filter(str.strip, code(page, "text").splitlines()):
        words, numbers = parts(line)
        assert any(
            words == found
            and all(math.isclose(*pair, rel_tol=0.03) for pair in zip(numbers, values, strict=True))
            for found, values in lines
        ), f"{page} shows a line that was not printed: {line}"


def test_the_readme(tmp_path):
    # Those that build for minutes are steps of .ci/run itself, and the Rust is a doc test.
    steps = (ROOT / ".ci/run").read_text().splitlines()
    commands = [line for line in code("README.md", "sh").splitlines() if line not in steps]
    tools = {"CARGO_HOME": ".cargo", "RUSTUP_HOME": ".rustup"}
    homes = {name: os.environ.get(name, str(Path.home() / it)) for name, it in tools.items()}
    homes |= {"HOME": str(tmp_path), "CARGO_INSTALL_ROOT": str(tmp_path)}
    check_shown("README.md", run(["sh", "-ec", "\n".join(commands)], ROOT, **homes))
    assert (tmp_path / "bin/fulmen").exists()
    assert (tmp_path / ".local/share/man/man1/fulmen-stats.1").exists()
    run([sys.executable, "-c", code("README.md", "python")], ROOT)


def test_the_page_on_python(tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    run([sys.executable, "-c", code("docs/python.md", "python")], tmp_path)
    assert (tmp_path / "report.html").exists()


def test_the_examples_are_current():
    for name, made in ("tutorial.sh", "script"), ("tutorial.ipynb", "notebook"):
        text = (ROOT / "examples" / name).read_text("utf-8")
        assert text == EXAMPLES[made](), "run examples/make.py"


def test_the_tutorial_in_the_shell_and_in_the_notebook(tmp_path):
    shell, python = tmp_path / "shell", tmp_path / "python"
    shell.mkdir()
    python.mkdir()
    printed = run(["sh", ROOT / "examples/tutorial.sh"], shell)
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=python, timeout=1200)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    check_shown("docs/tutorial.md", printed + "".join(it.get("text", "") for it in outputs))
    assert sum("<svg" in it.get("data", {}).get("text/html", "") for it in outputs) >= 3
    for name in "currents.csv", "exposure.csv":
        assert_frame_equal(pl.read_csv(python / name), pl.read_csv(shell / name))
