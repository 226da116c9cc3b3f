import { posix } from "node:path";
import { warn } from "../../common/events.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { MainEntry } from "../../common/payload/manifest.ts";
import type { Context } from "../plan/context.ts";
import type { AppCode } from "../python/app-code.ts";
import { callsAround, readsArguments, type Call, type Facts, type Place, type Text } from "../python/facts.ts";

// Finds the places where an app's code names a carried file. These are guesses, so they only ever give warnings.

/** A tool that opens a file of such a name means the one in its caller's project. */
const NOT_DATA =
  /\.(pyw?|spec)$|^\.|^(readme|licen[sc]e|changelog|requirements|pyproject\.|setup\.|makefile|dockerfile)[^/]*$/i;
const FINDS_ITSELF = /\b(__file__|importlib[._]resources|pkg_resources|pkgutil)\b|^sys\.(argv|path)\[0\]/;
const FROZEN_FOLDER = /_MEIPASS2?$/;
const JOINS = /^(join|joinpath|Path)$/;
const TAKES_FOLDER = /^(join|Path|listdir|scandir|walk)$/;
const OPENS_FILE = /open|load|read|image|icon|pixmap|sound|font|listdir|connect/i;
const MOST_NAMED = 30;

interface Mention {
  /** The Python file, and the path as it is written there. */
  source: string;
  written: string;
  /** The function that it is passed to, if any. */
  callee?: string;
  /** Whether something else comes before it in the path, as in `join(base, "x")` or `base / "x"`. */
  isAppended: boolean;
}

function mentionOf(source: string, { value, isAppended, place: { call } }: Text): Mention[] {
  const isFirst = call?.args[0] === value || (call?.args[0] === undefined && value.includes("{}"));
  const mode = isFirst ? (call?.args[1] ?? call?.keywords.mode) : undefined;
  if (typeof mode === "string" && /^[wx][bt+]*$/.test(mode)) return [];
  const isJoined = !!call && JOINS.test(call.name) && (call.name === "joinpath" || (!isFirst && call.args.length > 1));
  return [{ source, written: value, callee: call?.name, isAppended: isAppended || isJoined }];
}

const mentionsIn = ({ files }: AppCode) =>
  [...files].flatMap(([source, { texts }]) => texts.flatMap((text) => mentionOf(source, text)));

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

/** The folders from which the author may have run the app: the root, and that of the entry's file. */
function basesOf(entry: MainEntry | undefined): string[] {
  const words = entry?.kind === "file" ? [entry.path] : entry?.kind === "script" ? entry.arguments : [];
  const file = words?.find((word) => /\.(pyw?|ipynb)$/.test(word)) ?? "";
  return [...new Set([".", posix.dirname(file.replace(`${APP_DIR}/`, ""))])];
}

function givesWorkingFolder({ name, args }: Call): boolean {
  const isHere = (path: unknown) => ["", ".", "./"].includes(path as string);
  if (["abspath", "realpath", "Path"].includes(name)) return args.every(isHere);
  return ["getcwd", "cwd"].includes(name) || (FROZEN_FOLDER.test(String(args.at(-2))) && isHere(args.at(-1)));
}

/** Gives the test of whether the app looks for a mentioned path in the working folder. */
function relativePathTest(files: Facts[]): (mention: Mention) => boolean {
  const placesOf = (find: (facts: Facts) => { place: Place }[]) =>
    files.flatMap((facts, file) => find(facts).map(({ place }) => ({ ...place, file })));
  const working = placesOf(({ calls }) => calls.filter(givesWorkingFolder));
  const own = placesOf(({ references }) => references.filter(({ name }) => FINDS_ITSELF.test(name)));
  const frozen = [
    ...placesOf(({ references }) => references.filter(({ name }) => FROZEN_FOLDER.test(name))),
    ...placesOf(({ texts }) => texts.filter(({ value }) => FROZEN_FOLDER.test(value))),
  ];
  // Only a frozen app changes to PyInstaller's folder.
  const frozenCalls = frozen.flatMap(callsAround);
  if (files.some(({ calls }) => calls.some((call) => call.name === "chdir" && !frozenCalls.includes(call))))
    return () => false;
  const fallsBackToWorkingFolder = frozen.some(({ file, scope }) => {
    const isNear = (place: (typeof frozen)[number]) => place.file === file && place.scope === scope;
    return working.some(isNear) && !own.some(isNear);
  });
  const definitions = new Set(files.flatMap((facts) => facts.definitions));
  return ({ callee, isAppended }) => {
    if (fallsBackToWorkingFolder) return true;
    if (own.length === 0) return !isAppended || working.length > 0;
    // The app knows its own folder, so only a path that goes straight into a library's function is plainly relative.
    if (callee && definitions.has(callee)) return working.some(({ scope }) => scope === callee);
    return !isAppended && OPENS_FILE.test(callee ?? "");
  };
}

