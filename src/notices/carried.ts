import { isUtf8 } from "node:buffer";
import type { ArchiveEntry } from "../../common/archives/entries.ts";
import { archiveEntries } from "../../common/archives/open.ts";
import { collect } from "../../common/files.ts";
import { metadataFields } from "../../common/python/metadata.ts";
import { mask } from "../../common/secrets.ts";
import { decodeText } from "../../common/text.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { wheelName } from "../plan/wheels.ts";
import { remembered } from "../toolchain/memo.ts";
import { cpythonLibraryNotices } from "./cpython.ts";
import { declaredLicence, isLicenceFile, type LicenceText, type Notice } from "./notice.ts";

/** A file that is named like a licence but is larger than this is taken for data. */
const LARGEST_TEXT = 2 ** 20;

/** A text that is not Unicode is read as Latin-1: mostly only a name or a copyright sign in it is not ASCII. */
async function textOf(entry: ArchiveEntry): Promise<string> {
  const bytes = await collect(entry.chunks());
  const text = decodeText(bytes, entry.name, true);
  return text.includes("\uFFFD") && !isUtf8(bytes)
    ? decodeText(Buffer.from(bytes.toString("latin1")), entry.name)
    : text;
}

async function textsIn(archive: string, isWanted = isLicenceFile): Promise<LicenceText[]> {
  const texts = [];
  for await (const entry of archiveEntries(archive, `\`${archive}\``, Infinity)) {
    if (isWanted(entry.name) && entry.size <= LARGEST_TEXT) texts.push({ file: entry.name, text: await textOf(entry) });
  }
  return texts.filter(({ text }) => text.trim());
}

export async function wheelNotice(path: string): Promise<Notice> {
  const isMetadata = (file: string) => /^[^/]+\.dist-info\/METADATA$/.test(file);
  const isDescription = (file: string) => /^[^/]+\.dist-info\/(?!RECORD|WHEEL|entry_points|top_level)/.test(file);
  const read = await textsIn(path, (file) => isLicenceFile(file) || isDescription(file));
  const metadata = read.find(({ file }) => isMetadata(file))?.text ?? "";
  const field = metadataFields(metadata);
  const { expression, names } = declaredLicence(metadata);
  const declared = field("License-File").map((file) => `.dist-info/${file.split("/").pop()}`);
  const texts = read.filter(({ file }) => isLicenceFile(file) || declared.some((ending) => file.endsWith(ending)));
  const [stated = ""] = field("License");
  if (stated.includes("\n") && texts.length === 0) texts.push({ file: "METADATA", text: stated });
  const links = field("Project-URL");
  const home = links.find((each) => /^(home|source|repo|code)/i.test(each)) ?? links[0];
  const { name, version } = wheelName(path);
  return {
    title: `${name} ${version}`,
    licence: expression ?? names.join(", "),
    // A licence text names the copyright holder, so the author is given only where there is no text.
    holder:
      texts.length > 0 ? undefined : ["Author", "Author-email", "Maintainer", "Maintainer-email"].flatMap(field)[0],
    address: mask(field("Home-page")[0] ?? home?.replace(/^[^,]*, */, "") ?? ""),
    remark: texts.length > 0 ? undefined : "The wheel holds no licence text.",
    texts,
  };
}

/** The uv, Python and wheels that any of the targets carries. */
export async function carriedNotices(context: Context, all: Contents[]): Promise<Notice[]> {
  // The archives of uv and Python are slow to unpack. Their paths hold their hashes, so the texts are cached by path.
  const textsOfTool = (archive: string) => remembered(context, ["licences", archive], () => textsIn(archive));
  const notices: Notice[] = [];
  for (const { uvArchive, pythonArchive, recipe, target } of all) {
    if (uvArchive) {
      notices.push({
        title: `uv ${context.settings.version}`,
        licence: "MIT or Apache-2.0",
        holder: "Astral Software Inc.",
        address: "https://github.com/astral-sh/uv",
        texts: await textsOfTool(uvArchive),
      });
    }
    if (pythonArchive) {
      const python = {
        title: `CPython ${recipe.embeddedPython?.version}, as a standalone build`,
        licence: "PSF-2.0",
        holder: "Python Software Foundation",
        address: "https://github.com/astral-sh/python-build-standalone",
        texts: await textsOfTool(pythonArchive),
      };
      notices.push(python, ...cpythonLibraryNotices(target.os));
    }
  }
  const wheels = [];
  for (const path of new Set(all.flatMap((contents) => contents.wheels))) wheels.push(await wheelNotice(path));
  return [
    ...notices,
    ...wheels.sort((one, other) => Number(one.title > other.title) - Number(one.title < other.title)),
  ];
}
