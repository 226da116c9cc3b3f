import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { formatSize, LIMITS } from "../../common/limits.ts";
import { readBounded } from "../../common/text.ts";
import type { BundleSeal } from "../../targets/mach-o.ts";
import type { WindowsDetails } from "../../targets/pe-resources.ts";
import { bytesPiece, TooLarge, type Piece } from "../../targets/pieces.ts";
import { CompileFailure, isCompiled, loadRuntime, type Runtime } from "../../targets/runtimes.ts";
import { seal } from "../../targets/seal.ts";
import type { Target } from "../../targets/table.ts";
import type { Format } from "../config/options.js";
import type { Config } from "../config/schema.ts";
import { icoFile, type Icons } from "../desktop/icons.ts";
import { filePiece } from "../payload/carried-files.ts";
import type { Context } from "../plan/context.ts";
import { deflate } from "./archives/deflate.ts";
import { cachedSegment, type Segment } from "./archives/segments.ts";
import { LZMA2 } from "./archives/xz.ts";

export interface SealOptions {
  aot: boolean;
  details: WindowsDetails;
  /** The archive that the executable will go into, if any. */
  archive?: Format | "zip";
  bundle?: BundleSeal;
}

export async function windowsDetails(
  config: Config,
  version: string,
  icons?: Icons,
): Promise<Omit<WindowsDetails, "name">> {
  const { icon: path, gui = !!icons, ...strings } = config.windows ?? {};
  const icon = path === undefined ? icons && (await icoFile(icons)) : readBounded(path, LIMITS.icon);
  if (icon && !(await import("../../targets/pe-resources.ts")).isIcon(icon)) {
    throw new UserError(`\`${path}\` is no Windows icon`, "convert the picture to an `.ico` file");
  }
  return { description: config.desktop?.name, ...strings, version, gui, icon };
}

function tooLarge(target: Target, size: number): UserError {
  const message = `the executable for ${target.triple} would be over ${formatSize(size)}, and that system runs none past ${Math.round(target.largestFile / 2 ** 28) / 4} GiB`;
  return new UserError(message, `carry less, or leave this target out with \`--skip-target ${target.triple}\``);
}

export function checkSize(target: Target, carried: number): void {
  if (carried > target.largestFile) throw tooLarge(target, carried);
}

async function runtimeFor({ cache, work }: Context, target: Target, aot: boolean): Promise<Runtime> {
  const runtimes = join(cache, "runtimes");
  if (!isCompiled(runtimes, target, aot)) step(`Compiling the launcher for ${target.triple}, once`);
  return loadRuntime(runtimes, join(work, target.triple), target, aot).catch((error: unknown) => {
    if (!(error instanceof CompileFailure)) throw error;
    const hint =
      "the first build for a target downloads its Bun from the npm registry; check the network and `~/.npmrc`";
    throw new UserError(`cannot compile the launcher for ${target.triple}`, hint, error.message);
  });
}

/** The executable, in the three segments that an archive is made of. */
export async function sealExecutable(
  context: Context,
  target: Target,
  payload: Piece,
  { aot, details, archive, bundle }: SealOptions,
): Promise<Segment[]> {
  const runtime = await runtimeFor(context, target, aot);
  const { head, tail } = await seal(target, runtime, payload, details, bundle).catch((error: unknown) => {
    throw error instanceof TooLarge ? tooLarge(target, error.size) : error;
  });
  const body = filePiece(runtime.bodyPath);
  checkSize(target, head.length + body.length + tail.length);
  if (!archive) return [bytesPiece(head), body, tail];
  // Level 9 takes seconds for each runtime, so only `--aot`, which asks for a small file, uses it.
  const cached =
    archive === "tar.xz"
      ? cachedSegment(LZMA2, runtime.bodyPath, body, () => step(`Compressing the launcher for ${target.triple}, once`))
      : cachedSegment(deflate(aot ? 9 : 6), runtime.bodyPath, body);
  return [bytesPiece(head), await cached, tail];
}
