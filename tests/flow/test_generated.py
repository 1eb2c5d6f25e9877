import multiprocessing
import signal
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
