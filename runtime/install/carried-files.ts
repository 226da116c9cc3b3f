import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { escapesFolder } from "../../common/archives/entries.ts";
import { writeAll } from "../../common/files.ts";
import { assetChunks, assetText, findAsset } from "../../common/payload/assets.ts";
import { DamagedExecutable, type Payload } from "../../common/payload/format.ts";
import { ASSET, type CarriedFile, type Manifest } from "../../common/payload/manifest.ts";
import type { VirtualEnvironment } from "../python/environment.ts";

export function importableFolders({ recipe }: Manifest, { app }: VirtualEnvironment): string[] {
  return ["", "src", ...(recipe.sourceFolders ?? [])].map((folder) => join(app, folder));
}

/** Unpacks a script or a project folder into the environment, and makes it importable. */
export async function unpackFiles(payload: Payload, environment: VirtualEnvironment): Promise<void> {
  const contents = findAsset(payload, ASSET.files);
  if (!contents) return;
  const files = JSON.parse((await assetText(payload, ASSET.fileList)) ?? "[]") as CarriedFile[];
  const chunks = assetChunks(payload, contents);
  let pending: Buffer = Buffer.alloc(0);
  for (const { path, size, executable } of files) {
    if (escapesFolder(path)) throw new DamagedExecutable(`the file \`${path}\` would leave its folder`);
    const target = join(environment.app, path);
    mkdirSync(dirname(target), { recursive: true });
    const file = openSync(target, "w", executable ? 0o755 : 0o644);
    try {
      for (let left = size; left > 0;) {
        if (pending.length === 0) pending = (chunks.next().value as Buffer | undefined) ?? pending;
        if (pending.length === 0) throw new DamagedExecutable("its files are cut short");
        const part = pending.subarray(0, left);
        writeAll(file, part);
        [pending, left] = [pending.subarray(part.length), left - part.length];
      }
    } finally {
      closeSync(file);
    }
  }
  // Reading to the end checks the hash.
  while (!chunks.next().done);
  // Relative paths avoid the user's name, which Python might read in the wrong encoding. It skips a missing folder.
  const lines = importableFolders(payload.manifest, environment).map((path) =>
    relative(environment.sitePackages, path),
  );
  writeFileSync(join(environment.sitePackages, "uvbox-app.pth"), `${lines.join("\n")}\n`);
}
