# The README's test command on each system. Lint, types and the slow tests are in .ci/run.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install ".[test]" && .venv/bin/pytest
      # `py`, as in the README, would start the runner's newest Python, and not the one set up above.
      - if: runner.os == 'Windows'
        shell: cmd
        run: python -m venv .venv && .venv\Scripts\pip install ".[test]" && .venv\Scripts\pytest
