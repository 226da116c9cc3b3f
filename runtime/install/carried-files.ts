import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { escapesFolder } from "../../common/archives/entries.ts";
import { streamReader, writeChunks } from "../../common/files.ts";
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
  const until = streamReader(chunks, () => new DamagedExecutable("its files are cut short"));
  let end = 0;
  for (const { path, size, executable } of files) {
    if (escapesFolder(path)) throw new DamagedExecutable(`the file \`${path}\` would leave its folder`);
    const target = join(environment.app, path);
    mkdirSync(dirname(target), { recursive: true });
    end += size;
    await writeChunks(target, until(end), executable ? 0o755 : 0o644);
  }
  // Reading to the end checks the hash.
  while (!chunks.next().done);
  // Relative paths avoid the user's name, which Python might read in the wrong encoding. It skips a missing folder.
  const lines = importableFolders(payload.manifest, environment).map((path) =>
    relative(environment.sitePackages, path),
  );
  writeFileSync(join(environment.sitePackages, "uvbox-app.pth"), `${lines.join("\n")}\n`);
}
