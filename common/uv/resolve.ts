import { join } from "node:path";
import { listFolder, remove, uniqueName } from "../files.ts";
import { nameIn } from "../python/requirement.ts";
import { normalizeVersion } from "../python/version.ts";
import { UvError } from "./failures.ts";
import { writeResolverInput, type ResolverInput } from "./resolver-input.ts";
import { runUv, type Uv } from "./run.ts";

// The two ways to ask uv about packages without making an environment: resolving, and a throw-away install.

export interface ResolveOptions {
  /** By default, this machine. */
  target?: "all" | { uvPlatform: string };
  /** By default, the interpreter's. For all targets, it is the oldest version that the answer covers. */
  pythonVersion?: string;
  withoutDependencies?: boolean;
  /** No source is built, or listed. */
  wheelsOnly?: boolean;
  prereleases?: boolean;
  /** A version may come from any index, and not only from the first that has the package. */
  anyIndex?: boolean;
  /** Ignores the cached index pages: all of them, or those of the package named. */
  refresh?: boolean | string;
  env?: Record<string, string | undefined>;
  deadlineMs?: number;
}

export interface Question extends ResolveOptions {
  /** The path of any interpreter. */
  python: string;
  /** The message for when uv fails. */
  failure: string;
}

function ask(uv: Uv, command: string[], question: Question, input: { args: string[]; stdin?: string }) {
  const { target, pythonVersion, refresh, deadlineMs } = question;
  const platform = typeof target === "object" && target.uvPlatform;
  const flags = [
    `--python=${question.python}`,
    target === "all" && "--universal",
    platform && `--python-platform=${platform}`,
    pythonVersion && `--python-version=${pythonVersion}`,
    question.withoutDependencies && "--no-deps",
    question.wheelsOnly && "--only-binary=:all:",
    question.prereleases && "--prerelease=allow",
    question.anyIndex && "--index-strategy=unsafe-best-match",
    refresh && (refresh === true ? "--refresh" : `--refresh-package=${refresh}`),
  ].filter((flag) => typeof flag === "string");
  // Left alone, uv assumes an old macOS, and overlooks the wheels for newer ones.
  const env = { ...(platform && { MACOSX_DEPLOYMENT_TARGET: "99.0" }), ...question.env };
  return runUv(uv, question.failure, [...command, ...flags, ...input.args], { env, deadlineMs, input: input.stdin });
}

/** uv's resolution, as text. Plain requirements need no file; any other input is written to uv's working folder. */
export function resolveAs(
  format: "pins" | "pylock",
  uv: Uv,
  input: string[] | ResolverInput,
  question: Question,
): Promise<string> {
  const command = ["pip", "compile", "--no-header", format === "pylock" ? "--format=pylock.toml" : "--no-annotate"];
  if (Array.isArray(input)) return ask(uv, command, question, { args: ["-"], stdin: input.join("\n") });
  const files = writeResolverInput(uv.cwd, input);
  return ask(uv, command, question, { args: [files.requirements, ...files.arguments] });
}

/** The version that a package resolves to, with any version of uv. If it differs between Pythons, the oldest's. */
export async function resolveVersion(uv: Uv, name: string, input: string[] | ResolverInput, question: Question) {
  const pins = await resolveAs("pins", uv, input, question);
  const line = pins.split("\n").find((each) => nameIn(each) === name);
  const version = normalizeVersion(/==([^\s;]+)/.exec(line ?? "")?.[1] ?? "");
  if (!version) throw new UvError(question.failure, pins);
  return version;
}

function sitePackagesIn(prefix: string): string {
  const versioned = ["lib", "lib64"].flatMap((lib) => listFolder(join(prefix, lib)).map((name) => join(lib, name)));
  const folders = ["Lib", ...versioned].map((folder) => join(prefix, folder, "site-packages"));
  return folders.find((folder) => listFolder(folder).length > 0) ?? prefix;
}

/** Installs into a temporary folder with the first of `attempts` that works, and lets `read` look at the packages. */
export async function throwawayInstall<T>(
  uv: Uv,
  requirements: string[],
  [question, ...others]: Question[],
  read: (sitePackages: string) => T,
): Promise<Awaited<T>> {
  // Unlike `--target`, `--prefix` makes uv record a package's scripts as it does in an environment.
  const prefix = join(uv.cwd, `look-${uniqueName()}`);
  try {
    const command = ["pip", "install", `--prefix=${prefix}`];
    await ask(uv, command, question as Question, { args: ["--", ...requirements] });
    return await read(sitePackagesIn(prefix));
  } catch (error) {
    if (!(error instanceof UvError) || error.is("network", "git") || others.length === 0) throw error;
    return await throwawayInstall(uv, requirements, others, read);
  } finally {
    remove(prefix);
  }
}
