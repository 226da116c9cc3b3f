import type { Manifest } from "../../common/payload/manifest.ts";
import { formatRequirement, parseRequirement } from "../../common/python/requirement.ts";
import type { Plan } from "../plan/plan.ts";

/** What a first run may fetch ahead. Dependencies go by name alone, since a later release may need other versions. */
export function seenRelease({ recipe: { remote }, release, lock }: Plan): Manifest["seenRelease"] {
  if (!release || lock || !remote || remote.staticVersion || remote.versionUrl) return undefined;
  const requirements = release.requirements
    .flatMap((line) => parseRequirement(line) ?? [])
    .filter(({ url, marker = "" }) => !url && !/\bextra\b/.test(marker))
    .map((each) => formatRequirement({ ...each, specifier: "" }));
  return { version: release.version, requirements };
}
