# Runs the README's test command and the lint. Each installs what it needs, Qt's libraries included.
# Then the tests again, on the lowest versions that pyproject.toml allows and on the newest Python.
name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.task }}
    strategy:
      fail-fast: false
      matrix:
        task: [test, lint]
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: pyproject.toml
      - run: python3 packaging/dev.py ${{ matrix.task }}

  versions:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: oldest libraries
            python: "3.11.1" # Early releases of 3.11, such as Debian 12's, have faults of their own.
            resolution: lowest-direct
          - name: newest Python that OSQP has wheels for
            python: "3.14"
            resolution: highest
          - name: newest Python
            python: python # setup-python's, below. A library with no wheel for it is compiled.
            resolution: highest
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
          check-latest: true
      - name: Install Qt's system libraries
        working-directory: packaging
        run: python -c "import environment as e; e.install_system_packages(e.QT_PACKAGES)"
      - name: Install Unbunch
        run: |
          python -m pip install uv
          uv venv --python ${{ matrix.python }}
          uv pip install --resolution ${{ matrix.resolution }} --editable ".[test]"
      - run: .venv/bin/unbunch self-test
      - run: .venv/bin/pytest -q -n auto
