# Smaller executables: `--aot` compiles only for the machine that it runs on, so each target gets a runner.
# The repository variable UVBOX holds uvbox's git URL, such as git+https://example.com/team/uvbox.git.
name: Release, compiled ahead of time
on:
  push:
    # Final versions only. release.yml shows how to publish pre-releases.
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]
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
      # The notices differ from target to target, and a release takes each name once.
      - run: mv dist/THIRD-PARTY-NOTICES.txt "dist/THIRD-PARTY-NOTICES-${{ matrix.runner }}.txt"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist/*-*
  release:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: assets
          merge-multiple: true
      - run: cd assets && sha256sum -- *-* > SHA256SUMS
      - name: Publish
        run: |
          # The tag of a backport, such as v1.9.1 after v2.0.0, must not become "latest".
          newest=$(git ls-remote --tags --refs origin | cut -d/ -f3- | grep -xE 'v[0-9.]+' | sort -V | tail -n 1)
          if [ "$newest" = "$GITHUB_REF_NAME" ]; then latest=true; else latest=false; fi
          # gh keeps the release a draft until all files are up.
          gh release create "$GITHUB_REF_NAME" assets/* --generate-notes --latest="$latest"
        env:
          GH_TOKEN: ${{ github.token }}
