import { join } from "node:path";
import { configureDesktop } from "./desktop.ts";
import { WINDOWS_PYTHON_FOLDER } from "./system.ts";
import { windowsPath } from "./wine.ts";

/** Python that waits for a dialog with this title and this button, prints its text, and presses the button. */
export const PRESS = `def press(title, label):
    user, text, button = ctypes.windll.user32, ctypes.create_unicode_buffer(999), 0
    for _ in range(600):
        window = user.FindWindowW("uvbox-dialog", title)
        if button := window and user.FindWindowExW(window, 0, "BUTTON", label):
            break
        time.sleep(0.2)
    user.SendMessageW(user.FindWindowExW(window, 0, "STATIC", None), 0x0D, 999, text)
    user.PostMessageW(button, 0xF5, 0, 0)
    print(ascii(text.value))
`;

/** An app that counts its starts in a file beside its code. With `serve`, it runs until that argument's file is gone. */
export const counterCode = (version) => `import os, sys, time
with open(os.path.join(os.path.dirname(__file__), "starts.txt"), "a") as file:
    file.write("x" * len(sys.argv[1:2]))
    if sys.argv[1:]: print("${version}", file.tell(), flush=True)
while sys.argv[2:] and os.path.exists(sys.argv[2]): time.sleep(0.1)
`;

/** A user of setup programs under Wine. All tests share one registry, so each gives its app a name of its own. */
export function setupUser(w, title) {
  const id = `com.example.${title.toLowerCase()}`;
  const prelude = `import ctypes, os, subprocess, sys, time, winreg
del os.environ["UVBOX_HOME"]
os.environ["LOCALAPPDATA"] = ${JSON.stringify(windowsPath(w.home))}
key = r"Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\${id}"
entry = lambda value: winreg.QueryValueEx(winreg.OpenKey(winreg.HKEY_CURRENT_USER, key), value)[0]
start = lambda line: subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=1, stderr=2)
${PRESS}`;
  let scripts = 0;
  const command = (code) => [
    join(WINDOWS_PYTHON_FOLDER, "python/python.exe"),
    "-u",
    windowsPath(w.write({ [`drive-${++scripts}.py`]: prelude + code }, w.root)),
  ];
  const line = (program, rest) => JSON.stringify(`"${windowsPath(program)}" ${rest}`);
  const launch = (program, rest) => command(`sys.exit(start(${line(program, rest)}).wait())`);
  return {
    id,
    folder: join(w.home, "Programs", id),
    line,
    /** The command that runs a program, with `rest` as the rest of its command line. */
    launch,
    ok: (program, rest) => w.stdout(launch(program, rest)),
    python: (code) => w.stdout(command(code)),
    async build(version, { code = counterCode(version), config, env } = {}) {
      configureDesktop(w, { app: { id }, desktop: { name: title }, ...config });
      const args = ["script", w.write({ "notes.py": code }), "--release-version", version, "--no-archive"];
      const { artifacts } = await w.dist([...args, "--target", w.target], { env });
      return artifacts.find(({ path }) => path.endsWith("-setup.exe")).path;
    },
  };
}
