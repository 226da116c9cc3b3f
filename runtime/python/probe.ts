import { realpathSync } from "node:fs";
import type { Environment } from "../../common/network/settings.ts";
import { runProgram } from "../../common/subprocess.ts";
import { fileStamp } from "../warm/quick-files.ts";

import probeSource from "./probe.py" with { type: "text" };

/** A Python, as it describes itself. Nothing about one is read off the names of its folders. */
export interface Python {
  path: string;
  version: string;
  implementation: string;
  /** As a target's triple begins. */
  cpu: string;
  libc: string;
  /** From the root of a virtual environment. */
  sitePackages: string;
  basePrefix: string;
  baseExecutable: string;
  /** A file of its standard library. */
  landmark: string;
  /** Those of the modules asked about that it lacks. */
  missing: string[];
}

const DEADLINE_MS = 60_000;

/** By default with no variables at all, as a later start may have none. Undefined where it does not start. */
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

/** The Microsoft Store's Python lies behind aliases, which can be run but not examined. */
export function realPathOrSame(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** The files whose change shows that an environment's Python has changed, each with its `fileStamp`. */
export function stampInterpreter(own: string, { baseExecutable, landmark }: Python): Record<string, string> {
  const paths = [own, realPathOrSame(process.platform === "win32" ? baseExecutable : own), realPathOrSame(landmark)];
  return Object.fromEntries(paths.map((path) => [path, fileStamp(path)]).filter(([, stamp]) => stamp));
}
