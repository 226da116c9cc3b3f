import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, listFolder } from "../../common/files.ts";
import { requireGit } from "../../common/git.ts";
import { percentDecode } from "../../common/network/credentials.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import { parseMetadata } from "../../common/python/metadata.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { runUv } from "../../common/uv/run.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { evidentScript, scriptsIn } from "../plan/wheels.ts";
import { freshOrRemembered } from "../toolchain/memo.ts";
import { configuredPackage, surroundings } from "./package-table.ts";

export function parseGitUrl(text: string): GitOrigin {
  const [, origin, path, ref, fragment] =
    /^(?:git\+)?((?:https?|ssh|file):\/\/[^/\s]*)(\/[^#]*?)(?:@([^@#]+))?(?:#(.*))?$/.exec(text) ?? [];
  if (!origin || !path || ref?.startsWith("-") || !URL.canParse(origin + path)) {
    throw new UserError(
      `\`${text}\` is no git URL`,
      "write it like `git+https://example.com/team/app@main` or `git+ssh://git@example.com/team/app`",
    );
  }
  const subdirectory = /(?:^|&)subdirectory=([^&]+)/.exec(fragment ?? "")?.[1];
  return {
    url: origin + path.replace(/\s/g, encodeURIComponent),
    ref: ref && percentDecode(ref),
    subdirectory: subdirectory && percentDecode(subdirectory),
  };
}

/** Installs the repository's package alone, to read its name and scripts. */
async function describeRepository(context: Context, git: GitOrigin): Promise<{ name: string; scripts: string[] }> {
  requireGit(context.network.environment);
  step(`Reading ${git.url}`);
  const folder = join(context.work, "repository");
  const args = ["pip", "install", "--no-deps", "--refresh", `--target=${folder}`, `--python=${await context.python()}`];
  const install = async (more: string[]) =>
    runUv(await context.uv(), `cannot read ${git.url}`, [...args, ...more, gitRequirementUrl(git)]);
  await install(["--python-version=3.99"]).catch(() => install([]));
  const info = join(folder, listFolder(folder).find((name) => name.endsWith(".dist-info")) as string);
  const read = (name: string) => (isFile(join(info, name)) ? readFileSync(join(info, name), "utf8") : "");
  return { name: parseMetadata(read("METADATA")).name, scripts: scriptsIn(read("entry_points.txt")) };
}

async function planFor(context: Context, git: GitOrigin, request: Request): Promise<Plan> {
  const { package: table } = context.config;
  if (table?.version?.static || table?.version?.dynamic || table?.constraints?.dynamic?.includes("<VERSION>")) {
    throw new UserError(
      "a git source follows its ref, and has no version to choose",
      "remove `static`, `dynamic` and `<VERSION>`; pin with `@tag` in the URL",
    );
  }
  const configured = configuredPackage(context.config);
  const wanted = request.script ?? table?.script;
  const found =
    configured && wanted
      ? { name: configured.name, scripts: [] }
      : await freshOrRemembered(context, ["repository", git], () => describeRepository(context, git));
  const script = wanted ?? evidentScript(found);
  const remote = { extras: configured?.extras ?? [], specifier: "", git };
  const recipe = { distribution: normalizeName(found.name), remote, entry: { kind: "script", name: script } } as const;
  return { name: script, recipe, requirements: [], wheels: [], files: [] };
}

/** A package in a git repository, which the user's machine clones. */
export function gitSource(url: string, request: Request): Source {
  const git = parseGitUrl(url);
  return { ...surroundings(request), plan: (context) => planFor(context, git, request) };
}
