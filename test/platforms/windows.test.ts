import { afterAll, beforeAll, expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { inspect } from "uvbox";
import { downloadBun } from "../../targets/bun-download.ts";
import { configureDesktop, ID, NAME } from "../support/desktop.ts";
import { publishKit } from "../support/kit.ts";
import { Ledger, ledgerApp } from "../support/ledger.ts";
import { must, until } from "../support/processes.ts";
import { publishReal } from "../support/real-packages.ts";
import { host, newKey, release } from "../support/releases.ts";
import { obstacle, WINDOWS_PYTHON_FOLDER, WINDOWS_PYTHON_RELEASE } from "../support/system.ts";
import { authority, ROOT } from "../support/tools.ts";
import { PRESS } from "../support/setup.ts";
import { announce, hold, trackingApp } from "../support/tracking.ts";
import { configureFlaskApp, fakeBrowser } from "../support/web.ts";
import {
  ANSWER_BOX,
  moveToWindows,
  startWine,
  stopWine,
  unixPath,
  WINDOWS_TARGET,
  windowsPath,
} from "../support/wine.ts";
import { generationsIn, snapshot, systemScenario } from "../support/world.ts";

beforeAll(() => obstacle() || startWine(), 120_000);
afterAll(() => obstacle() || stopWine());

const PYTHON = join(WINDOWS_PYTHON_FOLDER, "python/python.exe");
const underWine = (name, body) => systemScenario(`under Wine, ${name}`, async (w) => (await moveToWindows(w), body(w)));
/** Runs Windows Python code with the app's path as `app`. */
const drive = (w, app, code) =>
  w.stdout([PYTHON, "-c", `import ctypes, os, subprocess, sys, time\napp = sys.argv[1]\n${code}`, windowsPath(app)]);

underWine("first and warm runs pass arguments, stdin, exit codes and variables", async (w) => {
  const app = await w.app({ app: { environment: { greeting: "build" } } });
  const args = ["a b", 'say "hi"', "C:\\dir\\", "two words\\", '\\"', "", "café 日本", "%PATH%", "a&b^", "*", "--help"];
  const env = { GREETING: "caller", PythonHome: "C:\\absent", uv_offline: "1" };
  expect(await w.report([app, ...args], { env })).toMatchObject({
    args,
    version: "1.0",
    stderr: expect.stringContaining("Installing"),
  });
  const warm = await w.report([app, ...args], { env });
  expect(warm).toMatchObject({ args, stderr: "", env: { GREETING: "build", UVBOX_EXECUTABLE: windowsPath(app) } });
  expect(warm.env.PYTHONHOME).toBeUndefined();
  expect(await w.stdout([app, "read"], { input: "piped" })).toBe("piped");
  expect(await drive(w, app, 'print(*(subprocess.call([app, "exit", code]) for code in ("7", "3010", "-1")))')).toBe(
    "7 3010 4294967295\n",
  );
});

underWine("simultaneous first runs all succeed, and one installs", async (w) => {
  const app = await w.app();
  const outcomes = await Promise.all([1, 2, 3, 4].map(() => w.report(app)));
  expect(outcomes.filter(({ stderr }) => stderr.includes("Installing"))).toHaveLength(1);
});

underWine("update, rollback and remove work, and a running app keeps its files", async (w) => {
  const app = await trackingApp(w);
  const running = w.start([app, "linger"]);
  await running.says("ready");
  for (const version of ["3.0", "4.0"]) {
    announce(w, version);
    await w.ok([app, "self", "update"]);
  }
  expect(await w.refused([app, "self", "remove"])).toContain("probe is running");
  running.child.stdin.end("\n");
  expect((await running.done).stdout).toMatch(/ready\s+2\.0/);
  await w.ok([app, "self", "rollback"]);
  const { version, prefix } = await w.report(app);
  rmSync(unixPath(prefix), { recursive: true });
  expect([version, await w.version(app)]).toEqual(["3.0", "3.0"]);
  await w.ok([app, "self", "remove"]);
  expect(snapshot(w.home)).toEqual({});
  expect((await w.paths(app, { env: { UVBOX_HOME: undefined } })).data).toEndWith("\\AppData\\Local\\uvbox");
});

underWine(
  "a background update outlives the start, a bad release is rejected, and the app's files come along",
  async (w) => {
    const app = await trackingApp(w, { "auto-update": "background" });
    const info = async () => JSON.parse(await w.stdout([app, "self", "info", "--json"]));
    const first = unixPath((await w.report(app)).prefix);
    announce(w, "3.0");
    const letGo = hold(w, "/version.txt");
    // The output ends only if the updater, which is still waiting, holds none of these pipes.
    const captured = await drive(w, app, "print(subprocess.run([app], capture_output=True).stderr)");
    expect(captured).toBe("b''\n");
    w.write({ "Lib/site-packages/probe/diary.db": "written meanwhile" }, first);
    letGo();
    await until(async () => (await info()).lastCheck.includes("Updated"), "the update");
    const env = { UVBOX_NO_UPDATE: "1" };
    const diary = async () => {
      const { version, prefix } = await w.report(app, { env });
      return [version, readFileSync(join(unixPath(prefix), "Lib/site-packages/probe/diary.db"), "utf8")];
    };
    expect(await diary()).toEqual(["3.0", "written meanwhile"]);
    w.server.publish("probe", "6.0", { files: { "probe/cli.py": "import absent_module" } });
    announce(w, "6.0");
    expect(await w.refused([app, "self", "update"])).toContain("absent_module");
    await w.ok([app, "self", "rollback"]);
    expect(await diary()).toEqual(["2.0", "written meanwhile"]);
    expect((await info()).files).toEqual([expect.stringContaining("diary.db")]);
  },
);

underWine("a service and short runs lose no row of SQLite through an update and a rollback", async (w) => {
  const app = await ledgerApp(w);
  const ledger = new Ledger(w, app);
  expect([await ledger.serve(), await ledger.add()]).toEqual(["1.0", "1.0"]);
  announce(w, "2.0");
  expect(await w.stdout([app, "self", "update"])).toContain("begins with the first start after");
  expect([await ledger.add(), await ledger.serve()]).toEqual(["1.0", "1.0"]);
  // The service's last rows stay in the `-wal` file.
  await ledger.stop({ kill: true });
  await until(async () => (await w.version(app)) === "2.0", "the end of the killed service");
  expect([await ledger.serve(), await ledger.add()]).toEqual(["2.0", "2.0"]);
  await w.ok([app, "self", "rollback"]);
  expect([await ledger.add(), await ledger.serve()]).toEqual(["2.0", "2.0"]);
  await ledger.stop();
  expect(await ledger.add()).toBe("1.0");
  await w.ok([app, "self", "remove", "--keep-files"]);
  expect(await ledger.add()).toBe("2.0");
});

underWine("a generation is in use as long as its launcher runs, even while no Python does", async (w) => {
  w.configure({ windows: { gui: true } });
  const app = await w.build(["script", w.write({ "crash.py": "raise KeyError" })]);
  const removeDuringCrashReport = `launcher, user = subprocess.Popen([app], stderr=subprocess.DEVNULL), ctypes.windll.user32
while not (box := user.FindWindowW("#32770", "crash")) and launcher.poll() is None:
    time.sleep(0.2)
print(subprocess.run([app, "self", "remove"], capture_output=True).stderr)
launcher.kill()`;
  expect(await drive(w, app, removeDuringCrashReport)).toContain("crash is running");
});

underWine("a command kills this machine's updater, and no process with the id of another machine's", async (w) => {
  const app = await trackingApp(w, { "auto-update": "background" });
  const installation = dirname(dirname(dirname(unixPath((await w.report(app)).prefix))));
  const poseAsUpdater = `import json, sqlite3
os.chdir(${JSON.stringify(windowsPath(installation))})
lock = sqlite3.connect("updater.lock")
lock.execute("begin exclusive")
with open("updater.json", "w") as record:
    json.dump({"pid": os.getpid(), "host": "elsewhere"}, record)
print(subprocess.run([app, "self", "update"], capture_output=True).returncode)`;
  expect(await drive(w, app, poseAsUpdater)).toBe("0\n");
  hold(w, "/version.txt");
  w.server.takeRequests();
  await w.report(app);
  await until(() => w.server.requests.length > 0, "the updater's check");
  await w.ok([app, "self", "remove"]);
  expect(snapshot(w.home)).toEqual({});
});

underWine("a start gives up waiting for a slow host, and the update still arrives", async (w) => {
  const app = await trackingApp(w, { "auto-update": true });
  await w.report(app);
  announce(w, "3.0");
  const letGo = hold(w, "/version.txt");
  expect(await drive(w, app, "print(subprocess.run([app], capture_output=True).stderr)")).toContain("timed out");
  letGo();
  await until(async () => (await w.version(app, { env: { UVBOX_NO_UPDATE: "1" } })) === "3.0", "the update");
});

underWine("Ctrl-C reaches the app and the launcher waits; a killed launcher leaves no orphan", async (w) => {
  const app = await w.app();
  await w.report(app);
  const code = `kernel = ctypes.windll.kernel32
kernel.FreeConsole(); kernel.AllocConsole(); kernel.SetConsoleCtrlHandler(None, False)
def begin():
    launcher = subprocess.Popen([app, "trap", "SIGINT"], stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return launcher, kernel.OpenProcess(0x100000, False, int(launcher.stdout.readline().split()[1]))
launcher, _ = begin()
kernel.SetConsoleCtrlHandler(None, True)
kernel.GenerateConsoleCtrlEvent(0, 0)
print(launcher.wait(30))
launcher, process = begin()
launcher.kill()
print(kernel.WaitForSingleObject(process, 30000))`;
  expect(await drive(w, app, code)).toBe("42\n0\n");
});

underWine("a rename is retried while a scanner holds the file", async (w) => {
  const app = await trackingApp(w);
  await w.report(app);
  announce(w, "3.0");
  const { installation, tools } = await w.paths(app);
  const scanner = w.start([
    PYTHON,
    "-c",
    "import sys\nheld = open(sys.argv[1])\nprint('holding', flush=True)\nsys.stdin.readline()",
    `${installation}\\state.json`,
  ]);
  await scanner.says("holding");
  const update = w.start([app, "self", "update"], { input: "" });
  await until(
    () => readdirSync(unixPath(installation)).some((name) => /^state.*\.part$/.test(name)),
    "the new state",
    update.output,
  );
  scanner.child.stdin.end("\n");
  expect([(await update.done).code, await w.version(app), generationsIn(unixPath(tools)).length]).toEqual([
    0,
    "3.0",
    2,
  ]);
});

underWine("a code-signed setup program installs a signed app, which takes a signed update", async (w) => {
  const [{ folder, path: root }, key] = [await authority(), await newKey(w)];
  const script = `osslsigncode sign -certs "$0/server.crt" -key "$0/server.key" -in "$1" -out "$1.new"; mv "$1.new" "$1"`;
  const publish = async (version) => {
    configureDesktop(w, {
      app: { id: "com.example.signed" },
      desktop: { name: "Signed" },
      sign: { windows: ["sh", "-ec", script, folder, "{file}"] },
      release: { url: `${w.url}/get`, "public-key": key.publicKey },
    });
    const args = ["script", w.write({ "tool.py": `print(${version})` }), "--release-version", version];
    const { artifacts } = await w.dist([...args, "--target", w.target], { env: { UVBOX_SIGNING_KEY: key.path } });
    host(w, dirname(artifacts[0].path));
    return artifacts.map(({ path }) => path);
  };
  const [archive, setup] = await publish("1.0");
  await must(["sha256sum", "--check", "SHA256SUMS"], { cwd: dirname(setup) });
  await must(["unzip", archive, "-d", w.cwd]);
  const inHome = `os.environ["LOCALAPPDATA"] = ${JSON.stringify(windowsPath(w.home))}\n`;
  const call = (app, ...args) =>
    drive(w, app, `${inHome}subprocess.run([app, *${JSON.stringify(args)}], check=True, stdout=1, stderr=2)`);
  await call(setup, "/S");
  const installed = join(w.home, "Programs/com.example.signed/tool.exe");
  for (const file of [join(w.cwd, "tool.exe"), installed])
    expect(await must(["osslsigncode", "verify", "-CAfile", root, "-in", file])).toContain(
      "Signature verification: ok",
    );
  expect(await call(installed)).toBe("1.0\n");
  await publish("2.0");
  await call(installed, "self", "update");
  expect(await call(installed)).toBe("2.0\n");
  await call(installed, "--uvbox-uninstall", "/S");
});

underWine("a windowed app runs its gui-script on pythonw, and shows a failure in a message box", async (w) => {
  w.configure({ windows: { gui: true } });
  const cli = "import sys\ndef main():\n    open(sys.argv[1], 'w').write(sys.executable)";
  const wheel = w.wheel("probe", "1.0", {
    scripts: ["console"],
    guiScripts: ["probe"],
    files: { "probe/cli.py": cli },
  });
  for (const script of ["probe", "console"]) {
    await w.ok([await w.build(["wheel", wheel, "--script", script]), script]);
    expect(readFileSync(join(w.cwd, script), "utf8")).toEndWith("pythonw.exe");
  }
  const readBox = `${ANSWER_BOX}launcher = subprocess.Popen([app], stderr=subprocess.DEVNULL)
answer("absent", 0)
print(launcher.wait(30))`;
  expect(await drive(w, await w.build(["pypi", "absent"]), readBox)).toMatch(/absent ran into a problem.*\n1\n$/);
});

underWine("a project with hooks and numpy, built on Linux, runs offline", async (w) => {
  const archive = readFileSync(join(WINDOWS_PYTHON_FOLDER, "python.tar.gz"));
  const python = await w.server.mirrorPython([{ target: WINDOWS_TARGET, release: WINDOWS_PYTHON_RELEASE, archive }]);
  w.configure({ uv: { environment: [python] }, project: { "post-run": "after.py" } });
  w.write({
    "requirements.txt": "numpy<2.2",
    "main.py": "import numpy, sys\nprint(numpy.arange(5).sum(), sys.base_prefix)\nsys.exit(3)",
    "after.py": "print('after')",
  });
  const app = await w.build(["project", "--offline"]);
  w.server.close();
  const { code, stdout, stderr } = await w.run(app, {
    env: { WINEPATH: undefined, HTTPS_PROXY: "http://127.0.0.1:1" },
  });
  expect({ code, stdout, stderr }).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/^10 Z:.*uvbox.*\r\nafter\r\n$/),
  });
});

