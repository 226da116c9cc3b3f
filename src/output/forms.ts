import { desktopFileName } from "../../common/desktop.ts";
import type { Chunks } from "../../common/files.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { bytesPiece, joinPieces } from "../../targets/pieces.ts";
import type { Artifact, Format } from "../config/options.js";
import type { Icons } from "../desktop/icons.ts";
import { withManifest, type TargetPayload } from "../payload/assemble.ts";
import type { Context } from "../plan/context.ts";
import { gzip } from "./archives/deflate.ts";
import { tar } from "./archives/tar.ts";
import { xz } from "./archives/xz.ts";
import { zip, type ZipMember } from "./archives/zip.ts";
import { sealExecutable, type SealOptions } from "./executable.ts";

/** One form in which a target's app is shipped, before it is archived. */
export interface Form {
  kind: Artifact["kind"];
  /** What follows `NAME-TRIPLE` in the artifact's name. */
  ending: string;
  archive: SealOptions["archive"];
  /** The executable comes first. Only a bundle has further files. */
  files: [ZipMember, ...ZipMember[]];
}

export interface FormOptions extends Pick<SealOptions, "aot" | "details"> {
  /** The archive format for Linux and macOS. Undefined means bare executables, for Windows too. */
  format: Format | undefined;
}

export async function plainForm(
  context: Context,
  { target, piece }: TargetPayload,
  options: FormOptions,
): Promise<Form> {
  const archive = options.format && target.archive === "zip" ? "zip" : options.format;
  const segments = await sealExecutable(context, target, piece, { ...options, archive });
  return {
    kind: archive ? "archive" : "executable",
    ending: archive ? `.${archive}` : target.executableSuffix,
    archive,
    files: [{ name: options.details.name + target.executableSuffix, segments, executable: true }],
  };
}

async function bundleForm(
  context: Context,
  { target, manifest, piece }: TargetPayload,
  desktop: Desktop,
  options: FormOptions & { icons: Icons },
): Promise<Form> {
  const { bundleContents } = await import("../desktop/macos-bundle.ts");
  const { files, seal } = bundleContents(manifest, desktop, target, options.icons, context.config.macos?.plist);
  const segments = await sealExecutable(context, target, piece, { ...options, archive: "zip", bundle: seal });
  const contents = `${desktopFileName(desktop)}.app/Contents`;
  const others = Object.entries(files).map(([path, bytes]) => ({
    name: `${contents}/${path}`,
    segments: [bytesPiece(bytes)],
    executable: false,
  }));
  const main = { name: `${contents}/MacOS/${manifest.name}`, segments, executable: true };
  return { kind: "bundle", ending: ".app.zip", archive: "zip", files: [main, ...others] };
}

/** What a desktop app gets besides its plain form. On Linux that is a menu entry, which the executable carries. */
export async function desktopForms(
  context: Context,
  payload: TargetPayload,
  options: FormOptions,
  icons: Icons | undefined,
): Promise<Form[]> {
  const { desktop } = payload.manifest;
  if (!desktop || !icons || payload.target.os === "linux") return [];
  if (payload.target.os === "darwin") return [await bundleForm(context, payload, desktop, { ...options, icons })];
  // The setup program is the plain executable with `isSetup` set. It installs a copy of itself, so the installed app is
  // code-signed too.
  const setup = withManifest(payload, { ...payload.manifest, desktop: { ...desktop, isSetup: true } });
  const bare = await plainForm(context, setup, { ...options, format: undefined });
  return [{ ...bare, kind: "setup", ending: "-setup.exe" }];
}

/** The bytes of a form's artifact. */
export function packForm({ archive, files }: Form): Chunks {
  const [{ name, segments }] = files;
  if (!archive) return joinPieces(segments).chunks();
  return archive === "zip" ? zip(files) : (archive === "tar.xz" ? xz : gzip)(tar(name, segments));
}
