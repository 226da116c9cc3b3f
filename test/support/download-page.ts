import { TARGETS } from "../../targets/table.ts";
import { sha256 } from "./wheels.ts";

const FILES = {
  windows: { archive: ".zip", setup: "-setup.exe" },
  darwin: { archive: ".tar.gz", bundle: ".app.zip" },
  linux: { deb: ".deb", archive: ".tar.gz" },
};

/** What `downloadPage` is given for a desktop app on the six standard targets. */
export function samplePage(more = {}) {
  const files = TARGETS.filter(({ standard }) => standard).flatMap(({ triple, os }, index) =>
    Object.entries(FILES[os]).map(([kind, ending]) => {
      const name = `notes-${triple}${ending}`;
      return { target: triple, kind, name, url: name, size: 26e6 + index * 13e5, sha256: sha256(name) };
    }),
  );
  const notes = "Search finds words inside attachments.\nA note that is open twice no longer loses its last line.";
  return {
    name: "Notes",
    version: "2.1.0",
    notes,
    installUrl: "https://example.com/notes/install.sh",
    windowsInstallUrl: "https://example.com/notes/install.ps1",
    signed: {},
    files,
    ...more,
  };
}
