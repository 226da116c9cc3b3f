import { UserError } from "../../../common/errors.ts";
import type { Desktop } from "../../../common/payload/manifest.ts";
import type { Target } from "../../../targets/table.ts";
import type { Artifact } from "../../config/options.js";
import type { About } from "../../plan/about.ts";

export interface PackageFile extends Pick<Artifact, "kind" | "sha256"> {
  target: Target;
  url: string;
}

/** One release of an app, as the package managers are told of it. */
export interface Package extends Required<About> {
  /** The executable's. */
  name: string;
  version: string;
  /** The further commands. */
  commands: string[];
  /** `[windows] company`. */
  company?: string;
  desktop?: Desktop;
  /** Of the targets that the manager supports, and never empty. Of two files for one target, the first is the newer. */
  files: PackageFile[];
}

export interface ManifestFormat {
  /** The systems that the manager runs on, for a message. */
  systems: string;
  supports(target: Target): boolean;
  /** The text of each manifest, by its file name. */
  render(app: Package): Record<string, string>;
}

/** By this, a later build knows the file from the publisher's own. */
export const MADE_BY = "Made by uvbox.";

/** The executable for a CPU, bare or in an archive. */
export function plainFile(files: PackageFile[], arch: Target["arch"]): PackageFile | undefined {
  return files.find(({ target, kind }) => target.arch === arch && (kind === "archive" || kind === "executable"));
}

/** ASCII letters and digits, with a single `-`, `_` or `.` between them. Empty if the text has none. */
export function asciiName(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^a-z\d]+/gi, (between) => (/^[_.]$/.test(between) ? between : "-"))
    .replace(/^[-_.]|[-_.]$/g, "");
}

/** The name by which users ask a package manager for the app. */
export function packageName(name: string): string {
  const ascii = asciiName(name).toLowerCase();
  if (ascii) return ascii;
  throw new UserError(
    `a package cannot be named after \`${name}\`, which has no Latin letter or digit`,
    "choose another name with `--script`",
  );
}