underWine("the builder runs, and makes a Windows executable that works", async (w) => {
  w.server.publish("probe", "1.0");
  w.configure();
  const bun = downloadBun(WINDOWS_TARGET, dirname(w.write({ "bun/package.json": "{}" }, w.root)));
  w.write({
    "main.py": "import probe, parts.one\nprint(probe.VERSION)",
    "parts/one.py": "",
    "requirements.txt": "probe",
    ".gitignore": "parts/*.key",
    "parts/a.key": "",
  });
  const env = { UVBOX_BUILD_CACHE: windowsPath(join(w.root, "cache")) };
  await w.ok([bun, windowsPath(join(ROOT, "src/bin.js")), "project", "--lock", "--script", "made", "-w", "--amd"], {
    cwd: w.src,
    env,
  });
  const archive = join(w.src, `dist/made-${WINDOWS_TARGET.triple}.zip`);
  expect((await inspect(archive)).files.map(({ path }) => path)).toEqual([
    ".gitignore",
    "main.py",
    "parts/one.py",
    "requirements.txt",
  ]);
  await must(["unzip", archive, "-d", w.cwd]);
  expect([existsSync(join(w.cwd, "made.exe")), await w.stdout(join(w.cwd, "made.exe"))]).toEqual([true, "1.0\n"]);
});

