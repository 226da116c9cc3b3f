import { formatSize } from "./limits.ts";
import { clearProgress, say, showProgress, showWaiting } from "./messages.ts";
import { mask } from "./secrets.ts";
import type { WorkEvent } from "./work-event.js";

export type { WorkEvent };

export type Listener = (event: WorkEvent) => void;

/** The kinds of work that the setup window tells apart. */
export type Activity =
  "prepare" | "download" | "unpack" | "install" | "update" | "repair" | "remove" | "start" | "wait";

/** An event with the facts that the setup window needs. The library's users get only the `WorkEvent`. */
export interface DetailedEvent extends WorkEvent {
  activity?: Activity;
  /** The bytes done so far, and the total where it is known. */
  bytes?: { done: number; total?: number };
}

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

let watcher: ((event: DetailedEvent) => void) | undefined;

/** Also sends all later events to `next`, with their details, and unchanged by `quietly`. */
export function watch(next: typeof watcher): void {
  watcher = next;
}

export function emit({ kind, message, fraction, ...details }: DetailedEvent): void {
  const event = { kind, message: mask(message), ...(fraction !== undefined && { fraction }) };
  watcher?.({ ...event, ...details });
  listener(event);
}

/** A step with no `activity` opens no setup window, and does not change the text of an open one. */
export function step(message: string, activity?: Activity): void {
  emit({ kind: "step", message, activity });
}

export function progress(message: string): void {
  emit({ kind: "progress", message });
}

export function warn(message: string): void {
  emit({ kind: "warning", message });
}

export function describeBytes({ done, total }: NonNullable<DetailedEvent["bytes"]>): string {
  return `${formatSize(done)}${total ? ` of ${formatSize(total)}` : ""}`;
}

/** Gives a function that counts bytes. It reports them ten times a second, and at the end if it has reported any. */
export function byteProgress(verb: string, subject: string, total?: number): (bytes: number) => void {
  let [done, shownAt, hasReported] = [0, Date.now(), false];
  return (count) => {
    done += count;
    if (Date.now() - shownAt < 100 && !(hasReported && done === total)) return;
    [shownAt, hasReported] = [Date.now(), true];
    const bytes = { done, total };
    emit({
      kind: "progress",
      message: `${verb} ${describeBytes(bytes)}: ${subject}`,
      fraction: total && done / total,
      bytes,
    });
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
