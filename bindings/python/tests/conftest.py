"""The tests run on the installed package, each in a folder with copies of the fixtures."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    for image in [*PROJECT.glob("fixtures/*.tif"), *PROJECT.glob("fixtures/*.gif")]:
        shutil.copy(image, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    return str(Path(sysconfig.get_path("scripts"), "lzwimg"))


@pytest.fixture
def record_of(command):
    """What the command says with `--json`."""

    def run(line):
        return json.loads(subprocess.run([command, *line.split(), "--json"], stdout=-1).stdout)

    return run


@pytest.fixture
def examples():
    """The Python blocks of a page of the manual."""

    def blocks(page):
        text = (PROJECT / page).read_text(encoding="utf-8")
        return [block.split("```")[0] for block in text.split("```python\n")[1:]]

    return blocks


@pytest.fixture
def cut_gif():
    Path("cut.gif").write_bytes(Path("sample.gif").read_bytes()[:30_000])
    return "cut.gif"
