import { dirname, join } from "node:path";
import { minorOf } from "../../common/python/version.ts";
import type { Generation } from "../warm/state.ts";

const WINDOWS = process.platform === "win32";

/** The places inside a virtual environment. */
export interface VirtualEnvironment {
  root: string;
  bin: string;
  python: string;
  sitePackages: string;
  /** The folder into which the carried files are unpacked. */
  app: string;
}

export function pythonIn(root: string): string {
  return WINDOWS ? join(root, "Scripts", "python.exe") : join(root, "bin", "python");
}

/** `sitePackages` is relative to `root`. */
export function environmentAt(root: string, sitePackages: string): VirtualEnvironment {
  const python = pythonIn(root);
  return { root, bin: dirname(python), python, sitePackages: join(root, sitePackages), app: join(root, "app") };
}

/** Older launchers did not record `sitePackages`. In their generations it is always at the usual path. */
export function environmentOf({ environment, sitePackages, pythonVersion }: Generation): VirtualEnvironment {
  const usual = WINDOWS
    ? join("Lib", "site-packages")
    : join("lib", `python${minorOf(pythonVersion)}`, "site-packages");
  return environmentAt(environment, sitePackages ?? usual);
}
