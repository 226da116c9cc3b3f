import { bestEffort } from "../../common/best-effort.ts";
import { runProgram } from "../../common/subprocess.ts";
import type { Dialogs, ProgressWindow, Status } from "./dialogs.ts";

// Linux and macOS have no toolkit that every machine's launcher could call, so other programs show the windows.

/** `icon` is a file's path, or on Linux the name of an icon in the theme. */
export interface Heading {
  title: string;
  icon: string | undefined;
}

interface DialogProgram {
  name: string;
  /** The arguments for a progress window, and below for an error. */
  progress(heading: Heading): string[];
  /** The lines to write to its stdin for a status. Absent if the program cannot show progress. */
  report?(status: Status): string;
  error(heading: Heading, text: string): string[];
}

const SETTING_UP = "Setting up. This may take a few minutes.";
/** A dialog program that fails this quickly has shown nothing. Pressing Escape also makes it fail, but later. */
const MIN_DISPLAY_MS = 700;

/** These programs read markup and backslash escapes in a message, but not in a title. */
const asMarkup = (text: string) => text.replace(/[&<>\\]/g, (character) => `&#${character.charCodeAt(0)};`);
const asRichText = (text: string) => `<qt>${asMarkup(text).replaceAll("\n", "<br>")}</qt>`;
const option = (name: string, value: string | undefined) => (value ? [`--${name}=${value}`] : []);
const zenityHeading = ({ title, icon }: Heading) => [`--title=${title}`, ...option("window-icon", icon)];
const kdialogHeading = ({ title, icon }: Heading) => [`--title=${title}`, ...option("icon", icon)];
const ZENITY_PROGRESS = ["--progress", "--pulsate", "--auto-close", "--no-cancel", "--width=400"];

const ZENITY: DialogProgram = {
  name: "zenity",
  progress: (heading) => [...ZENITY_PROGRESS, ...zenityHeading(heading), `--text=${SETTING_UP}`],
  // At 100 the window would close.
  report: ({ text, fraction }) =>
    `# ${text}\n${fraction === undefined ? "pulsate:true" : `pulsate:false\n${Math.floor(99 * fraction)}`}\n`,
  error: (heading, text) => ["--error", "--width=480", ...zenityHeading(heading), "--no-markup", `--text=${text}`],
};

const KDIALOG: DialogProgram = {
  name: "kdialog",
  progress: (heading) => [...kdialogHeading(heading), "--ok-label=Hide", "--msgbox", SETTING_UP],
  error: (heading, text) => [...kdialogHeading(heading), "--error", asRichText(text)],
};

const NOTIFY_SEND: DialogProgram = {
  name: "notify-send",
  progress: ({ title, icon }) => [...option("icon", icon), "--", title, SETTING_UP],
  error: ({ title, icon }, text) => ["--urgency=critical", ...option("icon", icon), "--", title, asMarkup(text)],
};

/** The texts are passed as arguments, so that they cannot be read as AppleScript. */
function appleDialog({ title, icon }: Heading, text: string, button: string): string[] {
  const picture = icon ? "(POSIX file (item 3 of argv))" : "note";
  const dialog = `display dialog (item 1 of argv) with title (item 2 of argv) buttons {"${button}"} default button 1 with icon ${picture}`;
  return ["-e", "on run argv", "-e", "activate", "-e", dialog, "-e", "end run", "--", text, title, icon ?? ""];
}

const OSASCRIPT: DialogProgram = {
  name: "osascript",
  progress: (heading) => appleDialog(heading, SETTING_UP, "Hide"),
  error: (heading, text) => appleDialog(heading, text, "OK"),
};

function programsFor(platform: string): DialogProgram[] {
  if (platform === "darwin") return [OSASCRIPT];
  const isKde = process.env.XDG_CURRENT_DESKTOP?.includes("KDE");
  return [...(isKde ? [KDIALOG, ZENITY] : [ZENITY, KDIALOG]), NOTIFY_SEND];
}

function openProgress(program: DialogProgram, path: string, heading: Heading): ProgressWindow {
  const child = Bun.spawn([path, ...program.progress(heading)], { stdio: ["pipe", "ignore", "ignore"] });
  let reported = "";
  return {
    update(status) {
      const lines = program.report?.(status) ?? "";
      // Closing the window only hides it, and later writes then fail.
      if (lines !== reported)
        void (async () => (await child.stdin.write(lines), child.stdin.flush()))().catch(() => {});
      reported = lines;
      return true;
    },
    close: () => bestEffort(() => child.kill()),
  };
}

/** Uses the first program that is installed. `platform` is given for tests. */
export function dialogPrograms(heading: Heading, platform: string = process.platform): Dialogs {
  const installed = () =>
    programsFor(platform).flatMap((program) => {
      const path = Bun.which(program.name, { PATH: process.env.PATH ?? "/usr/bin" });
      return path ? [{ program, path }] : [];
    });
  return {
    openProgress() {
      const [first] = installed();
      return first && openProgress(first.program, first.path, heading);
    },
    async showError(text) {
      for (const { program, path } of installed()) {
        const began = Date.now();
        const { code } = await runProgram([path, ...program.error(heading, text)]).catch(() => ({ code: 1 }));
        if (code === 0 || Date.now() - began > MIN_DISPLAY_MS) return;
      }
    },
  };
}
