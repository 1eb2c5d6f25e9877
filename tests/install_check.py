"""Install the wheel, and separately the git URL, into new environments, and use them from an awkward folder."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command, status=0, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    if done.returncode != status:
        sys.exit(f"{command} gave {done.returncode}, not {status}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def check(requirement, folder):
    run(sys.executable, "-m", "venv", folder / "new env")
    run(folder / "new env" / "bin" / "python", "-m", "pip", "install", "--quiet", requirement)
    project, eccforge = folder / "my project", folder / "new env" / "bin" / "eccforge"
    for name in ("hdl", "sim"):
        (project / name).mkdir(parents=True)
        (project / name / "__init__.py").write_text("raise SystemExit('the wrong package was imported')")
    run(eccforge, "generate", "opentitan-22-16", "-o", "hdl", cwd=project)
    assert (project / "hdl" / "opentitan_22_16_decoder.v").exists()
    assert "PASS" in run(eccforge, "verify", "secded:16", "--simulator", "verilator", cwd=project)
    assert "PASS" in run(eccforge, "verify", "crc:CRC-16/MODBUS", "--block", "append", cwd=project)
    assert "PASS" in run(eccforge, "prove", "secded:16", cwd=project)
    assert "silent share" in run(eccforge, "upset", "secded:8", "--block", "fifo", "--depth", 4, cwd=project)
    shutil.copy(ROOT / "examples" / "timer.v", project)
    run(eccforge, "protect", "--rtl", "timer.v", "--top", "timer", "--registers", "-o", "safe", cwd=project)
    protected = ["--rtl", "safe/timer_protected.v", "--top", "timer_protected"]
    campaign = json.loads(run(eccforge, "upset", *protected, "--cycles", 100, "--json", cwd=project))
    assert campaign["outcomes"]["silent"] == 0 < campaign["trials"]
    for command in (["report", "secded:8", "--tools", "yowasp"], ["board", "build", "icestick"]):
        assert "eccforge[fpga]" in run(eccforge, *command, status=3, cwd=project)
    assert list((folder / "new env").glob("lib/*/site-packages/eccforge/boards/harness.cpp"))
    run(folder / "new env" / "bin" / "python", "-m", "pip", "install", "--quiet", "pytest")
    (project / "eccforge.toml").write_text('[[design]]\ncode = "secded:16"\n')
    run(eccforge, "build", cwd=project)
    assert "1 passed" in run(folder / "new env" / "bin" / "pytest", "eccforge.toml", cwd=project)
    print(f"installed and ran {requirement}")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)  # the wheel is built from the sdist
        check(next(folder.glob("*.whl")), folder / "wheel")
        check(f"git+{ROOT.as_uri()}", folder / "git")


if __name__ == "__main__":
    main()
