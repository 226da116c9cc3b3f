import { basename, dirname, join, posix } from "node:path";
import {
  isMap,
  isScalar,
  isSeq,
  parseDocument,
  visit,
  type Document,
  type Pair,
  type Scalar,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import { UserError } from "../../../common/errors.ts";
import { isPrerelease, normalizeVersion } from "../../../common/python/version.ts";
import { suggest } from "../../../common/suggest.ts";
import { locate } from "../../config/load.ts";
import { SUPPLIED_SCRIPTS } from "./package-scripts.ts";

export interface NfpmInput {
  text: string;
  file: string;
  cwd: string;
  /** By name, such as `UVBOX_ARCH`. */
  variables: Record<string, string> & { UVBOX_BUILT_EXECUTABLE: string };
  /** Where the scripts that uvbox supplies will be. */
  scriptFolder: string;
  /** The commands that get a link beside the executable. */
  commands?: string[];
  /** Installed among the package's documents. */
  noticesFile?: string;
  /** Further files for a package that installs the executable at this path. */
  filesFor?: (installedPath: string) => { src: string; dst: string }[];
}

const VARIABLE = /\$\{(UVBOX_\w+)\}|\$(UVBOX_\w+)/g;
const PLACEHOLDER = /__(UVBOX_\w+?)__END/g;

/** Adds an entry to a list of contents, unless the file already installs something there. */
function addContent(document: Document, contents: YAMLSeq, entry: { src: string; dst: string; type?: string }): void {
  const taken = contents.items.map((item) => isMap(item) && destinationOf(item));
  if (!taken.includes(entry.dst)) contents.add(document.createNode(entry));
}

function destinationOf(entry: YAMLMap): string {
  const target = String(entry.get("dst"));
  return posix.join(
    "/",
    target,
    target.endsWith("/") ? basename(String(entry.get("src"))).replaceAll(/\\(.)/g, "$1") : "",
  );
}

/**
 * dpkg and rpm sort `2.0.0rc1` above `2.0.0`, and `2.0.0~rc1` below it. nfpm writes the `~` itself only for SemVer's
 * spelling, and pads a final version to three parts.
 */
export function packageVersion(version: string): string {
  if (!isPrerelease(version) || /^v?[\d.]+-/.test(version)) return version;
  return (normalizeVersion(version) as string)
    .replace(/^\d+(\.\d+)*/, (release) => release + ".0".repeat(Math.max(0, 3 - release.split(".").length)))
    .replace(/^([\d.]+)\.dev/, "$1~~dev")
    .replace(/(?<=\d)(a|b|rc)(?=\d)|\.(dev)/g, "~$1$2");
}

/** Fills in what the file leaves out. nfpm expands `$` in two of these keys, so it gets their texts as variables. */
function addAbout(document: Document, variables: NfpmInput["variables"]): void {
  const defaults = {
    description: variables.UVBOX_DESCRIPTION && "${UVBOX_DESCRIPTION}",
    homepage: variables.UVBOX_HOMEPAGE && "${UVBOX_HOMEPAGE}",
    license: variables.UVBOX_LICENSE,
  };
  for (const [key, value] of Object.entries(defaults)) if (value && !document.has(key)) document.set(key, value);
}

/** nfpm reads `src` as a glob. */
function asPattern(document: Document, path: string): string {
  const portable = process.platform === "win32" ? path.replaceAll("\\", "/") : path;
  return document.get("disable_globbing") === "true" ? portable : portable.replace(/[*?[\]{}\\]/g, "\\$&");
}

/**
 * Expands the variables and paths of an nfpm configuration. Values go into parsed scalars, so they cannot inject
 * YAML; every scalar is read as a string, so `0755` and `1.10` come out as they were written.
 */
export function renderNfpmConfig(input: NfpmInput): { yaml: string; installedPath?: string } {
  const { text, file, cwd, variables, scriptFolder, commands = [], noticesFile, filesFor } = input;
  const document = parseDocument(text.replace(VARIABLE, "__$1$2__END"), { schema: "failsafe" });
  const [problem] = document.errors;
  if (problem || !isMap(document.contents)) {
    throw new UserError(
      `${file}, line ${problem?.linePos?.[0].line ?? 1}: ${problem?.message.split(" at line")[0] ?? "expected keys and values"}`,
      "correct the YAML there",
    );
  }
  visit(document, {
    Scalar(_, node) {
      node.value = String(node.value).replace(PLACEHOLDER, (_whole, name: string) => {
        const value = variables[name] ?? process.env[name];
        if (value === undefined)
          throw new UserError(`${file}: there is no variable \`${name}\``, suggest(name, Object.keys(variables)));
        return value;
      });
    },
  });
  addAbout(document, variables);
  const version = document.get("version", true);
  if (isScalar<string>(version)) version.value = packageVersion(version.value);
  const folders = [dirname(file), cwd];
  const executable = variables.UVBOX_BUILT_EXECUTABLE;
  /** Each list of contents that installs the executable, with where it does. `overrides` may have lists of its own. */
  const places = new Map<YAMLSeq, string>();
  const placeContent = (contents: unknown, entry: YAMLMap, source: Scalar<string>) => {
    const isExecutable = source.value === executable;
    const found = entry.get("type") === "symlink" ? undefined : locate(source.value, folders);
    if (found) source.value = asPattern(document, found);
    if (isExecutable && isSeq(contents) && !places.has(contents)) places.set(contents, destinationOf(entry));
  };
  visit(document, {
    Pair(_, { key, value }, path) {
      if (!isScalar(key) || !isScalar<string>(value)) return;
      const [owner, parent] = [path.at(-2) as Pair | undefined, path.at(-1)];
      if (key.value === "src" && isMap(parent)) placeContent(path.at(-2), parent, value);
      if (!isScalar(owner?.key) || owner.key.value !== "scripts") return;
      const isOurs = basename(value.value) === SUPPLIED_SCRIPTS[String(key.value)]?.file;
      value.value = locate(value.value, folders) ?? (isOurs ? join(scriptFolder, basename(value.value)) : value.value);
    },
  });
  for (const [contents, installed] of places) {
    for (const dst of commands.map((name) => posix.join(posix.dirname(installed), name)))
      addContent(document, contents, { src: posix.basename(installed), dst, type: "symlink" });
    for (const { src, dst } of filesFor?.(installed) ?? [])
      addContent(document, contents, { src: asPattern(document, src), dst });
    if (!noticesFile) continue;
    const dst = posix.join("/usr/share/doc", String(document.get("name")), basename(noticesFile));
    addContent(document, contents, { src: asPattern(document, noticesFile), dst });
  }
  return { yaml: document.toString({ lineWidth: 0 }), installedPath: [...places.values()][0] };
}
