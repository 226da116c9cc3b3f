import { bestEffort } from "../../common/best-effort.ts";
import { runProgram, type Outcome } from "../../common/subprocess.ts";
import type { Dialog, Dialogs, ProgressWindow, Status } from "./dialogs.ts";

// Linux and macOS have no toolkit that every machine's launcher could call, so other programs show the windows.

/** `icon` is a file's path, or on Linux the name of an icon in the theme. */
export interface Heading {
  title: string;
  icon: string | undefined;
}

interface DialogProgram {
  name: string;
  /** The arguments for a progress window, and below for a dialog. */
  progress?(heading: Heading, caption: string): string[];
  /** The lines to write to its stdin for a status. Absent if the program cannot show progress. */
  report?(status: Status): string;
  dialog(heading: Heading, dialog: Dialog): string[];
  /** The button that was pressed, or undefined for a closed window. Absent if the program has no buttons. */
  answer?(outcome: Outcome, buttons: string[]): string | undefined;
}

/** A dialog program that ends sooner has had no answer from a person. One that fails may first have loaded a toolkit. */
const MIN_DISPLAY_MS = { success: 250, failure: 700 };
/** These programs exit with the same code for this as for a closed window. */
const NO_DISPLAY = /(open|connect to) display/i;

/** These programs read markup and backslash escapes in a message, but not in a title. */
const asMarkup = (text: string) => text.replace(/[&<>\\]/g, (character) => `&#${character.charCodeAt(0)};`);
const asRichText = (text: string) => `<qt>${asMarkup(text).replaceAll("\n", "<br>")}</qt>`;
const option = (name: string, value: string | undefined) => (value ? [`--${name}=${value}`] : []);
const zenityHeading = ({ title, icon }: Heading) => [`--title=${title}`, ...option("window-icon", icon)];
const kdialogHeading = ({ title, icon }: Heading) => [`--title=${title}`, ...option("icon", icon)];
const ZENITY_PROGRESS = ["--progress", "--pulsate", "--auto-close", "--no-cancel", "--width=400"];

const ZENITY: DialogProgram = {
  name: "zenity",
  progress: (heading, caption) => [...ZENITY_PROGRESS, ...zenityHeading(heading), `--text=${caption}`],
  // At 100 the window would close.
  report: ({ text, fraction }) =>
    `# ${text}\n${fraction === undefined ? "pulsate:true" : `pulsate:false\n${Math.floor(99 * fraction)}`}\n`,
  dialog: (heading, { isError, text, buttons: [first, ...others] }) => [
    others.length > 0 ? "--question" : isError ? "--error" : "--info",
    `--width=${isError ? 480 : 300}`,
    ...zenityHeading(heading),
    ...option("icon-name", isError ? "dialog-error" : heading.icon),
    ...option("ok-label", first),
    ...option("cancel-label", others.pop()),
    ...option("extra-button", others.pop()),
    "--no-markup",
    `--text=${text}`,
  ],
  answer: ({ code, stdout }, buttons) => (code === 0 ? buttons[0] : stdout.trim()),
};

const KDIALOG: DialogProgram = {
  name: "kdialog",
  progress: (heading, caption) => [...kdialogHeading(heading), "--ok-label=Hide", "--msgbox", caption],
  dialog: (heading, { isError, text, buttons: [first, second, third] }) => [
    ...kdialogHeading(heading),
    ...option(second ? "yes-label" : "ok-label", first),
    ...option("no-label", second),
    ...option("cancel-label", third),
    third ? "--yesnocancel" : second ? "--yesno" : isError ? "--error" : "--msgbox",
    asRichText(text),
  ],
  answer: ({ code }, buttons) => buttons[code],
};

/** For each button. A closed window gives 1. */
const XMESSAGE_CODES = [0, 2, 3];