underWine("a windowed app shows a window while it is set up, and closing that cancels", async (w) => {
  const { path, bytes } = w.server.publish("probe", "1.0");
  const close = `user, text = ctypes.windll.user32, ctypes.create_unicode_buffer(999)
launcher = subprocess.Popen([app], stderr=subprocess.DEVNULL)
while not text.value.startswith("Installing") and launcher.poll() is None:
    time.sleep(0.2)
    window = user.FindWindowW("uvbox-progress", "probe")
    window and user.SendMessageW(user.FindWindowExW(window, 0, "STATIC", None), 0x0D, 999, text)
has_bar = bool(user.FindWindowExW(window, 0, "msctls_progress32", None))
user.PostMessageW(window, 0x10, 0, 0)
print(launcher.wait(60), text.value == "Installing\\u2026", has_bar)`;
  // The latest version is prefetched. A fixed one is fetched into its environment.
  for (const version of [{}, { static: "1.0" }]) {
    w.configure({ windows: { gui: true }, package: { version } });
    const app = await w.build();
    w.server.routes.set(path, () => {});
    expect(await drive(w, app, close)).toBe("1 True True\n");
    const tools = unixPath((await w.paths(app)).tools);
    expect(existsSync(tools) ? readdirSync(tools) : []).toEqual([]);
    w.server.routes.set(path, bytes);
    await w.ok([app, "exit", "0"]);
    await w.ok([app, "self", "remove"]);
    await w.ok([app, "self", "cache", "clean"]);
  }
});

