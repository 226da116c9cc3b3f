import { clearProgress, say, showProgress } from "./messages.ts";
import { mask } from "./secrets.ts";

/** What longer work tells of itself. A `progress` message is outdated by the next event. */
export interface WorkEvent {
  kind: "step" | "progress" | "warning";
  message: string;
}

export type Listener = (event: WorkEvent) => void;

/** Plain lines on stderr. */
export function showEvent({ kind, message }: WorkEvent): void {
  if (kind === "progress") showProgress(message);
  else say(kind === "warning" ? `warning: ${message}` : message);
}

let listener: Listener = showEvent;

/** Sends all later events to another listener. Gives the one before. */
export function listen(next: Listener): Listener {
  const before = listener;
  listener = next;
  return before;
}

export function step(message: string): void {
  listener({ kind: "step", message: mask(message) });
}

export function progress(message: string): void {
  listener({ kind: "progress", message: mask(message) });
}

export function warn(message: string): void {
  listener({ kind: "warning", message: mask(message) });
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
