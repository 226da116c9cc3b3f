import { availableParallelism } from "node:os";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { progress, warn } from "../../common/events.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { suggest } from "../../common/suggest.ts";
import { joinPieces } from "../../targets/pieces.ts";
import type { Target } from "../../targets/table.ts";
import { FORMATS } from "../config/choices.ts";
import type { BuildOptions, BuildResult, Format } from "../config/options.js";
import { INSTALLER, isSomeoneElses } from "../local/own-output.ts";
import type { TargetPayload } from "../payload/assemble.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { Signer } from "../signing/signer.ts";
import { sealExecutable, writeExecutable } from "./executable.ts";
import { OutputFolder } from "./folder.ts";
import { installerAddress, installScript } from "./installer.ts";
import { runSmokeTest, type SmokeTest } from "./smoke-test.ts";
import { windowsDetails } from "./windows-details.ts";

/** More at once would only add to the memory that a large payload takes. */
const MAX_PARALLEL_TARGETS = 3;

export interface OutputRequest {
  plan: Plan;
  notices: string;
  payloads: TargetPayload[];
}

export type Writer = (request: OutputRequest) => Promise<Omit<BuildResult, "warnings">>;

function formatOf({ archive = true, format }: BuildOptions): Format | undefined {
  if (format !== undefined && !FORMATS.includes(format))
    throw new UserError(`\`${format}\` is no archive format`, suggest(format, FORMATS));
  if (format && !archive) throw new UserError("`--format` cannot go with `--no-archive`", "leave one of them out");
  return archive ? (format ?? "tar.gz") : undefined;
}

/** Validates the output options before any slow work, and returns the function that writes the output. */
export async function openWriter(
  context: Context,
  options: BuildOptions,
  output: OutputFolder,
  { selected, smokeTest, signer }: { selected: Target[]; smokeTest?: SmokeTest; signer?: Signer },
): Promise<Writer> {
  const { releaseVersion = "0.0.0", aot = false, nfpm } = options;
  const format = formatOf(options);
  const packager = nfpm === undefined ? undefined : (await import("./linux-packages.ts")).openPackager(context, nfpm);
  const publishedAt = options.installer ? installerAddress(context, selected) : undefined;
  const details = await windowsDetails(context, releaseVersion);
  return async ({ plan: { name, commandNames = [] }, notices, payloads }) => {
    const style = { aot, format, details: { ...details, name } };
    const tried = payloads.find(({ target }) => target === smokeTest?.target);
    if (smokeTest && tried) {
      const segments = await sealExecutable(context, tried.target, tried.piece, { ...style, format: undefined });
      await runSmokeTest(context, smokeTest, name, joinPieces(segments));
    }
    const wanted = payloads.filter(({ target }) => selected.includes(target));
    const made = await mapInParallel(
      wanted,
      Math.min(availableParallelism(), MAX_PARALLEL_TARGETS),
      async (payload) => {
        const { target, manifest, piece } = payload;
        progress(`Building ${target.triple} (${wanted.indexOf(payload) + 1} of ${wanted.length})`);
        const segments = await sealExecutable(context, target, piece, style);
        const executable = await writeExecutable(output, target, segments, style);
        if (signer) await (await import("./release-files.ts")).writeRelease(output, payload, signer.key);
        if (!packager || target.os !== "linux") return [executable];
        return [
          executable,
          ...(await packager(output, target, manifest, joinPieces(segments), { commands: commandNames, notices })),
        ];
      },
    );
    const artifacts = made.flat();
    const noticesPath = join(output.path, ASSET.notices);
    if (isSomeoneElses(noticesPath))
      warn(`${noticesPath} is not from uvbox, and stays; \`self licenses\` prints uvbox's`);
    else await output.write(ASSET.notices, [Buffer.from(notices)]);
    if (publishedAt) {
      const script = installScript({ name, commands: commandNames, url: publishedAt, artifacts });
      await output.write(INSTALLER, [Buffer.from(script)], 0o755);
    }
    const otherFiles = output.written.filter((path) => !artifacts.some((each) => each.path === path)).sort();
    return { name, artifacts, otherFiles, checksums: await output.commit(artifacts) };
  };
}
