import { afterAll, beforeAll, expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { obstacle, WINDOWS_PYTHON_FOLDER } from "../support/system.ts";
import { ANSWER_BOX, moveToWindows, startWine, stopWine, unixPath, windowsPath } from "../support/wine.ts";
import { systemScenario } from "../support/world.ts";

beforeAll(() => obstacle() || startWine(), 120_000);
afterAll(() => obstacle() || stopWine());

const PYTHON = join(WINDOWS_PYTHON_FOLDER, "python/python.exe");
const underWine = (name, body) => systemScenario(`under Wine, ${name}`, async (w) => (await moveToWindows(w), body(w)));
/** Runs Windows Python code. Its `click` starts the app as Explorer does, with no console and no streams. */
const drive = (w, app, code, options) => {
  const prelude = `import ctypes, os, subprocess, sys, time, winreg
click = lambda *args: subprocess.Popen([sys.argv[1], *args], creationflags=subprocess.DETACHED_PROCESS)`;
  return w.stdout([PYTHON, "-c", `${prelude}\n${ANSWER_BOX}${code}`, windowsPath(app)], options);
};
const NO_REDISTRIBUTABLE = { env: { WINEDLLOVERRIDES: "msvcp140=d" } };

underWine("a windowed app and its children print to the log, and its dialog has a remedy", async (w) => {
  w.configure({ windows: { gui: true } });
  const notes = `import multiprocessing, os, subprocess, sys
def child():
    sys.stdout.isatty() or os.fdopen(0).read() or sys.stderr.write("worker ✓\\n")
if __name__ == "__main__" and sys.argv[1] == "library":
    raise ImportError("DLL load failed while importing _core")
if __name__ == "__main__" and not os.path.exists("crashed"):
    print("main ✓")
    worker = multiprocessing.Process(target=child)
    worker.start(), worker.join()
    subprocess.run([sys.executable, "-c", "print('child ✓')"])
    print(subprocess.check_output([sys.executable, "-c", "print('piped ü')"], text=True), end="")
    open("crashed", "w").close()
    raise KeyError("Grüße ✓")
if __name__ == "__main__":
    open("again", "w").close()`;
  const app = await w.build(["script", w.write({ "notes.py": notes })]);
  const TRY_AGAIN = 100;
  const code = `launcher = click("print")\nanswer("notes", ${TRY_AGAIN})\nlauncher.wait(30)
while not os.path.exists("again"): time.sleep(0.2)
launcher = click("library")\nanswer("notes", 0)\nlauncher.wait(30)`;
  const [crash, library] = (await drive(w, app, code, NO_REDISTRIBUTABLE)).split("\n");
  expect(crash).toMatch(/KeyError: 'Gr\\xfc\\xdfe \\u2713'.*Try again/);
  expect(library).toMatch(/needs the Microsoft Visual C\+\+ Redistributable.*Download/);
  const log = readFileSync(join(unixPath((await w.paths(app)).installation), "log.txt"), "utf8");
  expect(log.replaceAll("\r", "")).toContain("main ✓\nworker ✓\nchild ✓\npiped ü\nTraceback");
});

underWine("a script runs through Python and not its stub, and a missing Redistributable is named", async (w) => {
  const cli = `import ctypes, sys
def main():
    stub = ctypes.windll.kernel32.CreateFileW(sys.prefix + r"\\Scripts\\probe.exe", 0x40000000, 7, None, 3, 0, None)
    print("the stub runs:", stub == -1)
    raise ImportError("DLL load failed while importing _core")`;
  w.configure();
  const app = await w.build(["wheel", w.wheel("probe", "1.0", { files: { "probe/cli.py": cli } })]);
  const { stdout, stderr } = await w.run(app, NO_REDISTRIBUTABLE);
  expect([stdout.trim(), stderr.match(/^hint: install the Microsoft Visual C/gm).length]).toEqual([
    "the stub runs: False",
    1,
  ]);
  expect((await w.run(app)).stderr).not.toContain("hint:");
});

underWine("our own downloads go through the proxy in the registry", async (w) => {
  const app = await w.app({ url: "http://mirror.test" });
  // The exception is for the other tests, which share the registry.
  const code = `key = winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings")
enable = lambda value: winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, value)
winreg.SetValueEx(key, "ProxyServer", 0, winreg.REG_SZ, "${new URL(w.url).host}")
winreg.SetValueEx(key, "ProxyOverride", 0, winreg.REG_SZ, "127.0.0.1;localhost")
enable(1)
try: print(subprocess.run([sys.argv[1], "exit", "7"], capture_output=True))
finally: enable(0)`;
  expect(await drive(w, app, code)).toContain("returncode=7");
});
