import { parse, resolve } from "node:path";
import { emit, listen, watch, type DetailedEvent } from "../../common/events.ts";
import { say } from "../../common/messages.ts";
import { BUNDLE_VARIABLES } from "../../common/network/certificate-places.ts";
import { UPDATER_VARIABLE } from "../warm/schedule.ts";

// The updater is this executable, started again with a variable set. It tells the start that waits for it what it is
// doing by lines on stderr, and goes on alone once that start has become the app.

/** An event's line is this mark, its fields as JSON, the mark again, and its message. Other lines are shown as they are. */
const EVENT_MARK = "\x01";
/** The updater works in the root folder, so that it keeps none of the caller's in use. */
const PATH_VARIABLES = ["UVBOX_HOME", "NETRC", ...BUNDLE_VARIABLES];

function spawnSelf<Errors extends "pipe" | "ignore" | "inherit">(stage: "detach" | "work", stderr: Errors) {
  const absolute = PATH_VARIABLES.flatMap((name) => (process.env[name] ? [[name, resolve(process.env[name])]] : []));
  return Bun.spawn([process.execPath], {
    env: { ...process.env, ...Object.fromEntries(absolute), [UPDATER_VARIABLE]: stage },
    cwd: parse(process.execPath).root,
    stdio: ["ignore", "ignore", stderr],
    detached: true,
    windowsHide: true,
  });
}

/**
 * On Unix the launcher becomes the app, so a go-between starts the updater and exits: the app has no child that it
 * does not know of. Gives the updater's output.
 */
export async function startUpdater(captureOutput: boolean): Promise<ReadableStream<Uint8Array> | undefined> {
  const isWindows = process.platform === "win32";
  const child = spawnSelf(isWindows ? "work" : "detach", captureOutput ? "pipe" : "ignore");
  const output = child.stderr;
  if (isWindows) child.unref();
  else await child.exited;
  return output;
}

/** In the updater: returns only in the process that is to do the work. */
export function detachUpdater(): void {
  if (process.env[UPDATER_VARIABLE] === "detach") {
    spawnSelf("work", "inherit");
    process.exit(0);
  }
  delete process.env[UPDATER_VARIABLE];
  listen(() => {});
  watch(({ message, ...fields }) => say(["", JSON.stringify(fields), message.replaceAll("\n", " ")].join(EVENT_MARK)));
}

/**
 * Shows what the updater says, until it ends or `deadline` has passed, in milliseconds since this process began.
 * `deadline` is told whether the updater has begun to install. False where it has not ended.
 */
export async function relayUpdater(
  output: ReadableStream<Uint8Array>,
  deadline: (isInstalling: boolean) => number,
): Promise<boolean> {
  const [reader, decoder] = [output.getReader(), new TextDecoder()];
  for (let rest = "", isInstalling = false; ;) {
    const timeUp = Bun.sleep(deadline(isInstalling) - performance.now());
    const read = await Promise.race([reader.read(), timeUp]);
    if (!read) void reader.cancel();
    if (!read || read.done) return !!read;
    const lines = (rest + decoder.decode(read.value, { stream: true })).split("\n");
    rest = lines.pop() as string;
    for (const line of lines) {
      const [, fields, message] = line.startsWith(EVENT_MARK) ? line.split(EVENT_MARK) : [];
      const event = fields ? ({ ...JSON.parse(fields), message } as DetailedEvent) : undefined;
      isInstalling ||= event?.kind === "step";
      if (event) emit(event);
      else say(line);
    }
  }
}
