import { mkdtempSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { archiveEntries, archiveKind } from "../../common/archives/open.ts";
import { tarEntries } from "../../common/archives/tar.ts";
import { UserError } from "../../common/errors.ts";
import { isFile, readRange, remove, writeChunks } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { assetText, verifyAssets, payloadOfFile } from "../../common/payload/assets.ts";
import { DamagedExecutable } from "../../common/payload/format.ts";
import { ASSET, type CarriedFile, type Inspection } from "../../common/payload/manifest.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { maskData } from "../../common/secrets.ts";
import { unxz, XZ_MAGIC } from "./archives/xz.ts";

async function inspectExecutable(path: string): Promise<Inspection> {
  const { size } = statSync(path);
  const payload = verifyAssets(payloadOfFile(path));
  const lines = async (name: string) =>
    linesOf(await assetText(payload, name)).map((line) => line.replace(/ --hash=.*/, ""));
  return maskData({
    ...payload.manifest,
    size,
    requirements: await lines(ASSET.requirements),
    constraints: await lines(ASSET.constraints),
    locked: await lines(ASSET.lockedRequirements),
    files: JSON.parse((await assetText(payload, ASSET.fileList)) ?? "[]") as CarriedFile[],
  });
}

function isXz(path: string): boolean {
  return readRange(path, 0, XZ_MAGIC.length).equals(XZ_MAGIC);
}

async function inspectArchive(path: string): Promise<Inspection> {
  const folder = mkdtempSync(join(tmpdir(), "uvbox-"));
  const executable = join(folder, "executable");
  try {
    let largest = -1;
    const entries = isXz(path)
      ? tarEntries(unxz(path, "it"), "it", LIMITS.unpacked)
      : archiveEntries(path, "it", LIMITS.unpacked);
    for await (const entry of entries) {
      if (entry.size > largest) await writeChunks(executable, entry.chunks());
      largest = Math.max(largest, entry.size);
    }
    if (largest < 0) throw new UserError("it is an empty archive", "name an executable or archive that uvbox built");
    return await inspectExecutable(executable);
  } finally {
    remove(folder);
  }
}

/** Reads an executable or archive of any target, and verifies every hash in it. A mismatch is a `UserError`. */
export async function inspect(file: string): Promise<Inspection> {
  const path = resolve(file);
  if (!isFile(path))
    throw new UserError(`there is no file \`${path}\``, "name an executable or archive that uvbox built");
  return (archiveKind(path) || isXz(path) ? inspectArchive(path) : inspectExecutable(path)).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(
      `${path}: ${error instanceof DamagedExecutable ? error.reason : error.message}`,
      "name an executable or archive that uvbox built, or get this one again",
    );
  });
}
