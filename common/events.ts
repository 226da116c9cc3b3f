import { formatSize } from "./limits.ts";
import { clearProgress, say, showProgress, showWaiting } from "./messages.ts";
import { mask } from "./secrets.ts";
import type { WorkEvent } from "./work-event.js";

export type { WorkEvent };

export type Listener = (event: WorkEvent) => void;

let lastStep: string | undefined;

/** Plain lines on stderr. */
export function showEvent({ kind, message }: WorkEvent): void {
  if (kind === "progress") return showProgress(message);
  say(kind === "warning" ? `warning: ${message}` : message);
  if (kind === "step") lastStep = message;
  if (lastStep) showWaiting(lastStep);
}

let listener: Listener = showEvent;

/** Sends all later events to another listener. Gives the one before. */
export function listen(next: Listener): Listener {
  const before = listener;
  listener = next;
  return before;
}

let watcher: Listener | undefined;

/** Shows all later events to one more listener, as they are before `quietly`. */
export function watch(next: Listener | undefined): void {
  watcher = next;
}

function emit(kind: WorkEvent["kind"], text: string, fraction?: number): void {
  const event = { kind, message: mask(text), ...(fraction !== undefined && { fraction }) };
  watcher?.(event);
  listener(event);
}

export function step(message: string): void {
  emit("step", message);
}

export function progress(message: string, fraction?: number): void {
  emit("progress", message, fraction);
}

export function warn(message: string): void {
  emit("warning", message);
}

/** Gives a function that counts bytes. It reports them ten times a second, and at the end if it has reported any. */
export function byteProgress(verb: string, subject: string, total?: number): (bytes: number) => void {
  let [done, shownAt, hasReported] = [0, Date.now(), false];
  return (bytes) => {
    done += bytes;
    if (Date.now() - shownAt < 100 && !(hasReported && done === total)) return;
    [shownAt, hasReported] = [Date.now(), true];
    progress(
      `${verb} ${formatSize(done)}${total ? ` of ${formatSize(total)}` : ""}: ${subject}`,
      total && done / total,
    );
  };
}

/** Runs `work` with its steps shown as mere progress, so that the caller can sum it up in one line. */
export async function quietly<T>(work: () => Promise<T>): Promise<T> {
  const before: Listener = listen((event) => before(event.kind === "step" ? { ...event, kind: "progress" } : event));
  try {
    return await work();
  } finally {
    listen(before);
    clearProgress();
  }
}
