import { posix } from "node:path";
import { UserError } from "../../common/errors.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { formatRequirement, parseRequirement } from "../../common/python/requirement.ts";
import { splitWords } from "../../common/text.ts";
import { BUILDER_VERSION } from "../about.ts";
import { carriedCertificates } from "../config/certificates.ts";
import type { Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { SharedPayload } from "./assemble.ts";

/** What a first run may fetch ahead. Dependencies go by name alone, since a later release may need other versions. */
function seenRelease({ recipe: { remote }, release, lock }: Plan): Manifest["seenRelease"] {
  if (!release || lock || !remote || remote.staticVersion || remote.versionUrl) return undefined;
  const requirements = release.requirements
    .flatMap((line) => parseRequirement(line) ?? [])
    .filter(({ url, marker = "" }) => !url && !/\bextra\b/.test(marker))
    .map((each) => formatRequirement({ ...each, specifier: "" }));
  return { version: release.version, requirements };
}

/** `[app] working-directory`. Throws where the folder would not exist on the user's machine. */
function workingDirectoryOf({ app }: Config, { files }: Plan): string | undefined {
  const given = app?.["working-directory"];
  if (given === undefined) return undefined;
  const folder = posix.normalize(`${given.replace(APP_DIR, "app")}/`);
  if (files.some(({ path }) => `app/${path}`.startsWith(folder))) return given;
  throw new UserError(
    `\`[app] working-directory\` is \`${given}\`, and the executable carries no file there`,
    "name a folder that holds some of the app's own files, or remove the key",
  );
}

/** What the configuration and the plan put into every target's manifest. */
export function sharedManifest(
  { config, settings }: Context,
  plan: Plan,
  releaseVersion: string,
): Omit<SharedPayload, "notices"> {
  const healthCheck = config.app?.["health-check"];
  return {
    name: plan.name,
    releaseVersion,
    builderVersion: BUILDER_VERSION,
    selfCommand: config.app?.["self-command"] ?? "self",
    appEnvironment: Object.fromEntries(
      Object.entries(config.app?.environment ?? {}).map(([name, value]) => [name, String(value)]),
    ),
    appId: config.app?.id,
    healthCheck: typeof healthCheck === "string" ? splitWords(healthCheck) : healthCheck,
    workingDirectory: workingDirectoryOf(config, plan),
    activate: (config.app?.activate ?? !plan.recipe.distribution) || undefined,
    web: config.web,
    uv: settings,
    choosesScript: plan.choosesScript,
    seenRelease: seenRelease(plan),
    formerName: plan.formerName,
    certificates: carriedCertificates(config),
  };
}
