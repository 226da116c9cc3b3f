import { showEvent, type Listener } from "../../common/events.ts";
import { clearProgress, print, showProgress, showWaiting } from "../../common/messages.ts";

/** How the command line shows a build. */
export interface Display {
  event: Listener;
  /** A line of the result, on stdout. */
  result(line: string): void;
}

/** consola on a terminal. A pipe or a log gets plain lines, and is spared loading it. */
export async function openDisplay(banner: string | undefined): Promise<Display> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return { event: showEvent, result: print };
  const { createConsola, LogLevels } = await import("consola");
  const consoleOn = (stream: NodeJS.WriteStream) =>
    createConsola({
      level: LogLevels.info,
      stdout: stream,
      stderr: stream,
      formatOptions: { date: false, columns: stream.columns },
      ...{ fancy: true },
    });
  const status = consoleOn(process.stderr);
  if (banner) status.info(banner);
  return {
    event({ kind, message }) {
      if (kind === "progress") return showProgress(message);
      clearProgress();
      if (kind === "warning") status.warn({ message, badge: false });
      else {
        status.start(message);
        showWaiting(message);
      }
    },
    result: process.stdout.isTTY ? consoleOn(process.stdout).success : print,
  };
}
