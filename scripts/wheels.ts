// `bun run wheels [--output DIR] [TRIPLE...]`: packs the builder and its Bun into a Python wheel for each platform.

import { mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { isFile, makePrivateFolder, publish, remove, writeChunks } from "../common/files.ts";
import { selectTargets } from "../src/config/target-selection.ts";
import { zip, type ZipMember } from "../src/output/archives/zip.ts";
import { filePiece } from "../src/payload/carried-files.ts";
import { downloadBun, downloadPackage } from "../targets/bun-download.ts";
import { bytesPiece } from "../targets/pieces.ts";
import type { Target } from "../targets/table.ts";
import manifest from "../package.json" with { type: "json" };

const ROOT = join(import.meta.dir, "..");
const INFO = `uvbox-${manifest.version}.dist-info`;

function platformTag({ os, arch, python, baseline }: Target): string {
  if (os === "windows") return `win_${arch}`;
  const oldest = `${Math.floor((baseline?.version ?? 0) / 100)}_${(baseline?.version ?? 0) % 100}`;
  if (os === "darwin") return `macosx_${oldest}_${arch === "arm64" ? arch : python.arch}`;
  return `${python.libc === "musl" ? "musl" : "many"}linux_${oldest}_${python.arch}`;
}

/** The installed packages that the builder imports, with what they import. Bun itself comes per platform. */
function libraries(): Set<string> {
  const names = new Set(Object.keys(manifest.dependencies).filter((name) => name !== "bun"));
  for (const name of names) {
    const { dependencies = {} } = JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8"));
    for (const each of Object.keys(dependencies)) names.add(each);
  }
  return names;
}

/** The compiled half of the xz library, which comes in one package for each platform. */
function xzPackage({ os, arch, python }: Target): string {
  const cpu = arch === "amd64" ? "x64" : arch;
  const platforms = { linux: `linux-${cpu}-${python.libc}`, darwin: `darwin-${cpu}`, windows: `win32-${cpu}-msvc` };
  return `@napi-rs/lzma-${platforms[os]}`;
}

/** The parser's package also holds 20 MB of grammars for other languages. */
const OTHER_GRAMMAR = /\/tree-sitter-(?!python)[\w-]+\.wasm$/;

function builderFiles(root: string, tops: string[]): string[] {
  const within = (top: string) =>
    [...new Bun.Glob("**").scanSync(join(root, top))].map((path) => `${top}/${path.replaceAll("\\", "/")}`);
  return tops
    .flatMap((top) => (isFile(join(root, top)) ? [top] : within(top)))
    .filter((path) => !OTHER_GRAMMAR.test(path))
    .sort();
}

function recordLine({ name, segments }: ZipMember): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const segment of segments) for (const chunk of segment.chunks()) hasher.update(chunk);
  return `${name},sha256=${hasher.digest("base64url")},${segments[0]?.length}\n`;
}

/** `downloads` is an empty folder. */
function wheelMembers(target: Target, downloads: string): ZipMember[] {
  const tops = [
    "package.json",
    "LICENSE",
    ...manifest.files,
    ...[...libraries()].map((name) => `node_modules/${name}`),
  ];
  const bun = downloadBun(target, makePrivateFolder(join(downloads, "bun")));
  downloadPackage(xzPackage(target), manifest.dependencies["@napi-rs/lzma"], downloads);
  const file = (name: string, path: string, executable = false) => ({ name, segments: [filePiece(path)], executable });
  const text = (name: string, content: string) => ({
    name,
    segments: [bytesPiece(Buffer.from(content))],
    executable: false,
  });
  const copied = (root: string, names: string[]) =>
    builderFiles(root, names).map((path) => file(`uvbox/app/${path}`, join(root, path)));
  const metadata = `Metadata-Version: 2.4\nName: uvbox\nVersion: ${manifest.version}\nSummary: ${manifest.description}\nRequires-Python: >=3.8\nLicense-File: LICENSE\n`;
  const members = [
    text("uvbox/__init__.py", ""),
    file("uvbox/__main__.py", join(import.meta.dir, "wheel-main.py")),
    file(`uvbox/bun${target.executableSuffix}`, bun, true),
    ...copied(ROOT, tops),
    ...copied(downloads, [`node_modules/${xzPackage(target)}`]),
    file(`${INFO}/licenses/LICENSE`, join(ROOT, "LICENSE")),
    text(`${INFO}/METADATA`, metadata),
    text(
      `${INFO}/WHEEL`,
      `Wheel-Version: 1.0\nGenerator: uvbox\nRoot-Is-Purelib: false\nTag: py3-none-${platformTag(target)}\n`,
    ),
    text(`${INFO}/entry_points.txt`, "[console_scripts]\nuvbox = uvbox.__main__:main\n"),
  ];
  return [...members, text(`${INFO}/RECORD`, `${members.map(recordLine).join("")}${INFO}/RECORD,,\n`)];
}

const { values, positionals } = parseArgs({
  options: { output: { type: "string", default: "dist" } },
  allowPositionals: true,
});
mkdirSync(values.output, { recursive: true });
for (const target of selectTargets({ targets: positionals })) {
  const folder = mkdtempSync(join(tmpdir(), "uvbox-wheel-"));
  try {
    const wheel = resolve(values.output, `uvbox-${manifest.version}-py3-none-${platformTag(target)}.whl`);
    const members = wheelMembers(target, folder);
    await publish(wheel, (draft) => writeChunks(draft, zip(members), 0o644));
    console.log(wheel);
  } finally {
    remove(folder);
  }
}
