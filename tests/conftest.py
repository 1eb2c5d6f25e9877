import gc
import json
from typing import NamedTuple

import pytest
from hypothesis import settings
from shared_builds import share_costly_steps

from eccforge.cli.entry import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # a design has millions of objects, and few of them are garbage


@pytest.fixture(scope="session", autouse=True)
def shared_builds(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    of_this_run = own if worker_id == "master" else own.parent
    share_costly_steps(of_this_run / "builds")


def pytest_runtest_logstart():
    """Hide from the garbage collector what earlier tests have left alive.

    Otherwise it walks through all the thousands of collected tests whenever it runs, which takes a third of the time.
    """
    gc.collect()
    gc.freeze()


def pytest_sessionfinish():
    """Let the collector free what was hidden from it, or pyslang lists all of its objects as leaks at exit."""
    gc.unfreeze()


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return call
