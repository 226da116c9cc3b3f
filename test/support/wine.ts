import { tmpdir } from "node:os";
import { join } from "node:path";
import { TARGETS } from "../../targets/table.ts";
import { start } from "./processes.ts";
import { WINDOWS_PYTHON_FOLDER, WINE_ROOT } from "./system.ts";
import { ROOT, UV_VERSION } from "./tools.ts";

export const WINDOWS_TARGET = TARGETS.find(({ triple }) => triple === "x86_64-pc-windows-msvc");

export const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;
export const unixPath = (path) => path.slice(2).replaceAll("\\", "/");

const ENTER = `root=$1; shift
while [ "$1" != -- ]; do mkdir -p "$root$1" && mount --rbind "$1" "$root$1"; shift; done; shift
exec chroot "$root" env -C "$PWD" "$@"`;
const SHARED = ["/dev", "/proc", "/tmp", tmpdir(), ROOT, WINDOWS_PYTHON_FOLDER];
const BASE = {
  PATH: "/usr/sbin:/usr/bin:/sbin:/bin",
  LANG: "C.UTF-8",
  WINEPREFIX: "/prefix",
  WINEDEBUG: "-all",
  XDG_RUNTIME_DIR: "/tmp",
};

/** A command of the Debian 13 tree, in a mount namespace of its own, where our folders have their usual paths. */
export const inTree = (...command) => [
  "unshare",
  "-m",
  "sh",
  "-c",
  ENTER,
  "sh",
  WINE_ROOT,
  ...new Set(SHARED),
  "--",
  ...command,
];

const quietly = (command) => start(command, { env: BASE, cwd: "/", stdio: "ignore" }).done;

/** Wine's services would otherwise start with the first test's program, and hold its pipes open. */
export async function startWine() {
  // With the null driver, windows can be made and found, though there is no display.
  await quietly(
    inTree("/usr/lib/wine/wine64", "reg", "add", "HKCU\\Software\\Wine\\Drivers", "/v", "Graphics", "/d", "null", "/f"),
  );
  await quietly(inTree("/usr/lib/wine/wineserver", "--wait"));
  await quietly(inTree("/usr/lib/wine/wineserver", "--persistent=300"));
  await quietly(inTree("/usr/lib/wine/wine64", "wineboot"));
}

export function stopWine() {
  return quietly(inTree("/usr/lib/wine/wineserver", "--kill"));
}

/** Makes a world's end user a Windows user with a real Python on `PATH`, and its builds Windows builds. */
export async function moveToWindows(world) {
  const startOnLinux = world.start.bind(world);
  world.data = join(world.home, "uvbox");
  world.environment = (more) => {
    const all = {
      ...BASE,
      WINEPATH: windowsPath(join(WINDOWS_PYTHON_FOLDER, "python")),
      UVBOX_HOME: windowsPath(world.data),
      ...more,
    };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  };
  world.start = (command, options) => {
    const started = startOnLinux(inTree("/usr/lib/wine/wine64", ...[command].flat()), options);
    // Wine gives its Unix stderr to every process, whatever the Windows handles are, so the pipe outlives the program.
    started.child.on("exit", () => setTimeout(() => started.child.stderr?.destroy(), 1000));
    return started;
  };
  world.target = WINDOWS_TARGET.triple;
  world.uvArchive = await world.server.mirrorUv(UV_VERSION, world.target);
}

/** Python that waits for a dialog, prints its texts, and presses the button with this number. 0 closes it. */
export const ANSWER_BOX = `def answer(title, button):
    user, text, texts = ctypes.windll.user32, ctypes.create_unicode_buffer(999), []
    read = lambda child, _: (user.SendMessageW(child, 0x0D, 999, text) and texts.append(text.value)) or 1
    while not user.IsWindowVisible(box := user.FindWindowW("#32770", title)):
        time.sleep(0.2)
    user.EnumChildWindows(box, ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int)(read), 0)
    user.PostMessageW(box, 0x111 if button else 0x10, button, 0)
    print(ascii(" | ".join(texts)))
`;
