import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from eccforge.flow import generated as module


@pytest.mark.skipif(sys.platform != "linux", reason="helpers run on Linux only")
@pytest.mark.parametrize("first", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_helper_that_is_stopped_twice_still_cleans_up(first, tmp_path, monkeypatch):
    """A signal to the process group reaches the helper, and then its parent stops it too."""

    def generated(design, language):
        try:
            signal.raise_signal(getattr(signal, first))
            (tmp_path / "went on").touch()
        finally:
            signal.raise_signal(signal.SIGTERM)
            (tmp_path / "cleaned up").touch()

    monkeypatch.setattr(module, "generated", generated)
    helper = multiprocessing.get_context("fork").Process(target=module._fill_cache, args=[None, "verilog"])
    helper.start()
    helper.join()
    assert [path.name for path in tmp_path.iterdir()] == ["cleaned up"]


def test_a_first_run_says_once_that_it_compiles(tmp_path):
    """The encoder and the decoder are made side by side, and both wait for the same compile."""
    script = (
        "from eccforge.toolchain import amaranth_yosys; amaranth_yosys._compiled = lambda: False;"
        "from eccforge.cli import main; main()"
    )
    environment = os.environ | {"ECCFORGE_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-c", script, "generate", "hamming:4"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert done.stderr.count("compiling amaranth-yosys") == 1
