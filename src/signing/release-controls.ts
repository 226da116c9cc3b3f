import { resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { formatSize, LIMITS } from "../../common/limits.ts";
import { sameVersion } from "../../common/python/version.ts";
import type { Description } from "../../common/release/description.ts";
import { printable, readText } from "../../common/text.ts";
import type { BuildOptions } from "../config/options.js";
import type { Config } from "../config/schema.ts";

/** What a publisher says of a release beside its files. */
export type ReleaseControls = Pick<Description, "withdrawn" | "rollout" | "notes">;

function readNotes(path: string): string {
  if (!isFile(path)) throw new UserError(`there is no file \`${path}\``, "give `--release-notes` a text file");
  const notes = printable(readText(path, LIMITS.configuration)).trim();
  if (Buffer.byteLength(notes) <= LIMITS.releaseNotes) return notes;
  throw new UserError(
    `the release notes are larger than the limit of ${formatSize(LIMITS.releaseNotes)}`,
    "keep only this release's, and link to the rest",
  );
}

export function releaseControls({ release = {} }: Config, options: BuildOptions): ReleaseControls {
  const { rollout, releaseNotes, releaseVersion = "", installer, cwd = "." } = options;
  const { withdrawn } = release;
  const given = {
    "`--rollout`": rollout,
    "`[release] withdrawn`": withdrawn,
    "`--release-notes`": installer ? undefined : releaseNotes,
  };
  const [needsKey] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (needsKey && !release["public-key"])
    throw new UserError(
      `${needsKey} is for signed releases`,
      "set `[release] public-key`; `uvbox keygen FILE` makes a key",
    );
  if (rollout !== undefined && !(rollout >= 0 && rollout <= 100))
    throw new UserError("`--rollout` takes a percentage from 0 to 100", "write it like `--rollout 10`");
  if (withdrawn?.some((each) => sameVersion(each, releaseVersion)))
    throw new UserError(
      `${releaseVersion} is in \`[release] withdrawn\`, so no installation would take it`,
      "give the release another version",
    );
  return { withdrawn, rollout, notes: releaseNotes === undefined ? undefined : readNotes(resolve(cwd, releaseNotes)) };
}
