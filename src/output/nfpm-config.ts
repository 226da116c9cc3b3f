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
} from "yaml";
import { UserError } from "../../common/errors.ts";
import { suggest } from "../../common/suggest.ts";
import { locate } from "../config/load.ts";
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
}

const VARIABLE = /\$\{(UVBOX_\w+)\}|\$(UVBOX_\w+)/g;
const PLACEHOLDER = /__(UVBOX_\w+?)__END/g;

/** A command that the file already installs is left to it. */
function addLinks(document: Document, executable: string, commands: string[]): void {
  const contents = document.get("contents");
  if (!isSeq(contents)) return;
  const taken = [executable, ...contents.items.map((item) => isMap(item) && posix.join("/", String(item.get("dst"))))];
  for (const dst of commands.map((name) => posix.join(posix.dirname(executable), name))) {
    if (!taken.includes(dst))
      contents.add(document.createNode({ src: posix.basename(executable), dst, type: "symlink" }));
  }
}

/**
 * The file as nfpm can read it, and where it installs the executable. Values go into parsed scalars, so they stay
 * text; every scalar is read as a string, so `0755` and `1.10` come out as they were written.
 */
export function renderNfpmConfig({ text, file, cwd, variables, scriptFolder, commands = [] }: NfpmInput): {
  yaml: string;
  installedPath?: string;
} {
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
  const folders = [dirname(file), cwd];
  const executable = variables.UVBOX_BUILT_EXECUTABLE;
  let installedPath: string | undefined;
  const placeContent = (entry: YAMLMap, source: Scalar<string>) => {
    const target = String(entry.get("dst"));
    if (source.value === executable)
      installedPath ??= posix.join("/", target, target.endsWith("/") ? basename(executable) : "");
    const found = entry.get("type") === "symlink" ? undefined : locate(source.value, folders);
    // nfpm reads `src` as a glob.
    if (found)
      source.value = (process.platform === "win32" ? found.replaceAll("\\", "/") : found).replace(
        document.get("disable_globbing") === "true" ? /$^/ : /[*?[\]{}\\]/g,
        "\\$&",
      );
  };
  visit(document, {
    Pair(_, { key, value }, path) {
      if (!isScalar(key) || !isScalar<string>(value)) return;
      const [owner, parent] = [path.at(-2) as Pair | undefined, path.at(-1)];
      if (key.value === "src" && isMap(parent)) placeContent(parent, value);
      if (!isScalar(owner?.key) || owner.key.value !== "scripts") return;
      const isOurs = basename(value.value) === SUPPLIED_SCRIPTS[String(key.value)]?.file;
      value.value = locate(value.value, folders) ?? (isOurs ? join(scriptFolder, basename(value.value)) : value.value);
    },
  });
  if (installedPath) addLinks(document, installedPath, commands);
  return { yaml: document.toString({ lineWidth: 0 }), installedPath };
}
