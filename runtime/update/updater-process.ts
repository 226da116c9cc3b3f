import { parse, resolve } from "node:path";
import { emit, listen, watch, type DetailedEvent } from "../../common/events.ts";
import { say } from "../../common/messages.ts";
import { BUNDLE_VARIABLES } from "../../common/network/certificate-places.ts";
import { UPDATER_VARIABLE } from "../warm/schedule.ts";

// The updater is this executable, started again with a variable set. It reports its events on stderr to the launcher
// that started it, and continues alone once that launcher has become the app.

/** An event's line is this mark, its fields as JSON, the mark again, and its message. Other lines are plain text. */
const EVENT_MARK = "\x01";
/** These are made absolute, since the updater runs in the root folder so as not to keep the caller's in use. */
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
 * Returns the updater's stderr. On Unix it is started by an intermediate process that exits at once. Otherwise the app,
 * which takes over our process, would have a child that it does not know of.
 */
export async function startUpdater(captureOutput: boolean): Promise<ReadableStream<Uint8Array> | undefined> {
  const isWindows = process.platform === "win32";
  const child = spawnSelf(isWindows ? "work" : "detach", captureOutput ? "pipe" : "ignore");
  const output = child.stderr;
  if (isWindows) child.unref();
  else await child.exited;
  return output;
}

/** Called first in the updater. The intermediate process exits here, and the real updater returns. */
export function detachUpdater(): void {
  if (process.env[UPDATER_VARIABLE] === "detach") {
    spawnSelf("work", "inherit");
    process.exit(0);
  }
  delete process.env[UPDATER_VARIABLE];
  listen(() => {});
  watch(({ message, ...fields }) => say(["", JSON.stringify(fields), message.replaceAll("\n", " ")].join(EVENT_MARK)));
}

/** How long a start waits, counted from its beginning: under two seconds for a check, and under ten for an update. */
const WAIT_MS = { checking: 1850, installing: 9500 };

/** Shows the updater's output until it ends or the wait is over. Returns what it is doing by then. */
export async function relayUpdater(output: ReadableStream<Uint8Array>, status: keyof typeof WAIT_MS) {
  const [reader, decoder] = [output.getReader(), new TextDecoder()];
  for (let rest = ""; ;) {
    const timeUp = Bun.sleep(WAIT_MS[status] - performance.now());
    const read = await Promise.race([reader.read(), timeUp]);
    if (!read) void reader.cancel();
    if (!read || read.done) return read ? "ended" : status;
    const lines = (rest + decoder.decode(read.value, { stream: true })).split("\n");
    rest = lines.pop() as string;
    for (const line of lines) {
      const [, fields, message] = line.startsWith(EVENT_MARK) ? line.split(EVENT_MARK) : [];
      const event = fields ? ({ ...JSON.parse(fields), message } as DetailedEvent) : undefined;
      if (event?.kind === "step") status = "installing";
      if (event) emit(event);
      else say(line);
    }
  }
}
