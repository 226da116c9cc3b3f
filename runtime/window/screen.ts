import { fstatSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { bestEffort } from "../../common/best-effort.ts";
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
import { openLog } from "./log.ts";
import { showErrorBox } from "./message-box.ts";
import { openProgressWindow } from "./progress-window.ts";
import { showSetupProgress } from "./setup-progress.ts";
import { supervise } from "./supervise.ts";

const WINDOWS = process.platform === "win32";

/** The windows that take a terminal's place. */
export interface Screen {
  /** Shows the steps that follow, if there are any. */
  showProgress(cancel: () => never): void;
  showFailure(error: unknown): Promise<void>;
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
  if (WINDOWS)
    return {
      openProgress: () => openProgressWindow(title),
      showError: async (text) => bestEffort(() => showErrorBox(title, text)),
    };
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
  const showError = (...paragraphs: (string | false | undefined)[]) =>
    dialogs.showError(mask(paragraphs.filter(Boolean).join("\n\n")));
  return {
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
      return showError(
        desktop && `${title} ran into a problem.`,
        briefReport(error),
        log && `The details are in ${log.path}`,
      );
    },
    beforeHandover() {
      closeProgress();
      const log = hasNoTerminal ? openLog(manifest, steps) : undefined;
      if (!log) return undefined;
      return (command, env) =>
        supervise(command, env, log, async (ending) => {
          const line = log.lastLine();
          // Scripts may rely on the exit codes of an app that has only `[windows] gui`.
          if (line || desktop)
            await showError(`${title} has stopped unexpectedly. ${ending}`, line, `The details are in ${log.path}`);
        });
    },
  };
}
