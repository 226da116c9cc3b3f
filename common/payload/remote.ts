import { formatRequirement } from "../python/requirement.ts";
import type { GitOrigin, Recipe } from "./manifest.ts";

export function remoteRequirement(
  { distribution: name, remote }: Pick<Recipe, "distribution" | "remote">,
  version: string | undefined,
): string {
  const { extras, specifier = "", git } = remote ?? {};
  if (git) return formatRequirement({ name, extras, url: gitRequirementUrl(git, version) });
  return formatRequirement({
    name,
    extras,
    specifier: [specifier, version && `==${version}`].filter(Boolean).join(","),
  });
}

/** Whether this version is installed from the carried wheels alone. */
export function isEmbedded(recipe: Recipe, version: string | undefined): boolean {
  return recipe.method === "embedded" && (!recipe.remote || version === recipe.carriedVersion);
}

export function gitRequirementUrl({ url, ref, subdirectory }: GitOrigin, commit?: string): string {
  const revision = commit ?? ref?.replace(/[^\w./-]/gu, encodeURIComponent);
  return `git+${url}${revision ? `@${revision}` : ""}${subdirectory ? `#subdirectory=${encodeURI(subdirectory)}` : ""}`;
}
