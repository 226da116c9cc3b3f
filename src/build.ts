import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { diskProblem, UserError } from "../common/errors.ts";
import { step } from "../common/events.ts";
import { draftPath, makePrivateFolder, remove, removeAbandonedDrafts } from "../common/files.ts";
import { formatSize } from "../common/limits.ts";
import { clearProgress } from "../common/messages.ts";
import { createNetwork } from "../common/network/settings.ts";
import { systemRoots } from "../common/network/system-roots.ts";
import { once } from "../common/parallel.ts";
import { killPrograms } from "../common/subprocess.ts";
import { suggest } from "../common/suggest.ts";
import { bestEffort } from "../common/best-effort.ts";
import { checkFixedPort, checkPortPlaceholder } from "./checks/web.ts";
import { checkWindows } from "./checks/windows.ts";
import { carriedCertificates } from "./config/certificates.ts";
import { checkOptions } from "./config/check-options.ts";
import { EMBEDDABLE } from "./config/choices.ts";
import { mergeConfigs } from "./config/load.ts";
import type { BuildOptions, BuildResult, Embeddable } from "./config/options.js";
import type { Config } from "./config/schema.ts";
import { selectTargets } from "./config/target-selection.ts";
import { uvSettings } from "./config/uv-settings.ts";
import { iconsUpTo } from "./desktop/icons.ts";
import { readDesktopSettings, type DesktopSettings } from "./desktop/settings.ts";
import { carriedEntries } from "./files/select.ts";
import { warnOfGaps } from "./locks/adopt.ts";
import { carriedNotices } from "./notices/carried.ts";
import { launcherNotices } from "./notices/launcher.ts";
import { formatNotices } from "./notices/notice.ts";
import { checkSize } from "./output/executable.ts";
import { OutputFolder } from "./output/folder.ts";
import { smokeTestOf } from "./output/smoke-test.ts";
import { openWriter, type OutputRequest, type Writer } from "./output/writer.ts";
import { assemblePayload } from "./payload/assemble.ts";
import { sharedManifest } from "./payload/shared-manifest.ts";
import { packFiles } from "./payload/carried-files.ts";
import { neededModules } from "./payload/python-modules.ts";
import { warnOfSecrets } from "./payload/secrets.ts";
import type { Contents } from "./plan/contents.ts";
import { builderCache, type Context } from "./plan/context.ts";
import type { Plan, Source } from "./plan/plan.ts";
import { bothPythons } from "./plan/python-range.ts";
import { reporting } from "./plan/reporting.ts";
import { pythonsOfWheels, wheelsFor } from "./plan/wheels.ts";
import { releaseControls } from "./signing/release-controls.ts";
import type { Signer } from "./signing/signer.ts";
import { openSource } from "./sources/open.ts";
import { autoUpdateOf, configurePlan } from "./sources/shared-settings.ts";
import { findUvWheels } from "./toolchain/uv-wheels.ts";
import { anyPython, openBuilderUv } from "./toolchain/uv.ts";

function makeWorkFolder(cache: string): string {
  try {
    removeAbandonedDrafts(makePrivateFolder(join(cache, "work")));
    return makePrivateFolder(draftPath(join(cache, "work", "build")));
  } catch (error) {
    throw new UserError(diskProblem(error) ?? String(error), "set `UVBOX_BUILD_CACHE` to a writable folder");
  }
}

/** Flags win over the configuration, but `--with` adds to it. */
function withFlags(config: Config, { script, scripts, with: further = [] }: BuildOptions): Config {
  const all = [...(config.package?.with ?? []), ...further];
  return mergeConfigs(config, { package: { script, scripts, with: all.length > 0 ? all : undefined } });
}

function openContext(
  source: Source,
  options: BuildOptions,
  place: Pick<Context, "cwd" | "output" | "targets">,
): Context {
  const settings = uvSettings(source.config, source.uvTables, source.ownsDependencies);
  const cache = builderCache();
  const network = createNetwork(settings, carriedCertificates(source.config), process.env, systemRoots(cache));
  const context: Context = {
    ...place,
    config: withFlags(source.config, options),
    wantsLock: !!options.lock,
    isFrozen: !!options.lock || partsToEmbed(source.config, options).has("dependencies"),
    settings,
    network,
    cache,
    work: makeWorkFolder(cache),
    uv: once(() => openBuilderUv(context)),
    python: once(async () => anyPython(await context.uv())),
  };
  return context;
}

function partsToEmbed(config: Config, { embed = [], offline }: BuildOptions): Set<Embeddable> {
  const unknown = embed.find((part) => !EMBEDDABLE.includes(part));
  if (unknown !== undefined) throw new UserError(`\`${unknown}\` cannot be embedded`, suggest(unknown, EMBEDDABLE));
  return new Set(EMBEDDABLE.filter((part) => offline || embed.includes(part) || config.embed?.[part]));
}