underWine("packages are copies of the cache, a path past MAX_PATH is named, and commands are linked", async (w) => {
  const deep = `kit/${"folder/".repeat(25)}data`;
  publishKit(w, "kit", ["snip", "tally"], { files: { [deep]: "" } });
  w.configure({ package: { scripts: "all" } });
  const app = await w.build(["pypi", "kit"]);
  const { prefix, stderr } = await w.report([app, "snip"]);
  expect(stderr).toContain("past Windows' MAX_PATH");
  expect(statSync(join(unixPath(prefix), "Lib/site-packages/kit/cli.py")).nlink).toBe(1);
  await w.ok([app, "self", "link", "bin"]);
  expect((await w.report(join(w.cwd, "bin/tally.exe"))).program).toStartWith("tally");
  await w.ok([app, "self", "remove"]);
  expect(readdirSync(join(w.cwd, "bin"))).toEqual([]);
});

underWine("a signed release updates by ranges, and rolls back", async (w) => {
  const key = await newKey(w);
  const filler = `# ${randomBytes(200_000).toHex()}`;
  const app = await release(w, "1.0", key, { code: `${filler}\nprint(1)` });
  expect(await w.stdout(app)).toBe("1\n");
  await release(w, "2.0", key, { code: `${filler}\nimport os, sys\nprint(2, os.path.basename(sys.argv[0]))` });
  await w.ok([app, "self", "update"]);
  expect([await w.stdout(app), w.sent < 50_000]).toEqual(["2 tool\n", true]);
  await w.ok([app, "self", "rollback"]);
  expect(await w.stdout(app)).toBe("1\n");
});

