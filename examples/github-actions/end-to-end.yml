# Runs uvbox's own end-to-end tests on real macOS and Windows. Tests that need another system are skipped.
name: End to end
on: [push, pull_request]
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-latest, macos-15-intel, windows-latest, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # One test builds the released version from the history.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: npx -y --allow-scripts=bun bun@1.5.0 run test test/e2e
      - run: npx -y --allow-scripts=bun bun@1.5.0 run test:platforms test/e2e
