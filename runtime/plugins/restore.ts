import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { once } from "../../common/parallel.ts";
import { findInstalled } from "../../common/python/metadata.ts";
import { mask } from "../../common/secrets.ts";
import { unlessUvFailed, UvError } from "../../common/uv/failures.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import { appOf, type App } from "../app.ts";
import { environmentOf, type VirtualEnvironment } from "../python/environment.ts";
import { openUvForWriting } from "../uv/open.ts";
import type { Generation, Plugin, StateDraft } from "../warm/state.ts";
import { addedPackages, markPackagesSeen, shippedPackages, wantedPlugins } from "./added.ts";
import { repackInstalled } from "./repack.ts";

/** The app's own requirements, where the publisher has not pinned them. A plugin may move packages within these. */
export interface UnpinnedRequirements {
  requirements: string[];
  constraints: string[];
}

interface Attempt {
  lines: string[];
  constraints: string[];
  flags?: string[];
}

const exactly = ({ name, version, source }: Plugin) => source ?? `${name}==${version}`;

function install(
  uv: Uv,
  environment: VirtualEnvironment,
  { lines, constraints, flags = [] }: Attempt,
): Promise<UvError | undefined> {
  writeFileSync(join(uv.cwd, "plugins.txt"), lines.join("\n"));
  writeFileSync(join(uv.cwd, "shipped.txt"), constraints.join("\n"));
  const args = ["pip", "install", `--python=${environment.python}`, "-r", "plugins.txt", "-c", "shipped.txt", ...flags];
  return runUv(uv, "it does not install", args).then(
    () => undefined,
    (error: unknown) => (error instanceof UvError ? error : Promise.reject(error)),
  );
}

/** Installs the same version of a plugin, or else any that fits. If none does, returns the reason. */
async function restoreOne(
  uv: Uv,
  environment: VirtualEnvironment,
  plugin: Plugin,
  { pins, unpinned, repacked }: { pins: string[]; unpinned?: UnpinnedRequirements; repacked: () => Promise<string> },
): Promise<string | undefined> {
  const [exact, any] = [exactly(plugin), plugin.source ?? plugin.name];
  if (!(await install(uv, environment, { lines: [exact], constraints: pins, flags: ["--offline"] }))) return undefined;
  const fromRepacked = ["--offline", "--no-cache", "--no-index", `--find-links=${fileUrl(await repacked())}`];
  const attempts: Attempt[] = [
    { lines: [`${plugin.name}==${plugin.version}`], constraints: pins, flags: fromRepacked },
    { lines: [exact], constraints: pins },
    { lines: [any], constraints: pins },
  ];
  const others = addedPackages(environment).map(exactly);
  if (unpinned) attempts.push({ lines: [any, ...unpinned.requirements, ...others], constraints: unpinned.constraints });
  let failure: UvError | undefined;
  for (const attempt of attempts) {
    failure = await install(uv, environment, attempt);
    if (!failure || (failure.is("network") && !attempt.flags)) break;
  }
  return failure && mask(summarize(failure));
}

/**
 * Makes an environment hold the plugins of `before` and no others, as far as they fit. One that does not is named in a
 * warning, and stays in the result with its reason. `openUv` is called only where there is work. Needs the lock.
 */
export async function restorePlugins(
  openUv: () => Promise<Uv>,
  environment: VirtualEnvironment,
  before: StateDraft,
  unpinned?: UnpinnedRequirements,
): Promise<Plugin[]> {
  const [wanted, present] = [wantedPlugins(before), addedPackages(environment)];
  const isAmong = (list: Plugin[]) => (plugin: Plugin) => list.some(({ name }) => name === plugin.name);
  const unwanted = present.filter((each) => !isAmong(wanted)(each));
  // A package that the publisher now ships is no plugin any more.
  const missing = wanted.filter(({ name }) => !findInstalled(environment.sitePackages, name));
  if (unwanted.length + missing.length === 0) return present;
  const failed: Plugin[] = [];
  const pins = Object.entries(shippedPackages(environment)).map((pair) => pair.join("=="));
  const uv = await openUv().catch((error: unknown) => (error instanceof UserError ? error : Promise.reject(error)));
  if (unwanted.length > 0 && !(uv instanceof UserError)) {
    const args = ["pip", "uninstall", `--python=${environment.python}`, "--", ...unwanted.map(({ name }) => name)];
    await runUv(uv, "cannot remove a plugin", args).catch(unlessUvFailed);
  }
  const repacked = once(() => repackInstalled(before, environment, (uv as Uv).cwd));
  for (const plugin of missing) {
    step(`Adding ${plugin.name} again`, "install");
    const problem =
      uv instanceof UserError ? summarize(uv) : await restoreOne(uv, environment, plugin, { pins, unpinned, repacked });
    if (problem) warn(`${plugin.name}, which was added to the app, is left out: ${problem}`);
    if (problem) failed.push({ ...plugin, problem });
  }
  return [...addedPackages(environment), ...failed];
}

/** A generation that is already built, with the plugins of `before`. Needs the lock. */
export async function withPlugins(app: App, generation: Generation, before: StateDraft): Promise<Generation> {
  const environment = environmentOf(generation);
  const plugins = await restorePlugins(async () => openUvForWriting(await appOf(app, generation)), environment, before);
  markPackagesSeen(environment);
  return { ...generation, plugins };
}
