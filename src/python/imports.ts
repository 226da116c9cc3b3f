import type { ArchiveEntry } from "../../common/archives/entries.ts";
import { collect } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { OPTIONAL_MODULES, removedIn } from "../../common/python/optional-modules.ts";
import { decodeText } from "../../common/text.ts";
import { importedModules, type Facts } from "./facts.ts";
import { isNotebook, pythonIn } from "./notebook.ts";
import { STANDARD_MODULES } from "./standard-library.ts";

// What a set of carried files imports, whatever its entry.

const NOT_THE_APP =
  /(^|\/)(tests?|docs?|examples?|benchmarks?)\/|(^|\/)(test_\w*|conftest|setup|noxfile|fabfile|tasks|dodo)\.py$/;

/** A larger module is generated data. A notebook is large for the pictures in it. */
export const isReadable = ({ name, size }: Pick<ArchiveEntry, "name" | "size">) =>
  size < (isNotebook(name) ? LIMITS.script : LIMITS.configuration);

/** The app's Python files. A lone file is a script, whatever its name. */
export function sourcesAmong(entries: ArchiveEntry[]): ArchiveEntry[] {
  const isCode = (name: string) => entries.length === 1 || (/\.pyw?$/.test(name) && !NOT_THE_APP.test(name));
  return entries.filter(({ name, size }) => isCode(name) && isReadable({ name, size }));
}

const textOf = async ({ name, chunks }: ArchiveEntry) =>
  pythonIn(decodeText(await collect(chunks()), name, true), name);
const parsed = async (text: string) => (await import("./read.ts")).factsOf(text);

export const factsOfEntry = async (entry: ArchiveEntry) => parsed(await textOf(entry));

/** A file that imports its own name, as `shop/yaml.py` may import `yaml`, wraps a package and does not provide it. */
export function isWrapper(path: string, facts: Facts | undefined): boolean {
  return !!facts && importedModules(facts).some((module) => path.endsWith(`/${module}.py`));
}

/** The names by which these files may be imported, were any of their folders on Python's path. */
export function ownModules(paths: string[], facts: Map<string, Facts>): Set<string | undefined> {
  const parts = paths.flatMap((path) => path.split("/").slice(0, isWrapper(path, facts.get(path)) ? -1 : undefined));
  return new Set(parts.map((part) => part.split(".")[0]));
}

/** The imported modules that are neither the standard library's nor the app's own. */
export async function thirdPartyImports(entries: ArchiveEntry[]): Promise<string[]> {
  const facts = new Map<string, Facts>();
  for (const entry of sourcesAmong(entries)) facts.set(entry.name, await factsOfEntry(entry));
  const paths = entries.map(({ name }) => name);
  const own = ownModules(paths, facts);
  return [...new Set(facts.values().flatMap((each) => importedModules(each)))]
    .filter((module) => !STANDARD_MODULES.has(module) && !own.has(module) && !module.startsWith("_"))
    .sort();
}

/** The imported standard modules that a working Python may lack. */
export async function optionalImports(entries: ArchiveEntry[]): Promise<string[]> {
  const unseen = new Set([...STANDARD_MODULES].filter((module) => module in OPTIONAL_MODULES || removedIn(module)));
  const found = [];
  for (const entry of sourcesAmong(entries)) {
    const text = await textOf(entry);
    // Parsing takes far longer than this search, which rules out most files of a large project.
    if (!text.match(/^.*\bimport\b.*/gm)?.some((line) => line.split(/\W/).some((word) => unseen.has(word)))) continue;
    const facts = await parsed(text);
    // If Python has dropped a module, an import of it inside a function is usually a fallback, and does not count.
    const counts = (module: string) => !removedIn(module) || importedModules(facts, true).includes(module);
    found.push(...importedModules(facts).filter((module) => counts(module) && unseen.delete(module)));
  }
  return found.sort();
}
