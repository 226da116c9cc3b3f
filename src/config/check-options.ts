import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { suggest } from "../../common/suggest.ts";
import type { BuildOptions } from "./options.js";

const KNOWN_OPTIONS: Record<keyof BuildOptions, true> = {
  source: true,
  cwd: true,
  config: true,
  output: true,
  script: true,
  scripts: true,
  with: true,
  linux: true,
  darwin: true,
  windows: true,
  amd: true,
  arm: true,
  targets: true,
  skipTargets: true,
  smokeTest: true,
  releaseVersion: true,
  releaseNotes: true,
  rollout: true,
  archive: true,
  format: true,
  lock: true,
  embed: true,
  offline: true,
  aot: true,
  nfpm: true,
  installer: true,
  manifests: true,
  sbom: true,
  onEvent: true,
  onWarning: true,
};

/** Checks the options of an untyped caller. An unknown one only warns, since a caller may pass a larger object. */
export function checkOptions(options: BuildOptions): void {
  if (!options.source)
    throw new UserError(
      "`build` needs a `source`",
      'give one such as `{ source: { kind: "script", file: "app.py" } }`',
    );
  for (const name of Object.keys(options).filter((each) => !Object.hasOwn(KNOWN_OPTIONS, each)))
    warn(`\`build\` has no option \`${name}\`; ${suggest(name, Object.keys(KNOWN_OPTIONS))}`);
  if (!/^\w[\w.+~:-]*$/.test(options.releaseVersion ?? "0"))
    throw new UserError(`${JSON.stringify(options.releaseVersion)} is no release version`, "write it like `1.2.3`");
}
