import { fstatSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { DESKTOP_FLAG, isSilent } from "../../common/desktop.ts";
import { WRITABLE_HOME_HINT, diskProblem, errorMessage, UserError } from "../../common/errors.ts";
import { describeFailure } from "../../common/messages.ts";
import { isFile } from "../../common/files.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { mask } from "../../common/secrets.ts";
import type { Handover } from "../warm/handover.ts";
import { dialogPrograms } from "./dialog-programs.ts";
import type { Dialogs } from "./dialogs.ts";
import { openLog, type Log } from "./log.ts";
import { nativeDialogs } from "./native-dialogs.ts";
import { showSetupProgress } from "./setup-progress.ts";
import { describeEnding, supervise, type Ending } from "./supervise.ts";

const WINDOWS = process.platform === "win32";
const TRIM_INTERVAL_MS = 1000;

/** The windows that take a terminal's place. */
export interface Screen {
  /** Shows the steps that follow, if there are any. */
  showProgress(cancel: () => never): void;
  closeProgress(): void;
  show: Dialogs["show"];
  showFailure(error: unknown): Promise<void>;
  /** The log for the app's stderr. Undefined where somebody reads that. */
  openAppLog(): Log | undefined;
  /** Says what has happened, with the app's last words and the log's path. */
  showCrash(sentence: string, ending: Ending, log: Log | undefined): Promise<void>;
  /** Closes the progress window. If nobody reads stderr, returns a way to run the app that shows a crash. */
  beforeHandover(): Handover["supervise"];
}

/** Whether stderr leads to nothing that the user or a script reads, as after a double click. */
function isUnattended(): boolean {
  const { TERM, DISPLAY, WAYLAND_DISPLAY, JOURNAL_STREAM } = process.env;
  if (!WINDOWS && (TERM || !(process.platform === "darwin" || DISPLAY || WAYLAND_DISPLAY))) return false;
  try {
    const stream = fstatSync(2);
    return (stream.isCharacterDevice() && !isatty(2)) || JOURNAL_STREAM === `${stream.dev}:${stream.ino}`;
  } catch {
    return true;
  }
}

function dialogsFor(title: string, { desktop }: Manifest): Dialogs {
  if (WINDOWS) return nativeDialogs(title);
  const bundleIcon = join(process.execPath, "../../Resources/icon.icns");
  const icon = process.platform === "linux" ? desktop?.id : isFile(bundleIcon) ? bundleIcon : undefined;
  return dialogPrograms({ title, icon });
}

/** Short enough for a dialog: the message, the last line of any detail, and the hint. The log has the whole report. */
function briefReport(error: unknown): string {
  if (diskProblem(error)) return describeFailure(error, WRITABLE_HOME_HINT);
  if (!(error instanceof UserError)) return `error: uvbox has a bug; please report this: ${errorMessage(error)}`;
  const lastDetail = error.detail?.split("\n").findLast((line) => /\p{L}/u.test(line));
  return [`error: ${error.message}`, lastDetail?.trim(), error.hint && `hint: ${error.hint}`]
    .filter(Boolean)
    .join("\n");
}

/**
 * For an app with `[desktop]` or `[windows] gui`. Undefined if a terminal or a script has started it. Removes the menu
 * entry's flag from `process.argv`.
 */
export function openScreen({ manifest }: Payload): Screen | undefined {
  const { desktop, selfCommand } = manifest;
  const isFromMenu = !!desktop && process.argv[2] === DESKTOP_FLAG.start;
  if (isFromMenu) process.argv.splice(2, 1);
  const hasNoTerminal = isFromMenu || isUnattended();
  // A windowed program on Windows has no console, even where it is started from one.
  if (process.argv[2] === selfCommand || isSilent(manifest, process.argv.slice(2)) || !(hasNoTerminal || WINDOWS))
    return undefined;
  const title = desktop?.name ?? manifest.name;
  const dialogs = dialogsFor(title, manifest);
  const steps: string[] = [];
  let closeProgress = () => {};
  const show: Screen["show"] = (dialog, signal) => dialogs.show({ ...dialog, text: mask(dialog.text) }, signal);
  const showError = async (log: Log | undefined, ...paragraphs: (string | undefined)[]) => {
    const text = [...paragraphs, log && `The details are in ${log.path}`].filter(Boolean).join("\n\n");
    await show({ isError: true, text, buttons: ["OK"] });
  };
  const screen: Screen = {
    show,
    closeProgress: () => closeProgress(),
    showProgress(cancel) {
      closeProgress = showSetupProgress(
        dialogs,
        ({ kind, message }) => kind === "progress" || steps.push(message),
        cancel,
      );
    },
    showFailure(error) {
      closeProgress();
      const log = openLog(manifest, [...steps, describeFailure(error, WRITABLE_HOME_HINT)]);
      return showError(log, desktop && `${title} ran into a problem.`, briefReport(error));
    },
    openAppLog() {
      const log = hasNoTerminal ? openLog(manifest, steps) : undefined;
      if (log) setInterval(() => log.trim(), TRIM_INTERVAL_MS);
      return log;
    },
    showCrash: (sentence, ending, log) => showError(log, `${sentence} It ${describeEnding(ending)}.`, log?.lastLine()),
    beforeHandover() {
      closeProgress();
      const log = screen.openAppLog();
      if (!log) return undefined;
      return (command, env) =>
        supervise(command, env, log, async (ending) => {
          // Scripts may rely on the exit codes of an app that has only `[windows] gui`.
          if (desktop || log.lastLine()) await screen.showCrash(`${title} has stopped unexpectedly.`, ending, log);
        });
    },
  };
  return screen;
}
