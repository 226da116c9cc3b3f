import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { shellString } from "../../src/output/shell.ts";
import { must, run } from "./processes.ts";
import { obstacle } from "./system.ts";
import { stored } from "./tools.ts";
import { inTree, moveToWindows, windowsPath } from "./wine.ts";
import { scenario } from "./world.ts";

const VERSION = "7.5.4";

const fetchPowerShell = () =>
  stored(`powershell-${VERSION}`, (folder) =>
    must([
      ..."micromamba create --quiet --yes --platform win-64 --no-deps --override-channels -c conda-forge".split(" "),
      `--prefix=${join(folder, "windows")}`,
      `powershell=${VERSION}`,
    ]),
  );

/** A scenario under Wine that can call `inPowerShell`. */
export const powerShellScenario = (name, body) =>
  scenario(
    `in PowerShell, ${name} [system]`,
    async (w) => (await moveToWindows(w), body(w)),
    !obstacle() && !!Bun.which("micromamba"),
  );

/** `Said { ... }` gives what a block shows to the user, and the error that ends it. */
const PRELUDE = `$ErrorActionPreference = 'Stop'
$result = @{}
function Said($block) { & { try { & $block } catch { "thrown: $_" } } 6>&1 | Out-String -Width 4000 }`;

/** Runs the code in the real `pwsh.exe`, and gives what it has put into `$result`. */
export async function inPowerShell(w, code, env) {
  // Wine's tree sees the test's folder, and not the store.
  const folder = join(w.root, "powershell");
  if (!existsSync(folder)) cpSync(join(await fetchPowerShell(), "windows/powershell"), folder, { recursive: true });
  const result = join(w.root, `${crypto.randomUUID()}.json`);
  const save = `[IO.File]::WriteAllText('${windowsPath(result)}', (ConvertTo-Json $result -Depth 5))`;
  const script = windowsPath(w.write({ "driver.ps1": `${PRELUDE}\n${code}\n${save}` }, w.root));
  const command = ["/usr/lib/wine/wine64", join(folder, "pwsh.exe"), "-NoProfile", "-File", script];
  // With no terminal, pwsh.exe runs nothing and exits with 0.
  const { stdout } = await run(inTree("script", "-qec", command.map(shellString).join(" "), "/dev/null"), {
    cwd: w.cwd,
    env: w.environment({ POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off", SHELL: "/bin/sh", ...env }),
    input: undefined,
  });
  if (!existsSync(result)) throw new Error(`PowerShell ended early:\n${Bun.stripANSI(stdout)}`);
  return JSON.parse(readFileSync(result, "utf8"), (_, value) => value?.replaceAll?.("\r\n", "\n") ?? value);
}