async function contentsByTarget(context: Context, plan: Plan, parts: Set<Embeddable>): Promise<Contents[]> {
  const uvWheelFor = await findUvWheels(context);
  const modulesFor = await neededModules(context.config, plan);
  const all = context.targets.map((target): Contents => {
    const wheels = wheelsFor(plan, target);
    if (!parts.has("dependencies")) warnOfGaps(plan, target);
    const requiresPython = bothPythons(plan.recipe.requiresPython, pythonsOfWheels(wheels));
    const gui = (target.os === "windows" && (!!context.config.desktop || context.config.windows?.gui)) || undefined;
    const recipe = { ...plan.recipe, method: plan.lock ? "lock" : "resolve", requiresPython, gui } as const;
    return { ...plan, target, wheels, recipe, pythonModules: modulesFor(target), uvWheel: uvWheelFor(target.triple) };
  });
  if (parts.size > 0) await (await import("./embed/embed.ts")).embed(context, plan, all, parts);
  return all;
}

/** Reports what is packed, and fails early where that is more than a target's executable can hold. */
function checkSizes(plan: Plan, all: Contents[]): void {
  const sizeOf = (paths: (string | undefined)[]) =>
    paths.reduce((sum, path) => sum + (path ? statSync(path).size : 0), 0);
  const filesSize = carriedEntries(plan.files, []).reduce((sum, { size }) => sum + size, 0);
  const counted = (count: number, noun: string, size: number) =>
    count > 0 && `${count} ${noun}${count === 1 ? "" : "s"} (${formatSize(size)})`;
  const packed = [
    counted(plan.files.length, "file", filesSize),
    counted(plan.wheels.length, "wheel", sizeOf(plan.wheels)),
  ].filter(Boolean);
  if (packed.length > 0) step(`Packing ${packed.join(" and ")}`);
  for (const { target, wheels, uvArchive, pythonArchive } of all)
    checkSize(target, filesSize + sizeOf([...wheels, uvArchive, pythonArchive]));
}

/** Every stage between the source and the output. */
async function prepareOutput(
  context: Context,
  source: Source,
  options: BuildOptions,
  { writer, signer, desktop }: { writer: Writer; signer?: Signer; desktop?: DesktopSettings },
): Promise<OutputRequest> {
  const { releaseVersion = "0.0.0" } = options;
  let plan = await configurePlan(context, await source.plan(context));
  await signer?.checkNotShipped(plan, context.config);
  writer.check(plan);
  warnOfSecrets(context, plan);
  checkPortPlaceholder(context.config, plan);
  checkFixedPort(context);
  if (context.wantsLock && !plan.lock) plan = await (await import("./locks/freeze.ts")).freeze(context, plan);
  const all = await contentsByTarget(context, plan, partsToEmbed(context.config, options));
  checkSizes(plan, all);
  await checkWindows(context, all);
  const notices = formatNotices(plan.name, [...launcherNotices(), ...(await carriedNotices(context, all))]);
  const common = {
    ...sharedManifest(context, plan, releaseVersion),
    autoUpdate: autoUpdateOf(context.config, plan),
    signer,
    desktop: desktop?.manifestFor(plan),
    icons: desktop && iconsUpTo(desktop.icons, 512),
    notices,
    files: await packFiles(plan.files, context.work),
  };
  const digests = new Map<string, string>();
  return { plan, notices, contents: all, payloads: all.map((contents) => assemblePayload(common, contents, digests)) };
}

async function buildAll(options: BuildOptions): Promise<Omit<BuildResult, "warnings">> {
  checkOptions(options);
  const cwd = resolve(options.cwd ?? ".");
  const selected = selectTargets(options);
  const source = await openSource(options.source, { cwd, config: options.config, script: options.script });
  const output = new OutputFolder(resolve(cwd, options.output ?? "dist"));
  const smokeTest = smokeTestOf(source.config, options);
  const controls = releaseControls(source.config, options);
  const signer = source.config.release?.["public-key"]
    ? (await import("./signing/signer.ts")).openSigner(source.config, options, controls)
    : undefined;
  const desktop = await readDesktopSettings(source.config, selected);
  const targets = [...new Set([...selected, ...(smokeTest ? [smokeTest.target] : [])])];
  const context = openContext(source, options, { cwd, output: output.path, targets });
  const cleanUp = () => {
    output.discard();
    bestEffort(() => remove(context.work));
    clearProgress();
  };
  const abandon = () => {
    killPrograms();
    cleanUp();
  };
  process.on("exit", abandon);
  try {
    const settings = { selected, smokeTest, signer, icons: desktop?.icons, releaseNotes: controls.notes };
    const writer = await openWriter(context, options, output, settings);
    return await writer.write(await prepareOutput(context, source, options, { writer, signer, desktop }));
  } finally {
    process.off("exit", abandon);
    cleanUp();
  }
}

export function runBuild(options: BuildOptions): Promise<BuildResult> {
  return reporting(options, () => buildAll(options));
}
