import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { RuntimeParts } from "./pieces.ts";
import { BUN_VERSION, pinnedBun } from "./pinned-bun.js";
import type { Target } from "./table.ts";

const PACKAGE = join(import.meta.dir, "..");
const PARTS = ["head", "body", "tail", "notes"];

export interface Runtime extends RuntimeParts {
  /** The cached file that holds the body. Files derived from it may be kept beside it. */
  bodyPath: string;
}

/** The message is what the compiler stderr. */
export class CompileFailure extends Error {}

let sourceDigest: string | undefined;

/** Under Wine, Bun's own recursive listings fail below the first level. */
function sourcesIn(folder: string): string[] {
  const paths = readdirSync(join(PACKAGE, folder)).map((name) => join(folder, name));
  return paths.sort().flatMap((path) => (statSync(join(PACKAGE, path)).isDirectory() ? sourcesIn(path) : path));
}

/** Changes with anything that goes into a runtime. */
function digestOfSources(): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const name of ["package.json", ...["common", "runtime", "targets"].flatMap(sourcesIn)]) {
    hasher.update(`${name}\0`).update(readFileSync(join(PACKAGE, name)));
  }
  return hasher.digest("hex").slice(0, 16);
}

function runtimeFolder(cache: string, target: Target, aot: boolean): string {
  sourceDigest ??= digestOfSources();
  return join(cache, `${target.triple}${aot ? "-aot" : ""}-${sourceDigest}`);
}

export function isCompiled(cache: string, target: Target, aot: boolean): boolean {
  return PARTS.every((part) => existsSync(join(runtimeFolder(cache, target, aot), part)));
}

/** Other versions of the builder may share the cache, so their runtimes are deleted only after a month. */
function removeStale(cache: string): void {
  for (const name of readdirSync(cache).filter((each) => !each.endsWith(`-${sourceDigest}`))) {
    const modified = statSync(join(cache, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - modified > 30 * 24 * 3600 * 1000) rmSync(join(cache, name), { recursive: true, force: true });
  }
}

async function compileInto(draft: string, target: Target, aot: boolean): Promise<void> {
  const bun = pinnedBun();
  if (!bun) throw new CompileFailure(`Bun ${BUN_VERSION} is missing; install uvbox again, with optional dependencies`);
  const command = [bun, join(import.meta.dir, "compile.ts"), target.triple, ...(aot ? ["aot"] : [])];
  const env = { ...process.env, NODE_ENV: "production", BUN_OPTIONS: undefined };
  const child = Bun.spawn(command, { cwd: draft, env, stdio: ["ignore", "ignore", "pipe"], windowsHide: true });
  const [code, stderr] = await Promise.all([child.exited, new Response(child.stderr).text()]);
  if (code !== 0) throw new CompileFailure(stderr);
}

/** The runtime for a target, compiled on first use. `draft` is a new folder on the cache's file system. */
export async function loadRuntime(cache: string, draft: string, target: Target, aot: boolean): Promise<Runtime> {
  const folder = runtimeFolder(cache, target, aot);
  if (!isCompiled(cache, target, aot)) {
    for (const each of [cache, draft]) mkdirSync(each, { recursive: true });
    removeStale(cache);
    await compileInto(draft, target, aot);
    mkdirSync(folder, { recursive: true });
    // Part by part, so that another build that makes the same runtime at the same time does no harm.
    for (const part of PARTS) if (!existsSync(join(folder, part))) renameSync(join(draft, part), join(folder, part));
  }
  const [bodyPath, read] = [join(folder, "body"), (part: string) => readFileSync(join(folder, part))];
  return {
    head: read("head"),
    bodyPath,
    bodyLength: statSync(bodyPath).size,
    tail: read("tail"),
    notes: read("notes"),
  };
}
