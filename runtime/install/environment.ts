import { readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { isFile, listFolder } from "../../common/files.ts";
import { minorOf } from "../../common/python/version.ts";
import { fileStamp } from "../warm/quick-files.ts";

const WINDOWS = process.platform === "win32";

/** The places inside a virtual environment. */
export interface VirtualEnvironment {
  root: string;
  bin: string;
  python: string;
  pythonVersion: string;
  sitePackages: string;
  /** Carried files. */
  app: string;
}

export function pythonIn(root: string): string {
  return WINDOWS ? join(root, "Scripts", "python.exe") : join(root, "bin", "python");
}

function setting(root: string, key: string): string {
  return new RegExp(`^${key} *= *(.*?)\r?$`, "m").exec(readFileSync(join(root, "pyvenv.cfg"), "utf8"))?.[1] ?? "";
}

export function inspectEnvironment(root: string): VirtualEnvironment {
  const python = pythonIn(root);
  const library = WINDOWS ? "Lib" : join("lib", listFolder(join(root, "lib"))[0] ?? "");
  const sitePackages = join(root, library, "site-packages");
  return {
    root,
    bin: dirname(python),
    python,
    pythonVersion: setting(root, "version_info"),
    sitePackages,
    app: join(root, "app"),
  };
}

/** The environment's interpreter, the one that it stands for, and a landmark of the standard library. */
export function stampInterpreter({ root, python, pythonVersion }: VirtualEnvironment): Record<string, string> {
  const base = realpathSync(WINDOWS ? join(setting(root, "home"), "python.exe") : python);
  const libraries = WINDOWS ? ["Lib"] : ["lib", "lib64"].map((name) => `../${name}/python${minorOf(pythonVersion)}`);
  const landmarks = libraries.map((library) => join(dirname(base), library, "os.py")).filter(isFile);
  return Object.fromEntries([python, base, ...landmarks.slice(0, 1)].map((path) => [path, fileStamp(path)]));
}
