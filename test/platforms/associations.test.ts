import { afterAll, beforeAll, expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { configureDesktop, ICON, ID, NAME } from "../support/desktop.ts";
import { until } from "../support/processes.ts";
import { newKey, release } from "../support/releases.ts";
import { obstacle, WINDOWS_PYTHON_FOLDER } from "../support/system.ts";
import { moveToWindows, startWine, stopWine, windowsPath } from "../support/wine.ts";
import { systemScenario } from "../support/world.ts";

beforeAll(() => obstacle() || startWine(), 120_000);
afterAll(() => obstacle() || stopWine());

const PYTHON = join(WINDOWS_PYTHON_FOLDER, "python/python.exe");
const typesOf = (...extensions) => extensions.map((extension) => ({ extension, name: NAME }));
const awkward = fc.oneof(
  fc.string({ unit: "grapheme", maxLength: 4 }),
  fc.constantFrom("%PATH%", "%1", "\\", '"', "@"),
);
const SAMPLED_TYPES = fc
  .sample(fc.array(awkward, { maxLength: 4 }), { seed: 1, numRuns: 30 })
  .map((parts, index) => ({ extension: `uvnote-${index}`, name: `x${parts.join("")}` }));
const DOCUMENT = "it's $100% & é.uvnote";

/** An app that writes its arguments to a file. */
const reporter = (path) => `import json, os, sys
path = ${JSON.stringify(path)}
with open(path + ".new", "w") as file: json.dump(sys.argv[1:], file)
os.replace(path + ".new", path)`;

async function takeReport(path) {
  await until(() => existsSync(path), "the app's report");
  const report = JSON.parse(readFileSync(path, "utf8"));
  await Bun.file(path).delete();
  return report;
}

systemScenario(
  "on Linux, documents and links open in the app, others keep their defaults, and all goes again",
  async (w) => {
    const [key, report, system] = [await newKey(w), join(w.root, "report"), join(w.root, "share")];
    const editor =
      "[Desktop Entry]\nType=Application\nName=Editor\nExec=true %u\nMimeType=text/plain;x-scheme-handler/taken;\n";
    w.write({ "applications/editor.desktop": editor, "mime/.keep": "" }, system);
    await w.ok(["cp", "-r", "/usr/share/mime/packages", join(system, "mime")]);
    await w.ok([
      "sh",
      "-ec",
      'PKGSYSTEM_ENABLE_FSYNC=0 update-mime-database "$0/mime"; update-desktop-database "$0/applications"',
      system,
    ]);
    const env = { XDG_DATA_DIRS: system };
    w.write({ "icon.png": ICON });
    const publish = (version, desktop) =>
      release(w, version, key, {
        code: reporter(report),
        config: { app: { id: ID }, desktop: { icon: "icon.png", ...desktop } },
      });
    const app = await publish("1.0", { "file-types": typesOf("uvnote", "txt"), "url-schemes": ["notes", "taken"] });
    await w.ok([app, "self", "link"], { env });

    const document = w.write({ [DOCUMENT]: "milk" }, w.cwd);
    for (const opened of [document, "notes:a%20b?c=$(d)&e"]) {
      await w.ok(["gio", "open", opened], { env });
      expect(await takeReport(report)).toEqual([opened]);
    }
    const programs = async (type) => (await w.stdout(["gio", "mime", type], { env })).match(/\S+(?=\.desktop)/g) ?? [];
    for (const type of ["text/plain", "x-scheme-handler/taken"]) {
      const [chosen, ...offered] = await programs(type);
      expect([chosen, offered.includes(ID)]).toEqual(["editor", true]);
    }
    const typeOf = async (path) => /content-type: (.*)/.exec(await w.stdout(["gio", "info", path], { env }))[1];
    expect(await typeOf(w.write({ "plain.txt": "milk" }, w.cwd))).toBe("text/plain");

    await publish("2.0", { "file-types": typesOf("uvnote") });
    for (const args of [["self", "update"], []]) await w.ok([app, ...args], { env });
    expect([await programs("x-scheme-handler/notes"), await typeOf(document)]).toEqual([
      [],
      `application/x-${ID}.uvnote`,
    ]);
    await w.ok([app, "self", "remove"], { env });
    expect((await w.run(["grep", "-rl", ID, w.home])).stdout).toBe("");
  },
);

/** Wine's registry and folders outlive a test. */
const FORGET_FAILED_RUN = String.raw`
for path in sorted({**tree(r"Software\Classes"), **tree("Software\\uvbox")}, reverse=True):
    if re.search(r"opener|\\(\.uvnote|\.?taken|notes)\b", path): winreg.DeleteKey(USER, path)
with suppress(OSError): winreg.DeleteValue(winreg.CreateKey(USER, r"Software\RegisteredApplications"), "com.example.opener")
with suppress(OSError): winreg.DeleteKey(USER, "Software\\uvbox")
with suppress(OSError): os.remove(os.path.expanduser("~/Desktop/Opener.lnk"))
`;

const DRIVER = String.raw`import json, os, re, subprocess, sys, winreg
from contextlib import suppress
from winreg import HKEY_CURRENT_USER as USER
def tree(path):
    try: key = winreg.OpenKey(USER, path)
    except OSError: return {}
    keys, values, _ = winreg.QueryInfoKey(key)
    found = {path: dict(winreg.EnumValue(key, at)[:2] for at in range(values))}
    for at in range(keys): found.update(tree(path + "\\" + winreg.EnumKey(key, at)))
    return found
def put(path, name, value): winreg.SetValueEx(winreg.CreateKey(USER, "Software\\Classes\\" + path), name, 0, winreg.REG_SZ, value)
def run(command): subprocess.run(command, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=2)
exec(sys.argv[1])
shortcuts = [name for name in os.listdir(os.path.expanduser("~/Desktop")) if name.endswith(".lnk")]
print(json.dumps({**tree("Software\\Classes"), **tree("Software\\uvbox"), "shortcuts": shortcuts,
    "registered": list(tree("Software\\RegisteredApplications").get("Software\\RegisteredApplications", []))}))`;

systemScenario(
  "under Wine, documents and links open in the app, others keep their defaults, and all goes again",
  async (w) => {
    await moveToWindows(w);
    const [id, report] = ["com.example.opener", join(w.root, "report")];
    const driver = windowsPath(w.write({ "drive.py": DRIVER }, w.root));
    const quoted = (path) => JSON.stringify(windowsPath(path));
    const inHome = `os.environ["LOCALAPPDATA"] = ${quoted(w.home)}\n`;
    /** Runs Python code, and gives the registry's keys and the desktop's shortcuts after it. */
    const after = async (code) => {
      return JSON.parse(await w.stdout([PYTHON, driver, inHome + code]));
    };
    const setUp = async (desktop, windows) => {
      configureDesktop(w, { app: { id }, desktop: { name: "Opener", ...desktop }, windows });
      const script = w.write({ "notes.py": reporter(windowsPath(report)) });
      const { artifacts } = await w.dist(["script", script, "--no-archive", "--target", w.target]);
      return after(`run([${quoted(artifacts[1].path)}, "/S"])`);
    };
    const classes = (path) => `Software\\Classes\\${path}`;
    const commandOf = (name) => classes(`${name}\\shell\\open\\command`);
    const before = await after(
      FORGET_FAILED_RUN + String.raw`put(".taken", "", "Other"); put(r"taken\shell\open\command", "", "other.exe")`,
    );

    const desktop = {
      "file-types": [...typesOf("uvnote", "taken"), ...SAMPLED_TYPES],
      "url-schemes": ["notes", "taken"],
    };
    const installed = await setUp(desktop, { "desktop-shortcut": true });
    expect(installed).toMatchObject({
      ...before,
      [classes(".uvnote")]: { "": `${id}.uvnote` },
      [classes(".taken\\OpenWithProgids")]: { [`${id}.taken`]: "" },
      [classes(`${id}.uvnote`)]: { "": NAME },
      ...Object.fromEntries(SAMPLED_TYPES.map(({ extension, name }) => [classes(`${id}.${extension}`), { "": name }])),
      [classes("notes")]: { "URL Protocol": "" },
      shortcuts: [...before.shortcuts, "Opener.lnk"],
      registered: [...before.registered, id],
    });
    for (const [name, opened] of [
      [`${id}.uvnote`, windowsPath(join(w.cwd, DOCUMENT))],
      ["notes", 'notes:a" "b'],
    ]) {
      await after(`run(${JSON.stringify(installed[commandOf(name)][""].replace("%1", () => opened))})`);
      expect(await takeReport(report)).toEqual([opened.replaceAll('"', "")]);
    }

    // Wine keeps no `AppUserModelID`, and only logs the call: the launcher's, and Python's.
    const program = /"([^"]+)"/.exec(installed[commandOf("notes")][""])[1];
    const { stderr } = await w.run([PYTHON, driver, `${inHome}run([${JSON.stringify(program)}])`], {
      env: { WINEDEBUG: "-all,fixme+shcore" },
    });
    const threads = stderr.match(/^\w+(?=:fixme.*AppUserModelID.*com\.example\.opener)/gm);
    expect(new Set(threads).size).toBe(2);

    const upgraded = await setUp({ "file-types": typesOf("taken") });
    expect([Object.keys(upgraded).filter((key) => /uvnote|notes|\.url\./.test(key)), upgraded.shortcuts]).toEqual([
      [],
      before.shortcuts,
    ]);
    expect(await after(`run(${JSON.stringify(`"${program}" --uvbox-uninstall /S`)})`)).toEqual(before);
  },
);
