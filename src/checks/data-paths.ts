import { posix } from "node:path";
import { warn } from "../../common/events.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { MainEntry } from "../../common/payload/manifest.ts";
import type { AppCode } from "../python/app-code.ts";
import { STRING_OR_COMMENT } from "../python/imports.ts";
import type { Context } from "../plan/context.ts";

// Finds the places where an app's code names a carried file. It reads by pattern, so a miss costs only a warning.

/** A tool that opens a file of such a name means the one in its caller's project. */
const NOT_DATA =
  /\.(pyw?|spec)$|^\.|^(readme|licen[sc]e|changelog|requirements|pyproject\.|setup\.|makefile|dockerfile)[^/]*$/i;
const FINDS_ITSELF = /\b(__file__|importlib[._]resources|pkg_resources|pkgutil)\b|\bsys\.(argv|path)\[0\]/;
const WORKING_FOLDER =
  /\b(abspath|realpath|Path)\(\s*(["'](\.\/?)?["'])?\s*\)|\bgetcwd\(|\.cwd\(|_MEIPASS2?["']\s*,\s*["']\.?\/?["']/;
const JOINS = /^(join|joinpath|Path)$/;
const TAKES_FOLDER = /^(join|Path|listdir|scandir|walk)$/;

interface Mention {
  /** The Python file, and the path as it is written there. */
  source: string;
  written: string;
  /** The function that it is passed to, if any. */
  callee?: string;
  /** Whether something else comes before it in the path, as in `join(base, "x")` or `base / "x"`. */
  isAppended: boolean;
}

function mentionsIn(source: string, text: string): Mention[] {
  const blanked = text.replace(STRING_OR_COMMENT, (match) => "_".repeat(match.length));
  return [...text.matchAll(STRING_OR_COMMENT)].flatMap(({ 0: literal, index }) => {
    if (/^(#|"""|''')/.test(literal) || /^\s*,\s*(mode=)?["'][wx]/.test(text.substr(index + literal.length, 12)))
      return [];
    const before = blanked
      .slice(Math.max(0, index - 200), index)
      .replace(/\b[rfbu]{1,2}$/i, "")
      .replace(/\([^()]*\)/g, "_");
    const [, callee, earlier = ""] = /(\w+)\(([^()]*)$/.exec(before) ?? [];
    const isAppended = /[/+]\s*$/.test(before) || (JOINS.test(callee ?? "") && earlier.includes(","));
    return [{ source, written: literal.slice(1, -1).replaceAll("\\\\", "\\"), callee, isAppended }];
  });
}

/** The carried file or folder that a mention names from `base`, ignoring case and the kind of slash. */
function target({ written, callee = "" }: Mention, base: string, carried: Map<string, string>): string | undefined {
  // Of a template such as `assets/{name}.png`, the folder is looked for.
  const fixed = written.replaceAll("\\", "/").replace(/[^/]*[{%*].*/, "");
  if (!/\w/.test(fixed) || /^\/|:/.test(fixed)) return undefined;
  const path = posix.join(base, fixed).toLowerCase();
  const mayBeFolder = fixed.includes("/") || TAKES_FOLDER.test(callee);
  return carried.get(path) ?? (mayBeFolder ? carried.get(`${path}/`) : undefined);
}

/** The data files, and their folders with a last `/`, by their paths in lower case. */
function dataPaths(files: string[]): Map<string, string> {
  const data = files.filter((path) => !NOT_DATA.test(path) && (path.includes(".") || path.includes("/")));
  const folders = data.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1)));
  return new Map([...data, ...folders].map((path) => [path.toLowerCase(), path]));
}

const basesOf = (entry: MainEntry | undefined) => [
  ...new Set([".", entry?.kind === "file" ? posix.dirname(entry.path) : "."]),
];

/** Gives the test of whether the app looks for a mentioned path in the working folder. */
function relativityTest(texts: string[]): (mention: Mention) => boolean {
  const code = texts
    .map((text) => text.replace(STRING_OR_COMMENT, (match) => (/^(#|"""|''')/.test(match) ? "" : match)))
    .join("\n");
  if (/\bchdir\(/.test(code.replace(/^.*chdir\(.*_MEIPASS.*$/gm, ""))) return () => false;
  const functions = [...code.matchAll(/^([ \t]*)def (\w+)\(.*(?:\n+\1[ \t].*)*/gm)];
  const bodies = new Map([...code.matchAll(/\bdef (\w+)\(/g)].map(([, name]) => [name, ""]));
  for (const [body, , name] of functions) bodies.set(name, body);
  const fallsBackToWorkingFolder = [...code.matchAll(/(?=(_MEIPASS.*(?:\n+.*){0,5}))/g)].some(
    ([, near = ""]) => WORKING_FOLDER.test(near) && !FINDS_ITSELF.test(near),
  );
  const findsItself = FINDS_ITSELF.test(code);
  return ({ callee, isAppended }) => {
    if (fallsBackToWorkingFolder) return true;
    if (!findsItself) return !isAppended || WORKING_FOLDER.test(code);
    // The app knows its own folder, so only a path that goes straight into a library's function is plainly relative.
    if (callee && bodies.has(callee)) return WORKING_FOLDER.test(bodies.get(callee) as string);
    return !isAppended && /open|load|read|image|icon|pixmap|sound|font|listdir|connect/i.test(callee ?? "");
  };
}

export interface RelativePath extends Pick<Mention, "source" | "written"> {
  /** The `[app] working-directory` from which the path leads to the carried file. */
  workingDirectory: string;
}

/** One place where the code names a carried file by a path that counts from the working folder. */
export function findRelativePath(
  { texts }: AppCode,
  files: string[],
  entry: MainEntry | undefined,
): RelativePath | undefined {
  const carried = dataPaths(files);
  if (carried.size === 0) return undefined;
  const mentions = [...texts]
    .flatMap(([source, text]) => mentionsIn(source, text))
    .filter(relativityTest([...texts.values()]));
  const [best] = basesOf(entry)
    .map((base) => ({ base, found: mentions.filter((mention) => target(mention, base, carried)) }))
    .sort((one, other) => other.found.length - one.found.length);
  return best?.found[0] && { ...best.found[0], workingDirectory: posix.join(APP_DIR, best.base) };
}

/** A path that was only ever tried on Windows may have backslashes, or the wrong case. */
function checkSpelling({ texts }: AppCode, files: string[], entry: MainEntry | undefined, { targets }: Context): void {
  const carried = dataPaths(files);
  const builds = (system: string) => targets.some(({ os }) => os === system);
  // Code that replaces backslashes has thought of other systems.
  const keepsBackslashes = ![...texts.values()].some((text) => /replace\(\s*["']\\\\["']/.test(text));
  for (const mention of [...texts].flatMap(([source, text]) => mentionsIn(source, text))) {
    const { source, written, callee } = mention;
    const actual =
      (callee || written.includes("\\")) &&
      basesOf(entry)
        .map((base) => target(mention, base, carried))
        .find(Boolean);
    if (!actual) continue;
    const hasBackslash = written.includes("\\") && keepsBackslashes && (builds("linux") || builds("darwin"));
    const differsInCase =
      builds("linux") &&
      !actual.endsWith("/") &&
      !actual.endsWith(written.replaceAll("\\", "/").replace(/^(\.+\/)+|\/(?=\/)/g, ""));
    if (hasBackslash || (differsInCase && !files.some((path) => path.endsWith(written))))
      return warn(
        `${source} names \`${actual}\` as \`${written}\`, which Linux${hasBackslash ? " and macOS" : ""} will not find; write such paths with \`/\` and in the file's own case, or build with \`--windows\``,
      );
  }
}

export function checkDataPaths(context: Context, code: AppCode, files: string[], entry: MainEntry | undefined): void {
  checkSpelling(code, files, entry, context);
  const found = context.config.app?.["working-directory"] ? undefined : findRelativePath(code, files, entry);
  if (found)
    warn(
      `${found.source} names the carried \`${found.written}\` by a relative path, but the app runs in its caller's folder; set \`[app] working-directory = "${found.workingDirectory}"\``,
    );
}
