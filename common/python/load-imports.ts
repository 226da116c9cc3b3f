// The imports that a Python file cannot be loaded without. The launcher has no parser, and must get through megabytes
// in milliseconds, so this goes by indentation. What it does not recognise, it leaves out.

export interface LoadImport {
  /** Dotted, with a leading dot for each level of a relative import. */
  module: string;
  /** What `from` takes out of the module. */
  names: string[];
}

const quoted = (quote: string) =>
  String.raw`${quote}{3}[^${quote}\\]*(?:(?:\\[^]|${quote}(?!${quote}{2}))[^${quote}\\]*)*${quote}{3}|${quote}[^${quote}\\\n]*(?:\\[^][^${quote}\\\n]*)*${quote}`;
const NOT_CODE = new RegExp(String.raw`#.*|\\\n|${quoted('"')}|${quoted("'")}`, "g");

const BLOCK = String.raw`(?:[ \t].*\n|\n)*`;
const MAIN_GUARD = new RegExp(String.raw`^if[ (]+__name__ *==[ )]*: *\n(${BLOCK})`, "gm");
const TRY = new RegExp(String.raw`^try *: *\n(${BLOCK})((?:except\b.*\n${BLOCK})*)`, "gm");
const GIVES_UP = /^(raise\b|(sys\.|os\._)?exit *\(|quit *\()/m;
const IMPORT = /^(?:from[ \t]+([\w.]+)[ \t]+)?import\b[ \t]*(\([^)]*|[^;\n]*)/gm;

function dedent(block: string): string {
  const margin = /^[ \t]+(?=\S)/m.exec(block)?.[0];
  return margin ? block.replace(new RegExp(`^${margin}`, "gm"), "") : block;
}

/** A `try` guards nothing if each of its handlers raises or exits, so its body is moved to the margin. */
function unwrapFatalTries(code: string): string {
  return code.replace(TRY, (whole, body: string, handlers: string) => {
    const blocks = handlers.split(/^except\b.*\n/m).slice(1);
    return blocks.every((block) => GIVES_UP.test(dedent(block))) ? unwrapFatalTries(dedent(body)) : whole;
  });
}

/** `isMain` says that the file is run as the program, so that the block of its main guard counts. */
export function loadImports(source: string, isMain = false): LoadImport[] {
  const code = `${source.replace(/^\uFEFF|\r/g, "").replace(NOT_CODE, "")}\n`;
  const unguarded = isMain ? code.replace(MAIN_GUARD, (_, body: string) => dedent(body)) : code;
  return [...unwrapFatalTries(unguarded).matchAll(IMPORT)].flatMap(([, from, list = ""]) => {
    const names = list.split(",").flatMap((each) => /[\w.]+/.exec(each)?.[0] ?? []);
    return from ? { module: from, names } : names.map((module) => ({ module, names: [] }));
  });
}

/** The modules that a file makes up, by putting something into `sys.modules`. */
export function stubbedModules(source: string): string[] {
  const stubs = source.matchAll(/sys\.modules(?:\[["'](\w+)["']\] *=(?!=)|\.setdefault\(\s*["'](\w+))/g);
  return Array.from(stubs, ([, assigned, byDefault]) => (assigned ?? byDefault) as string);
}
