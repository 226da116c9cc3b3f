import { afterAll, beforeAll, expect } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { powerShellString, windowsInstallScript } from "../../src/output/publishing/windows-installer.ts";
import { configureDesktop, ID } from "../support/desktop.ts";
import { inPowerShell, powerShellScenario } from "../support/powershell.ts";
import { host } from "../support/releases.ts";
import { answer } from "../support/server.ts";
import { obstacle } from "../support/system.ts";
import { sha256 } from "../support/wheels.ts";
import { startWine, stopWine, windowsPath } from "../support/wine.ts";

beforeAll(() => obstacle() || startWine(), 120_000);
afterAll(() => obstacle() || stopWine());

/** Builds with `--installer`, and serves the output. */
async function publish(w, ...args) {
  host(w, dirname((await w.dist([...args, "--installer", "--target", w.target])).checksums));
}

/** Serves a script whose "executable" is the word `program`. */
function serveScript(w, path, { name = "probe", commands = [], url }) {
  const downloads = [{ target: w.target, kind: "executable", path: "file.exe", url, sha256: sha256("program") }];
  w.server.routes.set(path, windowsInstallScript({ name, commands, downloads }));
}

powerShellScenario("the install line adds working commands to PATH, and harms nothing else", async (w) => {
  w.configure({ release: { url: `${w.url}/get` } });
  await publish(w, "wheel", w.wheel("probe", "1.0", { scripts: ["probe", "second", "taken"] }), "--scripts", "all");
  serveScript(w, "/absent.ps1", { url: `${w.url}/absent?token=hunter2` });
  serveScript(w, "/altered.ps1", { url: `${w.url}/absent.ps1` });
  const bin = dirname(w.write({ ".local/bin/taken.exe": "theirs" }, w.home));
  const long = `%USERPROFILE%\\mine;${"C:\\long;".repeat(600)}`;
  const result = await inPowerShell(
    w,
    `$env:USERPROFILE = '${windowsPath(w.home)}'
    $key = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey('Environment')
    function UserPath { "$($key.GetValueKind('Path')) $($key.GetValue('Path', $null, 'DoNotExpandEnvironmentNames'))" }
    $name = $Dir = 'mine'
    $key.SetValue('Path', '${long}', 'ExpandString')
    try {
      $result.first = Said { irm ${w.url}/get/install.ps1 | iex; "$name $Dir" }
      $result.path = UserPath
      $result.version = (second | ConvertFrom-Json).version
      $running = [Diagnostics.Process]::Start([Diagnostics.ProcessStartInfo] @{
        FileName = (Get-Command probe).Source; Arguments = 'read'; RedirectStandardInput = $true })
      $result.again = Said { irm ${w.url}/get/install.ps1 | iex }
      $result.wasRunning = -not $running.HasExited
      $running.StandardInput.Close()
      $running.WaitForExit()
      $result.samePath = UserPath
      $key.DeleteValue('Path')
      $env:GITHUB_PATH = '${windowsPath(join(w.root, "github"))}'
      $null = Said { irm ${w.url}/get/install.ps1 | iex }
      $result.newPath = UserPath
      $result.absent = Said { irm ${w.url}/absent.ps1 | iex }
      $result.altered = Said { irm ${w.url}/altered.ps1 | iex }
    } finally { $key.DeleteValue('Path', $false) }`,
  );
  const folder = windowsPath(bin);
  const installed = `Downloading probe for ${w.target}
warning: ${folder}\\taken.exe belongs to something else, and stayed
Installed ${folder}\\probe.exe, with the commands second\n`;
  expect(result).toEqual({
    first: `${installed}Added ${folder} to your PATH. Other terminals that are open now need a restart.\nmine mine\n`,
    path: `ExpandString ${folder};${long}`,
    version: "1.0",
    again: installed,
    wasRunning: true,
    samePath: `ExpandString ${folder};${long}`,
    newPath: `ExpandString ${folder}`,
    absent: expect.stringMatching(/error: cannot download \S+token=\*+: .*404.*\nhint: .*\nthrown: probe was not/),
    altered: expect.stringMatching(/error: .* its sha256 differs\nhint: .*\nthrown: probe was not/),
  });
  expect(readdirSync(bin).sort()).toEqual(["probe.exe", "second.exe", "taken.exe"]);
  expect(readFileSync(join(bin, "taken.exe"), "utf8")).toBe("theirs");
  expect(readFileSync(join(w.root, "github"), "utf8")).toBe(`${folder}\r\n`);
  expect(await w.version(join(bin, "probe.exe"))).toBe("1.0");
});

powerShellScenario("names, folders and logins stay text", async (w) => {
  const name = "it's ’ $(ni pwned) `n [é] & 日本";
  const login = `ann:p'$(x)@é`;
  const address = w.url.replace("//", `//ann:${encodeURIComponent(login.slice(4))}@`);
  w.server.routes.set("/private", ({ headers }, response) =>
    answer(response, headers.authorization === `Basic ${Buffer.from(login).toBase64()}` ? 200 : 401, "program"),
  );
  serveScript(w, "/address.ps1", { name, commands: ["-n", "$x‘", "a:b", "-N"], url: `${address}/private` });
  serveScript(w, "/netrc.ps1", { url: `${w.url}/private` });
  configureDesktop(w, { release: { url: `${w.url}/get` } });
  await publish(w, "script", w.write({ "notes.py": "" }), "--no-archive");
  const apps = `${windowsPath(w.root)}\\[my] $apps`;
  const netrc = `machine other login x password y\nmachine 127.0.0.1\n  login ann\n  password "${login.slice(4)}"\n`;
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(..."'‘’‚‛\"“”`$(){}@#\\u0\r\n\0 é😀") }), { seed: 1 });
  const result = await inPowerShell(
    w,
    `$result.texts = @(${texts.map(powerShellString).join(",\n")})
    irm ${w.url}/address.ps1 -OutFile saved.ps1
    .\\saved.ps1 -Dir '[a] $b' -NoModifyPath
    $env:UVBOX_INSTALL_DIR = 'netrc'
    $env:UVBOX_NO_MODIFY_PATH = 1
    irm ${w.url}/netrc.ps1 | iex
    $env:UVBOX_INSTALL_DIR = '${apps}'
    irm ${w.url}/get/install.ps1 | iex
    $entry = Get-ItemProperty HKCU:\\Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\${ID}
    $result.location = $entry.InstallLocation
    Set-Location $env:TEMP
    & $entry.DisplayIcon --uvbox-uninstall /S | Out-Null
    $result.path = "$env:Path;$([Environment]::GetEnvironmentVariable('Path', 'User'))"`,
    { NETRC: windowsPath(w.write({ netrc })) },
  );
  expect(result.texts).toEqual(texts.map((text) => text.replaceAll("\r\n", "\n")));
  expect(result.location).toBe(apps);
  expect(result.path).not.toContain(windowsPath(w.cwd));
  expect(readdirSync(w.cwd, { recursive: true }).sort()).toEqual([
    "[a] $b",
    ...["$x‘", "-n", name].map((each) => `[a] $b/${each}.exe`),
    "netrc",
    "netrc/probe.exe",
    "saved.ps1",
  ]);
});
