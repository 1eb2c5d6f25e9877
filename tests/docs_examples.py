"""The examples of the manual: `console` blocks are run, and must print what they show."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig

from support import ROOT

# The demo of the Makefile, in the environment that is already set up.
_MAKE = shlex.join(["make", "-s", "-f", f"{ROOT}/Makefile", f"VENV={sys.prefix}", "-o", f"{sys.prefix}/.has-core"])

# Whichever command first needs a tool on a new machine prints this, so it belongs to no example.
_FIRST_USE_NOTE = re.compile(r"(?mi)^note: compiling .* happens once, .*\n")


def blocks(page, *languages):
    """Return the text of each fenced block on the page that is in one of the languages."""
    return re.findall(rf"^```(?:{'|'.join(languages)})\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def steps(block):
    """Yield each command of a `console` block, with its continued lines, and the output that is shown after it."""
    for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command = re.match(r"(?:.*\\\n)*.*\n(?:> .*\n)*", step)[0]
        yield re.sub(r"(?m)^> ", "", command), step[len(command) :]


def printed(command, folder):
    """Run a shell command in the folder, and return what it prints on both of its outputs."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "MAKEFLAGS": "", "MAKELEVEL": "0"}
    command = command.replace("make demo", f"{_MAKE} demo")
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return _FIRST_USE_NOTE.sub("", done.stdout)


def shows(shown, actual):
    """Return whether the actual output is what the manual shows.

    `...` at the end of a line stands for any text, and either simulator may have run.
    """
    pattern = re.escape(shown).replace(re.escape("...\n"), "(?s:.*)")
    pattern = re.sub(r"\\\((icarus|verilator)\\\)", r"\\((icarus|verilator)\\)", pattern)
    return re.fullmatch(pattern, actual)
