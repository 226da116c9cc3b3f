import { chmodSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { mergeConfigs } from "../../src/config/load.ts";
import { ROOT } from "./tools.ts";

export const ID = "com.example.notes";
export const ICON = readFileSync(join(ROOT, "examples/desktop/icon.png"));
/** A name that each format would misread, if it were not kept as text. */
export const NAME = `-Nötes & <Co> "100%" \\n $(x)`;

export function configureDesktop(w, more = {}) {
  w.write({ "icon.png": ICON });
  return w.configure(mergeConfigs({ app: { id: ID }, desktop: { name: NAME, icon: "icon.png" } }, more));
}

/** Stand-ins for dialog programs, which record their arguments. `shown` gives the calls since it was last asked. */
export function fakeDialogs(w, names) {
  const log = join(w.root, "dialogs");
  const script = `#!/bin/sh\nprintf '%s\\0' "\${0##*/}" "$@" '' >> '${log}'\n`;
  const paths = names.map((name) => w.write({ [`dialogs-${names.join()}/${name}`]: script }, w.root));
  for (const path of paths) chmodSync(path, 0o755);
  const shown = () => {
    const text = existsSync(log) ? readFileSync(log, "utf8") : "";
    w.write({ dialogs: "" }, w.root);
    return text
      .split("\0\0")
      .filter(Boolean)
      .map((call) => call.split("\0"));
  };
  return { folder: dirname(paths[0]), shown };
}