underWine("an administrator's installation serves a user who has none", async (w) => {
  const app = await w.app();
  const env = { UVBOX_HOME: undefined, XDG_DATA_HOME: windowsPath(w.home), XDG_CACHE_HOME: windowsPath(w.home) };
  await w.ok([app, "self", "install", "--system"], { env });
  try {
    expect(await w.report(app, { env })).toMatchObject({
      prefix: expect.stringContaining("Program Files\\uvbox"),
      stderr: "",
    });
    expect(await w.refused([app, "self", "update"], { env })).toContain("as administrator");
  } finally {
    await w.ok([app, "self", "remove", "--system"], { env });
  }
});

underWine("the setup program installs, upgrades under a running app, shows a crash, and uninstalls", async (w) => {
  const env = { UVBOX_HOME: undefined, LOCALAPPDATA: windowsPath(w.home) };
  const python = (code) => {
    const prelude = `import ctypes, os, subprocess, sys, time, winreg\nos.environ.pop("UVBOX_HOME", 0)
os.environ["LOCALAPPDATA"] = ${JSON.stringify(env.LOCALAPPDATA)}\nname = ${JSON.stringify(NAME)}
key = r"Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\${ID}"
entry = lambda value: winreg.QueryValueEx(winreg.OpenKey(winreg.HKEY_CURRENT_USER, key), value)[0]
shortcut = os.path.expandvars(r"%APPDATA%\\Microsoft\\Windows\\Start Menu\\Programs") + "\\\\-Nötes & Co 100% n $(x).lnk"
quiet = dict(stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)`;
    return w.stdout([PYTHON, windowsPath(w.write({ "drive.py": `${prelude}\n${ANSWER_BOX}${PRESS}${code}` }, w.root))]);
  };
  const setupOf = async (version, code) => {
    configureDesktop(w);
    const args = ["script", w.write({ "notes.py": code }), "--release-version", version, "--no-archive"];
    return JSON.stringify(windowsPath((await w.dist([...args, "--target", w.target])).artifacts[1].path));
  };
  const marker = join(w.cwd, "running");
  const lingers = `import os, time\nmarker = ${JSON.stringify(windowsPath(marker))}\nopen(marker, "w").close()\nwhile os.path.exists(marker): time.sleep(0.1)`;
  expect(await python(`print(subprocess.call([${await setupOf("1.0", lingers)}], **quiet))`)).toBe("0\n");
  await until(() => existsSync(marker), "the app, which the setup program starts");

  const crashes = "open(os.path.join(os.path.dirname(__file__), 'mine.db'), 'w').write('a')\nraise KeyError('gone')";
  const upgrade = `print(subprocess.call([${await setupOf("2.0", `import os\n${crashes}`)}, "/S"], **quiet))
print(entry("DisplayName") == name, entry("DisplayVersion"), subprocess.call(entry("QuietUninstallString"), **quiet))`;
  expect(await python(upgrade)).toBe("0\nTrue 2.0 1\n");
  rmSync(marker);
  expect(await python("os.startfile(shortcut)\nanswer(name, 0)")).toMatch(/KeyError: .*gone.*Open log/);

  const uninstall = (...buttons) => `running = subprocess.Popen(entry("UninstallString"), **quiet)
${buttons.map((label) => `press(name, "${label}")`).join("\n")}\nprint(running.wait(), os.path.exists(shortcut))`;
  expect(await python(uninstall("Cancel"))).toMatch(/mine\.db.*\n1 True\n$/);
  expect(await python(uninstall("Delete them", "OK"))).toEndWith("has been removed from this computer.'\n0 False\n");
  await expect(python('entry("DisplayName")')).rejects.toThrow("FileNotFoundError");
  await until(() => Object.keys(snapshot(w.home)).length === 0, "the last file to go", snapshot(w.home));
});

