# Steps 3 and 4 of docs/guide.md, for each tag such as v1.2.3 or v2.0.0rc1: a tested, signed release with an install script.
# It needs:
# - in uvbox.toml, under [release], the public key and
#   url = "https://github.com/OWNER/REPOSITORY/releases/latest/download", of a public repository, and
#   pre-release-url = "https://github.com/OWNER/REPOSITORY/releases/download/pre";
# - the repository secret UVBOX_SIGNING_KEY, with the contents of the key file;
# - the repository variable UVBOX, with uvbox's git URL, such as git+https://example.com/team/uvbox.git.
name: Release
on:
  push:
    tags: ["v[0-9]*"]
permissions:
  contents: write
jobs:
  release:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: ~/.cache/uvbox-builder
          key: uvbox-${{ vars.UVBOX }}
      - run: npm install --global --allow-git=all "$UVBOX"
        env:
          UVBOX: ${{ vars.UVBOX }}
      - run: uvbox script moo.py --lock --smoke-test=hello --installer --release-version "${GITHUB_REF_NAME#v}"
        env:
          UVBOX_SIGNING_KEY: ${{ secrets.UVBOX_SIGNING_KEY }}
      - name: Publish
        run: |
          if [ -e dist/install.pre.sh ]; then
            # All pre-releases share one release, which never becomes "latest".
            gh release view pre >/dev/null || gh release create pre --prerelease --title Pre-release --notes ""
            gh release upload pre dist/* --clobber
          else
            gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
          fi
        env:
          GH_TOKEN: ${{ github.token }}
