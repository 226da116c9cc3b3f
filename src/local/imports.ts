import { collect } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { removedIn } from "../../common/python/optional-modules.ts";
import { decodeText } from "../../common/text.ts";
import type { PlannedFile } from "../plan/plan.ts";
import { carriedEntries } from "./files.ts";
import { STANDARD_MODULES } from "./standard-library.ts";

// What carried code plainly imports. It is read by pattern, and not parsed: a miss costs only a warning.

const STRING_OR_COMMENT = /"""[^]*?"""|'''[^]*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|#.*/g;
/** An import in such a block may be optional, or for another system. */
const CONDITION = /^(try|except|else|elif|with|case|if(?! +__name__ *==))\b/;
const NOT_THE_APP =
  /(^|\/)(tests?|docs?|examples?|benchmarks?)\/|(^|\/)(test_\w*|conftest|setup|noxfile|fabfile|tasks|dodo)\.py$/;

/** The top-level modules that a Python text imports with no condition. `onLoad` leaves out what functions import. */
export function importsIn(text: string, onLoad = false): string[] {
  const found = new Set<string>();
  const blocks: { indent: number; isCondition: boolean }[] = [];
  const code = text.replace(STRING_OR_COMMENT, (match) => (match.startsWith("#") ? "" : '""')).replaceAll("\\\n", " ");
  for (const [, margin = "", line = ""] of code.matchAll(/^([ \t]*)([^\s)\]].*)$/gm)) {
    while ((blocks.at(-1)?.indent ?? -1) >= margin.length) blocks.pop();
    const isOptional = blocks.some(({ isCondition }) => isCondition);
    blocks.push({
      indent: margin.length,
      isCondition: CONDITION.test(line) || (onLoad && /^(async +)?def\b/.test(line)),
    });
    if (isOptional) continue;
    const listed = /^import +([^;]+)/.exec(line)?.[1] ?? /^from +(\w[\w.]*) +import\b/.exec(line)?.[1];
    for (const part of listed?.split(",") ?? []) found.add(/\w*/.exec(part.trim())?.[0] as string);
  }
  return [...found].filter(Boolean);
}

export interface CarriedImports {
  standard: string[];
  /** Neither the standard library's nor the app's own. */
  thirdParty: string[];
}

/** The imports of the carried files, and of the code in these wheels. */
export async function carriedImports(files: PlannedFile[], wheels: string[]): Promise<CarriedImports> {
  const sources = carriedEntries(files, wheels);
  const own = new Set(sources.flatMap(({ name }) => name.split("/").map((part) => part.split(".")[0])));
  const isCode = (name: string) => sources.length === 1 || (/\.pyw?$/.test(name) && !NOT_THE_APP.test(name));
  const imported = new Set<string>();
  for (const { name, chunks } of sources.filter((each) => isCode(each.name) && each.size < LIMITS.configuration)) {
    const text = decodeText(await collect(chunks()), name, true);
    // If Python has dropped a module, an import of it inside a function is usually a fallback, and does not count.
    const counts = (module: string) => !removedIn(module) || importsIn(text, true).includes(module);
    for (const module of importsIn(text).filter(counts)) imported.add(module);
  }
  const all = [...imported].sort();
  return {
    standard: all.filter((module) => STANDARD_MODULES.has(module)),
    thirdParty: all.filter((module) => !STANDARD_MODULES.has(module) && !own.has(module) && !module.startsWith("_")),
  };
}
