# Smaller executables: `--aot` compiles only for the machine that it runs on, so each target gets a runner.
# The repository variable UVBOX holds uvbox's git URL, such as git+https://example.com/team/uvbox.git.
name: Release, compiled ahead of time
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
defaults:
  run:
    shell: bash
jobs:
  build:
    strategy:
      matrix:
        runner: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: npm install --global --allow-git=all "$UVBOX"
        env:
          UVBOX: ${{ vars.UVBOX }}
      - run: uvbox project --aot --format tar.xz --release-version "${GITHUB_REF_NAME#v}"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist/*-*
  release:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum -- *-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" ./* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
