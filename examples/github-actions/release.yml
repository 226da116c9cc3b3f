# Steps 3 and 4 of docs/guide.md, for each tag such as v1.2.3 or v2.0.0rc1: a tested, signed release with an install script.
# It needs:
# - in uvbox.toml, under [release], the public key and
#   url = "https://github.com/OWNER/REPOSITORY/releases/latest/download", of a public repository, and
#   pre-release-url = "https://github.com/OWNER/REPOSITORY/releases/download/pre";
# - the repository secret UVBOX_SIGNING_KEY, with the contents of the key file;
# - the repository variable UVBOX, with uvbox's git URL, such as git+https://example.com/team/uvbox.git.
# A private project publishes in a second, public repository that has at least one commit. Name that one in the URLs
# and in the variable RELEASES_REPOSITORY, as OWNER/REPOSITORY. The secret RELEASES_TOKEN must let gh write its contents.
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
      - run: npm install --global --allow-git=all "$UVBOX"
        env:
          UVBOX: ${{ vars.UVBOX }}
      - run: uvbox script moo.py --lock --smoke-test=hello --installer --release-version "${GITHUB_REF_NAME#v}"
        env:
          UVBOX_SIGNING_KEY: ${{ secrets.UVBOX_SIGNING_KEY }}
      - name: Publish
        run: |
          shopt -s extglob
          if [ -e dist/install.pre.sh ]; then
            # All pre-releases share one release, which never becomes "latest".
            gh release view pre >/dev/null || gh release create pre --prerelease --title Pre-release --notes ""
            # That release is already public, so the files that name others go up last.
            naming='SHA256SUMS*|*.@(release|minisig|sh|ps1|html|rb|json|yaml)'
            gh release upload pre dist/!($naming) --clobber
            gh release upload pre dist/@($naming) --clobber
          else
            # The tag of a backport, such as v1.9.1 after v2.0.0, must not become "latest", which updates follow.
            newest=$(git ls-remote --tags --refs origin | cut -d/ -f3- | grep -xE 'v[0-9.]+' | sort -V | tail -n 1)
            if [ "$newest" = "$GITHUB_REF_NAME" ]; then latest=true; else latest=false; fi
            # gh keeps the release a draft until all files are up.
            gh release create "$GITHUB_REF_NAME" dist/* --generate-notes --latest="$latest"
          fi
        env:
          GH_REPO: ${{ vars.RELEASES_REPOSITORY || github.repository }}
          GH_TOKEN: ${{ secrets.RELEASES_TOKEN || github.token }}