/** Each path once, with the first file that names it. */
function listed(mentions: Mention[]): string {
  const paths = [...Map.groupBy(mentions, ({ written }) => written).values()].map(([first]) => first as Mention);
  const byFile = [...Map.groupBy(paths.slice(0, MOST_NAMED), ({ source }) => source)].map(
    ([source, some]) => `${source} names ${some.map(({ written }) => `\`${written}\``).join(", ")}`,
  );
  return byFile.join("; ") + (paths.length > MOST_NAMED ? `; and there are ${paths.length - MOST_NAMED} more` : "");
}

interface RelativePaths {
  /** Which file names which path, for a message. */
  listing: string;
  /** The `[app] working-directory` from which the paths lead to the carried files. */
  workingDirectory: string;
  /** Whether the app reads its arguments. Its user's relative paths must then keep their meaning. */
  takesArguments: boolean;
}

export const MEND_PATHS_HINT =
  "the app takes arguments, so it must stay in its caller's folder: begin those paths with `Path(__file__).parent`";

/** The places where the code names a carried file by a path that counts from the working folder. */
export function findRelativePaths(code: AppCode, files: string[], entry?: MainEntry): RelativePaths | undefined {
  const carried = dataPaths(files);
  if (carried.size === 0) return undefined;
  const mentions = mentionsIn(code).filter(relativePathTest([...code.files.values()]));
  const [best] = basesOf(entry)
    .map((base) => ({ base, found: mentions.filter((mention) => target(mention, base, carried)) }))
    .sort((one, other) => other.found.length - one.found.length);
  if (!best?.found[0]) return undefined;
  const takesArguments = code.files.values().some(readsArguments);
  return { listing: listed(best.found), workingDirectory: posix.join(APP_DIR, best.base), takesArguments };
}

/** A path that was only ever tried on Windows may have backslashes, or the wrong case. */
function checkSpelling(code: AppCode, files: string[], entry: MainEntry | undefined, { targets }: Context): void {
  const carried = dataPaths(files);
  if (carried.size === 0) return;
  const builds = (system: string) => targets.some(({ os }) => os === system);
  // Code that replaces backslashes has thought of other systems.
  const calls = code.files.values().flatMap((facts) => facts.calls);
  const replacesBackslashes = calls.some(({ name, args }) => name === "replace" && args[0] === "\\");
  const hasBackslash = ({ written }: Mention) =>
    written.includes("\\") && !replacesBackslashes && (builds("linux") || builds("darwin"));
  const bases = basesOf(entry);
  const misspelt = mentionsIn(code).filter((mention) => {
    const { written, callee } = mention;
    if (!callee && !written.includes("\\")) return false;
    const actual = bases.map((base) => target(mention, base, carried)).find(Boolean);
    if (!actual) return false;
    const differsInCase =
      builds("linux") &&
      !actual.endsWith("/") &&
      !actual.endsWith(written.replaceAll("\\", "/").replace(/^(\.+\/)+|\/(?=\/)/g, ""));
    return hasBackslash(mention) || (differsInCase && !files.some((path) => path.endsWith(written)));
  });
  if (misspelt.length > 0)
    warn(
      `${listed(misspelt)}, which Linux${misspelt.some(hasBackslash) ? " and macOS" : ""} will not find; write such paths with \`/\` and in the file's own case, or build with \`--windows\``,
    );
}

/** A file that was moved, or uploaded without its folder, keeps its name. */
function checkMovedFiles(code: AppCode, files: string[]): void {
  const carried = dataPaths(files);
  const definitions = new Set(code.files.values().flatMap((facts) => facts.definitions));
  for (const { source, written, callee = "", isAppended } of mentionsIn(code)) {
    const isPlainPath = /^\w[\w -]*\/[\w /-]+\.\w+$/.test(written);
    if (!isPlainPath || isAppended || !OPENS_FILE.test(callee) || definitions.has(callee)) continue;
    const endingIn = (end: string) => carried.values().find((path) => `/${path}`.toLowerCase().endsWith(`/${end}`));
    const wanted = written.toLowerCase();
    const actual = !endingIn(wanted) && endingIn(posix.basename(wanted));
    if (actual) return warn(`${source} names \`${written}\`, but the file is \`${actual}\`; move it, or mend the path`);
  }
}

export function checkDataPaths(context: Context, code: AppCode, files: string[], entry: MainEntry | undefined): void {
  checkMovedFiles(code, files);
  checkSpelling(code, files, entry, context);
  const found = context.config.app?.["working-directory"] ? undefined : findRelativePaths(code, files, entry);
  if (!found) return;
  const setting = `the app runs in its caller's folder; set \`[app] working-directory = "${found.workingDirectory}"\``;
  warn(`${found.listing} by a relative path, but ${found.takesArguments ? MEND_PATHS_HINT : setting}`);
}
