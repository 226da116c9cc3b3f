import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { step, warn } from "../../../common/events.ts";
import type { Desktop } from "../../../common/payload/manifest.ts";
import { isPrerelease } from "../../../common/python/version.ts";
import { suggest } from "../../../common/suggest.ts";
import { TARGETS } from "../../../targets/table.ts";
import { PACKAGE_MANAGERS } from "../../config/choices.ts";
import type { Artifact, BuildOptions, PackageManager } from "../../config/options.js";
import type { Config } from "../../config/schema.ts";
import { isForeignFile } from "../../files/own-output.ts";
import type { About } from "../../plan/about.ts";
import type { Plan } from "../../plan/plan.ts";
import type { OutputFolder } from "../folder.ts";
import { addressOf, withoutLogin } from "../publishing/downloads.ts";
import { homebrew } from "./homebrew.ts";
import type { ManifestFormat } from "./package.ts";
import { scoop } from "./scoop.ts";
import { winget } from "./winget.ts";

const FORMATS: Record<PackageManager, ManifestFormat> = { homebrew, scoop, winget };

/** This folder has only the newest release's files. */
const GITHUB_LATEST = /(?<=^https:\/\/github\.com\/[^/]+\/[^/]+\/releases\/)latest\/download/;

type OfferedFile = Pick<Artifact, "target" | "kind" | "path" | "sha256">;

export interface ManifestWriter {
  /** Finds every fault before the slow work. `files` are those that the folder will have, and need no hash yet. */
  check(plan: Plan, files: Omit<OfferedFile, "sha256">[]): void;
  write(plan: Plan, files: OfferedFile[], desktop: Desktop | undefined): Promise<void>;
}

function completeAbout({ about = {} }: Plan): Required<About> {
  const missing = (["description", "homepage", "license"] as const).filter((key) => !about[key]);
  if (missing.length === 0) return about as Required<About>;
  throw new UserError(
    `\`--manifests\` needs ${missing.map((key) => `\`[app] ${key}\``).join(", ")}`,
    `add ${missing.length > 1 ? "them" : "it"} to the configuration, or to the project's metadata`,
  );
}

/** The output folder's address, in a form that may be made public and that outlasts the next release. */
function lastingAddress(url: string | undefined, version: string): string {
  if (!url || !/^https?:/i.test(url)) {
    throw new UserError(
      "`--manifests` needs the web address at which the output folder will be published",
      "set `[release] url` in the configuration to an `https://` URL",
    );
  }
  const address = withoutLogin(url);
  if (address !== new URL(url).href)
    warn("the manifests leave out the login in `[release] url`, so each user must give it to their package manager");
  if (!GITHUB_LATEST.test(address)) return address;
  const { GITHUB_REF_TYPE: refType, GITHUB_REF_NAME: ref } = process.env;
  const tag = refType === "tag" && ref?.endsWith(version) ? ref : version.replace(/^v?/, "v");
  step(`The manifests will name the files of the GitHub release \`${tag}\``);
  return address.replace(GITHUB_LATEST, () => `download/${encodeURI(tag)}`);
}

/** Checks what `--manifests` needs of the options. Undefined for a pre-release, which gets no manifests. */
export function openManifests(
  config: Config,
  { manifests: managers = [], releaseVersion: version = "" }: BuildOptions,
  output: OutputFolder,
): ManifestWriter | undefined {
  const unknown = managers.find((each) => !PACKAGE_MANAGERS.includes(each));
  if (unknown !== undefined)
    throw new UserError(`\`${unknown}\` is no package manager that uvbox knows`, suggest(unknown, PACKAGE_MANAGERS));
  if (isPrerelease(version)) {
    warn(`${version} is a pre-release, so no manifests are written: a package manager would give it to everyone`);
    return undefined;
  }
  if (!/^v?\d[\w.+-]*$/.test(version))
    throw new UserError("`--manifests` needs a version number", "give one such as `--release-version 1.2.3`");
  const folderUrl = lastingAddress(config.release?.url, version);

  function render(plan: Plan, offered: OfferedFile[], desktop?: Desktop): [name: string, text: string][] {
    const { name, commandNames = [] } = plan;
    const commands = commandNames.filter((each) => each !== name);
    const app = { ...completeAbout(plan), name, version, commands, company: config.windows?.company, desktop };
    return [...new Set(managers)].flatMap((manager) => {
      const format = FORMATS[manager];
      const files = TARGETS.filter(format.supports).flatMap((target) =>
        offered
          .filter((each) => each.target === target.triple)
          .map(({ kind, sha256, path }) => ({ target, kind, sha256, url: addressOf(folderUrl, path) })),
      );
      if (files.length > 0) return Object.entries(format.render({ ...app, files }));
      throw new UserError(
        `\`--manifests ${manager}\` needs a build for ${format.systems}`,
        "add such a target; if you build the targets one by one, give `--manifests` to the last build",
      );
    });
  }

  return {
    check(plan, files) {
      const unhashed = files.map((file) => ({ ...file, sha256: "" }));
      const paths = render(plan, unhashed).map(([name]) => join(output.path, name));
      const foreign = paths.find(isForeignFile);
      if (foreign) {
        throw new UserError(
          `\`${foreign}\` is not from uvbox, and would be lost`,
          "move it, or choose another `--output`",
        );
      }
    },
    async write(plan, files, desktop) {
      for (const [name, text] of render(plan, files, desktop)) await output.write(name, [Buffer.from(text)]);
    },
  };
}
