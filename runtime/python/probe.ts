import { realpathSync } from "node:fs";
import { orUndefined } from "../../common/best-effort.ts";
import type { Environment } from "../../common/network/settings.ts";
import { runProgram } from "../../common/subprocess.ts";
import { fileStamp } from "../warm/quick-files.ts";
import probeSource from "./probe.py" with { type: "text" };

/** What a Python reports about itself. Nothing is guessed from its path. */
export interface Python {
  path: string;
  version: string;
  /** As in a target's triple, such as `x86_64`. */
  cpu: string;
  libc: string;
  /** Relative to the root of a virtual environment. */
  sitePackages: string;
  baseExecutable: string;
  /** The path of its `os.py`, which shows where the standard library is. */
  landmark: string;
  /** The probed modules that it cannot import. */
  missing: string[];
}

const DEADLINE_MS = 60_000;

/** Undefined if the Python does not start. By default it gets no variables, since a later start may have none. */
export async function probePython(
  path: string,
  modules: string[] = [],
  env: Environment = {},
): Promise<Python | undefined> {
  const options = { env, input: probeSource, deadlineMs: DEADLINE_MS };
  const outcome = await runProgram([path, "-I", "-B", "-", ...modules], options).catch(() => undefined);
  const facts = Object.fromEntries(
    [...(outcome?.stdout ?? "").matchAll(/^uvbox (\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]),
  );
  if (outcome?.code !== 0 || facts.missing === undefined) return undefined;
  return { ...facts, path, missing: facts.missing.split(" ").filter(Boolean) } as Python;
}

/** `realpath` fails on the aliases of the Microsoft Store's Python, although they can be run. */
export const realPathOrSame = (path: string) => orUndefined(() => realpathSync(path)) ?? path;

/** The `fileStamp` of each file that changes if the environment's Python is upgraded or removed. */
export function stampInterpreter(own: string, { baseExecutable, landmark }: Python): Record<string, string> {
  const paths = [own, realPathOrSame(process.platform === "win32" ? baseExecutable : own), realPathOrSame(landmark)];
  return Object.fromEntries(paths.map((path) => [path, fileStamp(path)]).filter(([, stamp]) => stamp));
}