const XMESSAGE: DialogProgram = {
  name: "xmessage",
  dialog: ({ title }, { text, buttons }) => {
    const list = buttons.map((label, at) => `${label.replace(/[,:\\]/g, "\\$&")}:${XMESSAGE_CODES[at]}`).join();
    // The space keeps a text that begins with a dash from being read as an option.
    return ["-title", title, "-center", "-buttons", list, "-default", buttons[0], ` ${text}`];
  },
  answer: ({ code }, buttons) => buttons[XMESSAGE_CODES.indexOf(code)],
};

const NOTIFY_SEND: DialogProgram = {
  name: "notify-send",
  progress: ({ title, icon }, caption) => [...option("icon", icon), "--", title, caption],
  dialog: ({ title, icon }, { isError, text, withoutButtons }) => [
    `--urgency=${isError ? "critical" : "normal"}`,
    ...option("icon", icon),
    "--",
    title,
    asMarkup(withoutButtons ? `${text}\n\n${withoutButtons}` : text),
  ],
};

/** The texts are passed as arguments, so that they cannot be read as AppleScript. */
function appleDialog({ title, icon }: Heading, { text, buttons }: Dialog): string[] {
  const picture = icon ? "(POSIX file (item 3 of argv))" : "note";
  const choices = `buttons (items 4 thru -1 of argv) default button ${buttons.length}`;
  const dialog = `button returned of (display dialog (item 1 of argv) with title (item 2 of argv) ${choices} with icon ${picture})`;
  const script = ["on run argv", "activate", dialog, "end run"].flatMap((line) => ["-e", line]);
  // The default button belongs on the right.
  return [...script, "--", text, title, icon ?? "", ...buttons.toReversed()];
}

const OSASCRIPT: DialogProgram = {
  name: "osascript",
  progress: (heading, text) => appleDialog(heading, { text, buttons: ["Hide"] }),
  dialog: appleDialog,
  answer: ({ stdout }) => stdout.trim(),
};

/** The best first. xmessage looks dated and garbles other scripts than Latin, but it has buttons. */
function programsFor(platform: string, needsButtons: boolean): DialogProgram[] {
  if (platform === "darwin") return [OSASCRIPT];
  const isKde = process.env.XDG_CURRENT_DESKTOP?.includes("KDE");
  const fallbacks = needsButtons ? [XMESSAGE, NOTIFY_SEND] : [NOTIFY_SEND, XMESSAGE];
  return [...(isKde ? [KDIALOG, ZENITY] : [ZENITY, KDIALOG]), ...fallbacks];
}

function openProgress(program: DialogProgram, command: string[]): ProgressWindow {
  const child = Bun.spawn(command, { stdio: ["pipe", "ignore", "ignore"] });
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

/** Uses the first program that is installed and works. `platform` is given for tests. */
export function dialogPrograms(heading: Heading, platform: string = process.platform): Dialogs {
  const installed = (needsButtons: boolean) =>
    programsFor(platform, needsButtons).flatMap((program) => {
      const path = Bun.which(program.name, { PATH: process.env.PATH ?? "/usr/bin" });
      return path ? [{ program, path }] : [];
    });
  return {
    openProgress(caption) {
      for (const { program, path } of installed(false))
        if (program.progress) return openProgress(program, [path, ...program.progress(heading, caption)]);
      return undefined;
    },
    async show(dialog, signal) {
      const { buttons } = dialog;
      for (const { program, path } of installed(buttons.length > 1)) {
        const began = Date.now();
        // In the app's folder, a window left open would make that version look in use.
        const options = { cwd: "/", signal };
        const outcome = await runProgram([path, ...program.dialog(heading, dialog)], options).catch(() => undefined);
        if (signal?.aborted) return undefined;
        if (!outcome || NO_DISPLAY.test(outcome.stderr)) continue;
        if (program.answer && Date.now() - began > MIN_DISPLAY_MS[outcome.code === 0 ? "success" : "failure"]) {
          const pressed = program.answer(outcome, buttons);
          return buttons.find((button) => button === pressed) ?? buttons.at(-1);
        }
        if (outcome.code === 0) return undefined;
      }
      return undefined;
    },
  };
}
