import { collect } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { removedIn } from "../../common/python/optional-modules.ts";
import { decodeText } from "../../common/text.ts";
import type { PlannedFile } from "../plan/plan.ts";
import { carriedEntries } from "../files/select.ts";
import { STANDARD_MODULES } from "./standard-library.ts";

// What carried code plainly imports. It is read by pattern, and not parsed: a miss costs only a warning.

export const STRING_OR_COMMENT = /"""[^]*?"""|'''[^]*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|#.*/g;
/** An import in such a block may be optional, or for another system. */
const CONDITION = /^(try|except|else|elif|with|case|if(?! +__name__ *==))\b/;
export const NOT_THE_APP =
  /(^|\/)(tests?|docs?|examples?|benchmarks?)\/|(^|\/)(test_\w*|conftest|setup|noxfile|fabfile|tasks|dodo)\.py$/;

export interface ImportStatement {
  /** Dotted, with a leading dot for each level of a relative import. */
  module: string;
  /** What `from` takes out of the module. */
  names: string[];
  isConditional?: boolean;
  isInTry?: boolean;
  isInFunction?: boolean;
}

/** Each line of code, without its strings' contents and its comments, and with the lines that open the blocks around it. */
function* codeLines(text: string): Generator<{ line: string; isIn(opener: RegExp): boolean }> {
  const blocks: { indent: number; line: string }[] = [];
  const code = text
    .replace(STRING_OR_COMMENT, (match) => (match.startsWith("#") ? "" : '""'))
    .replaceAll("\\\n", " ")
    .replace(/\bimport *\([\w\s,]*\)/g, (list) => list.replace(/[\s()]+/g, " "));
  for (const [, margin = "", line = ""] of code.matchAll(/^([ \t]*)([^\s)\]].*)$/gm)) {
    while ((blocks.at(-1)?.indent ?? -1) >= margin.length) blocks.pop();
    yield { line, isIn: (opener) => blocks.some((block) => opener.test(block.line)) };
    blocks.push({ indent: margin.length, line });
  }
}

export function unconditionalLines(text: string): string[] {
  return [...codeLines(text).flatMap(({ line, isIn }) => (isIn(CONDITION) || CONDITION.test(line) ? [] : [line]))];
}

export function importStatements(text: string): ImportStatement[] {
  const firstWords = (list: string) => list.split(",").flatMap((part) => /^\w[\w.]*/.exec(part.trim())?.[0] ?? []);
  const statements = codeLines(text).flatMap(({ line, isIn }): ImportStatement[] => {
    const [, from, list] = /^(?:from +([\w.]+) *)?\bimport\b([^;]*)/.exec(line) ?? [];
    if (list === undefined) return [];
    const place = {
      isConditional: isIn(CONDITION),
      isInTry: isIn(/^(try|except)\b/),
      isInFunction: isIn(/^(async +)?def\b/),
    };
    return from
      ? [{ module: from, names: firstWords(list), ...place }]
      : firstWords(list).map((module) => ({ module, names: [], ...place }));
  });
  return [...statements];
}

/** The top-level modules that a Python text imports with no condition. `onLoad` leaves out what functions import. */
export function importsIn(text: string, onLoad = false): string[] {
  const certain = importStatements(text).filter((each) => !each.isConditional && !(onLoad && each.isInFunction));
  return [...new Set(certain.map(({ module }) => module.split(".")[0] as string))].filter(Boolean);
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
