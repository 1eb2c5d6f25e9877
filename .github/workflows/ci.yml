name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    name: Every test, on Linux
    runs-on: ubuntu-latest
    # .ci/run installs Debian 12's simulators and Chromium.
    container: python:3.11-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the test of installing from git clones this checkout
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - name: Let git read the checkout, which another user owns
        run: git config --global --add safe.directory '*'
      - run: .ci/run

  readme:
    name: The README's commands, on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5

      # Windows has no Verilator for cocotb, and an upset campaign needs a C++ compiler.
      - if: runner.os == 'Windows'
        uses: msys2/setup-msys2@v2
        with:
          release: false # the runner's own, in C:\msys64
          install: mingw-w64-x86_64-iverilog mingw-w64-x86_64-gcc
      - if: runner.os == 'Windows'
        run: cygpath -w /c/msys64/mingw64/bin >> "$GITHUB_PATH"

      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install .
      - name: Run each eccforge command of the README
        run: |
          grep '^eccforge ' README.md > "$RUNNER_TEMP/commands.sh"
          bash -e -x "$RUNNER_TEMP/commands.sh"

      # The tests need a POSIX system.
      - if: runner.os == 'macOS'
        run: make demo test