underWine("a web app's setup program opens its page, and Quit ends the server and its children", async (w) => {
  await publishReal(w, "flask colorama --platform win_amd64 --python-version 3.13");
  configureFlaskApp(w);
  const child = `import subprocess, sys\nsubprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])\n`;
  w.write({ "app.py": child + readFileSync(join(w.src, "app.py"), "utf8") });
  const setup = (await w.dist(["project", "--no-archive", "--target", w.target])).artifacts[1].path;
  // Wine hands an address to the `xdg-open` of Linux.
  const browser = fakeBrowser(w);
  const local = `os.environ.pop("UVBOX_HOME")\nos.environ["LOCALAPPDATA"] = ${JSON.stringify(windowsPath(w.home))}`;
  const python = (code, ...args) =>
    w.stdout([PYTHON, "-c", `import ctypes, os, subprocess, sys, time\n${local}\n${code}`, ...args], {
      env: { PATH: browser.env.PATH },
    });
  const call = (path, ...args) =>
    python("print(subprocess.call(sys.argv[1:], stdout=-3, stderr=-3))", windowsPath(path), ...args);
  const press = (label) =>
    python(`user = ctypes.windll.user32
while not (button := user.FindWindowExW(user.FindWindowW("uvbox-dialog", "Shop") or -3, 0, "BUTTON", "${label}")):
    time.sleep(0.2)
user.PostMessageW(button, 0xF5, 0, 0)`);
  const tabsOpen = (count) => until(() => browser.tabs().length === count, `${count} tabs`);
  const program = join(w.home, "Programs/com.example.shop/shop.exe");
  await call(setup);
  await tabsOpen(1);
  const [address] = browser.tabs();
  expect(await (await fetch(address)).text()).toContain("Hello from a web app");
  await press("Open");
  await tabsOpen(2);
  expect(await call(program)).toBe("0\n");
  await tabsOpen(3);
  expect(browser.tabs()).toEqual([address, address, address]);
  await press("Quit");
  // The uninstaller refuses while any Python of the app runs.
  await until(async () => (await call(program, "--uvbox-uninstall", "/S")) === "0\n", "the app to end");
  await expect(fetch(address)).rejects.toThrow();
});
