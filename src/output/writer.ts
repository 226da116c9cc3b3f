import { availableParallelism } from "node:os";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { progress, warn } from "../../common/events.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { suggest } from "../../common/suggest.ts";
import { joinPieces } from "../../targets/pieces.ts";
import type { Target } from "../../targets/table.ts";
import { FORMATS } from "../config/choices.ts";
import type { Artifact, BuildOptions, BuildResult, Format } from "../config/options.js";
import type { Icons } from "../desktop/icons.ts";
import { isForeignFile } from "../files/own-output.ts";
import type { TargetPayload } from "../payload/assemble.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { Signer } from "../signing/signer.ts";
import { openCodeSigner } from "./code-signing/sign.ts";
import { publishDownloads } from "./publishing/downloads.ts";
import { earlierFiles, artifactsOfVersion, withEarlierNotices } from "./publishing/earlier-builds.ts";
import { sealExecutable, windowsDetails } from "./executable.ts";
import { OutputFolder } from "./folder.ts";
import { desktopForms, packForm, plainForm } from "./forms.ts";
import { outputNames } from "./names.ts";
import { checkKeysNotShipped } from "./code-signing/sign-command.ts";
import { runSmokeTest, type SmokeTest } from "./smoke-test.ts";

/** More at once would only add to the memory that a large payload takes. */
const MAX_PARALLEL_TARGETS = 3;

export interface OutputRequest {
  plan: Plan;
  notices: string;
  contents: Contents[];
  payloads: TargetPayload[];
}

export interface Writer {
  /** Refuses a plan whose output could not be written, before anything is locked or embedded. */
  check(plan: Plan): void;
  write(request: OutputRequest): Promise<Omit<BuildResult, "warnings">>;
}

function formatOf({ archive = true, format }: BuildOptions): Format | undefined {
  if (format !== undefined && !FORMATS.includes(format))
    throw new UserError(`\`${format}\` is no archive format`, suggest(format, FORMATS));
  if (format && !archive) throw new UserError("`--format` cannot go with `--no-archive`", "leave one of them out");
  return archive ? (format ?? "tar.gz") : undefined;
}

async function writeNotices(output: OutputFolder, name: string, notices: string, keepsEarlier: boolean): Promise<void> {
  const path = join(output.path, name);
  if (isForeignFile(path)) warn(`${path} is not from uvbox, and stays; \`self licenses\` prints uvbox's`);
  else await output.write(name, [Buffer.from(keepsEarlier ? withEarlierNotices(notices, path) : notices)]);
}

export interface WriterSettings {
  /** The targets to write. The smoke test's may be a further one. */
  selected: Target[];
  smokeTest?: SmokeTest;
  signer?: Signer;
  /** A desktop app's. */
  icons?: Icons;
  /** For the download page. */
  releaseNotes?: string;
}

/** Validates the output options before any slow work. */
export async function openWriter(
  context: Context,
  options: BuildOptions,
  output: OutputFolder,
  { selected, smokeTest, signer, icons, releaseNotes }: WriterSettings,
): Promise<Writer> {
  const { releaseVersion: version = "0.0.0", aot = false, nfpm } = options;
  const format = formatOf(options);
  const packager =
    nfpm === undefined ? undefined : (await import("./packages/linux-packages.ts")).openPackager(context, nfpm);
  const names = outputNames(context.config, version);
  const publish = options.installer
    ? (await import("./publishing/publish.ts")).openPublisher(context, names, output)
    : undefined;
  const manifests = options.manifests?.length
    ? (await import("./manifests/write.ts")).openManifests(context.config, options, output)
    : undefined;
  const details = await windowsDetails(context.config, version, icons);
  const sign = openCodeSigner(context);

  async function writeTarget(payload: TargetPayload, { plan, notices }: OutputRequest): Promise<Artifact[]> {
    const { target, manifest } = payload;
    const formOptions = { aot, format, details: { ...details, name: plan.name } };
    const plain = await plainForm(context, payload, formOptions);
    const artifacts: Artifact[] = [];
    for (const form of [plain, ...(await desktopForms(context, payload, formOptions, icons))]) {
      const name = names.artifact(plan.name, target, form.ending);
      const written = await output.write(name, packForm(await sign(target, form)), form.archive ? 0o644 : 0o755);
      artifacts.push({ target: target.triple, kind: form.kind, ...written });
    }
    if (signer) await (await import("./publishing/release-files.ts")).writeRelease(output, payload, signer);
    if (!packager || target.os !== "linux") return artifacts;
    const extras = { commands: plan.commandNames ?? [], notices, icons, about: plan.about };
    return [...artifacts, ...(await packager(output, target, manifest, joinPieces(plain.files[0].segments), extras))];
  }

  async function writeSboms(name: string, all: Contents[]): Promise<void> {
    const { billOfMaterials } = await import("../sbom/cyclonedx.ts");
    for (const contents of all.filter(({ target }) => selected.includes(target))) {
      const app = { name, version: options.releaseVersion ?? contents.recipe.carriedVersion };
      const text = await billOfMaterials(context, app, contents);
      await output.write(names.artifact(name, contents.target, ".cdx.json"), [Buffer.from(text)]);
    }
  }

  function check(plan: Plan): void {
    for (const command of Object.values(context.config.sign ?? {})) checkKeysNotShipped(context, command, plan);
    const kind: Artifact["kind"] = format ? "archive" : "executable";
    const planned = selected.map(({ triple }) => ({ target: triple, kind, path: plan.name }));
    manifests?.check(plan, [...planned, ...earlierFiles(output.path, names, plan.name, selected)]);
  }

  async function write(request: OutputRequest): ReturnType<Writer["write"]> {
    const { plan, notices, payloads } = request;
    const { name, commandNames: commands = [] } = plan;
    const tried = payloads.find(({ target }) => target === smokeTest?.target);
    if (smokeTest && tried) {
      const segments = await sealExecutable(context, tried.target, tried.piece, { aot, details: { ...details, name } });
      await runSmokeTest(context, smokeTest, name, joinPieces(segments));
    }
    const wanted = payloads.filter(({ target }) => selected.includes(target));
    const made = await mapInParallel(wanted, Math.min(availableParallelism(), MAX_PARALLEL_TARGETS), (payload) => {
      progress(`Building ${payload.target.triple} (${wanted.indexOf(payload) + 1} of ${wanted.length})`);
      return writeTarget(payload, request);
    });
    const artifacts = made.flat();
    if (options.sbom) await writeSboms(name, request.contents);
    const earlier = earlierFiles(output.path, names, name, selected);
    await writeNotices(output, names.notices, notices, earlier.length > 0);
    const listed = [...artifacts];
    if (publish || manifests) {
      listed.push(...(await artifactsOfVersion(earlier, version)));
      const { manifest } = wanted[0] as TargetPayload;
      const shown = { about: plan.about, notes: releaseNotes, icon: icons?.get(256) };
      const downloads = publish
        ? await publish({ manifest, commands, artifacts: listed, ...shown })
        : await publishDownloads(output, listed, { url: names.url as string, version });
      await manifests?.write(plan, downloads, manifest.desktop);
      listed.push(...downloads);
    }
    const otherFiles = output.written.filter((path) => !artifacts.some((each) => each.path === path)).sort();
    return { name, artifacts, otherFiles, checksums: await output.commit(names.checksums, listed) };
  }

  return { check, write };
}
