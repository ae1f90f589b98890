"""The manual's examples work."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def run(script):
    Path("example.py").write_text(script, encoding="utf-8")
    return subprocess.check_output([sys.executable, "example.py"], text=True, timeout=300)


@pytest.mark.parametrize(
    ("page", "said"),
    [
        ("docs/python.md", "coefficient 0.313"),
        ("docs/guides/programs.md", "230850 -> 72243 bytes\nTrue"),
    ],
)
def test_the_examples_run_and_pass_the_type_checker(page, said, examples):
    shutil.copytree(".", "fixtures")
    assert said in run("\n".join(examples(page)))
    subprocess.check_call([sys.executable, "-m", "mypy", "--strict", "example.py"])


def test_dask_shares_a_folder_between_two_processes(examples, cut_gif):
    os.mkdir("scans")
    for name in "sample.tif", "scan.tif", "stack.tif", "sample.gif", cut_gif:
        shutil.copy(name, "scans")
    os.symlink("../terrain.tif", "scans/terrain.tif")
    [script] = examples("docs/guides/clusters.md")
    said = run(script)
    saved = sum(os.path.getsize(new.name) - new.stat().st_size for new in Path("scans").iterdir())
    assert saved > 0 and said.splitlines()[-1] == f"4 files done, {saved:,} bytes saved"
    assert said.startswith("scans/cut.gif: [truncated] frame 2")
