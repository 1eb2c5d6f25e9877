import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from eccforge.toolchain import ToolFailed, ToolMissing, fpga
from eccforge.toolchain.files import cached, in_turn, write_files
from eccforge.toolchain.process import Command, run


def test_a_failed_write_leaves_every_file_as_it_was(tmp_path):
    (tmp_path / "old.v").write_text("old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="folder"):
        write_files({tmp_path / "old.v": "new", tmp_path / "folder": "new"})
    assert sorted(os.listdir(tmp_path)) == ["folder", "old.v"] and (tmp_path / "old.v").read_text() == "old"


def test_runs_at_once_each_get_a_whole_cache_entry(tmp_path, monkeypatch):
    monkeypatch.setenv("ECCFORGE_CACHE", str(tmp_path / "cache"))

    def fetch(index):
        cached("kind", "key", tmp_path / str(index), lambda folder: [(folder / str(n)).touch() for n in range(50)])
        return len(os.listdir(tmp_path / str(index)))

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(fetch, range(16))) == [50] * 16
    assert os.listdir(tmp_path / "cache" / "kind") == ["key"]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECCFORGE_CACHE", str(tmp_path / "file"))
    cached("kind", "key", tmp_path / "out", lambda folder: (folder / "made").touch())
    assert os.listdir(tmp_path / "out") == ["made"]


def test_a_tools_failure_carries_its_complaint(tmp_path):
    with pytest.raises(ToolFailed, match="ERROR: no room"):
        run(Command([sys.executable, "-c", "print('hello'); print('ERROR: no room'); exit(1)"], tmp_path))


def test_without_the_extra_a_tool_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(fpga.FPGA_TOOLS, "yosys", "not_installed")
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("YOSYS", raising=False)
    with pytest.raises(ToolMissing, match=r"eccforge\[fpga\]"):
        fpga.Tools().locate("yosys")


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_runs_that_share_a_name_take_turns(tmp_path, monkeypatch):
    monkeypatch.setenv("ECCFORGE_CACHE", str(tmp_path / "new"))
    events = []

    def work(_):
        with in_turn("tool"):
            events.append("in")
            time.sleep(0.02)
            events.append("out")

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert events == ["in", "out"] * 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: (entry / "made").write_bytes(b""),
        lambda entry: (entry / "made").write_bytes(b"wrong"),
        lambda entry: (entry / "made").unlink(),
        lambda entry: (entry / "made").chmod(0o644),
        lambda entry: (entry / "more").touch(),
        lambda entry: [file.unlink() for file in entry.iterdir()],
        lambda entry: [file.write_bytes(b"") for file in entry.iterdir()],
        lambda entry: (shutil.rmtree(entry), entry.touch()),
        lambda entry: (shutil.rmtree(entry), entry.with_name("other").rename(entry)),
    ],
)
def test_a_cache_entry_that_is_not_as_it_was_made_is_made_again_once(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("ECCFORGE_CACHE", str(tmp_path / "cache"))
    made = []

    def fetch(key, into):
        def make(folder):
            made.append(key)
            (folder / "made").write_text(key)
            (folder / "made").chmod(0o755)

        cached("kind", key, tmp_path / into, make)
        return {file.name: (file.read_text(), os.access(file, os.X_OK)) for file in (tmp_path / into).iterdir()}

    fetch("key", "first"), fetch("other", "other")
    damage(tmp_path / "cache" / "kind" / "key")
    assert fetch("key", "second") == fetch("key", "third") == {"made": ("key", True)}
    assert made == ["key", "other", "key"]
