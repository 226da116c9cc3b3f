import { existsSync } from "node:fs";
import { dirname, sep } from "node:path";
import { progress } from "../../common/events.ts";
import { listFolder } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";
import type { App } from "../app.ts";
import type { VirtualEnvironment } from "./environment.ts";
import { probePython, realPathOrSame } from "./probe.ts";

const NEVER_IMPORTED = "[/\\\\](test|idlelib|lib2to3|site-packages)[/\\\\]";

/** The variables that affect bytecode, with the values that the app will run with. */
function bytecodeVariables({ manifest }: App): Record<string, string | undefined> {
  const { PYTHONDONTWRITEBYTECODE, PYTHONOPTIMIZE, PYTHONPYCACHEPREFIX } = {
    ...process.env,
    ...manifest.uv.environment,
    ...manifest.appEnvironment,
  } as Record<string, string | undefined>;
  return { PYTHONDONTWRITEBYTECODE, PYTHONOPTIMIZE, PYTHONPYCACHEPREFIX };
}

/** Whether the app's variables keep Python from saving what it compiles. */
export function discardsBytecode(app: App): boolean {
  return !["", "0"].includes(bytecodeVariables(app).PYTHONDONTWRITEBYTECODE ?? "");
}

/** Compiles the packages and the carried files, and the standard library if Python is the app's own. Needs the lock. */
export async function compileBytecode(app: App, environment: VirtualEnvironment): Promise<void> {
  progress(`Compiling ${app.manifest.name}`);
  // Errors are ignored: either the app never imports such a file, or Python reports it when the app does.
  const compile = (...args: string[]) =>
    runProgram([environment.python, "-m", "compileall", "-qq", "-j0", ...args], {
      env: bytecodeVariables(app),
      cwd: app.layout.scratch,
    });
  await compile(...[environment.sitePackages, environment.app].filter((folder) => existsSync(folder)));
  const library = listFolder(app.layout.python).length > 0 && (await probePython(environment.python))?.landmark;
  if (library && realPathOrSame(library).startsWith(realPathOrSame(app.layout.python) + sep))
    await compile("-x", NEVER_IMPORTED, dirname(library));
}
