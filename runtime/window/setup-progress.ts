import { bestEffort } from "../../common/best-effort.ts";
import { watch, type WorkEvent } from "../../common/events.ts";
import type { Dialogs, ProgressWindow, Status } from "./dialogs.ts";

const TICK_MS = 50;

/** The steps, in words for someone who has never heard of uv. Any other step keeps the words before it. */
const PLAIN_WORDS: [step: RegExp, text: string][] = [
  [/^Setting up/, "Getting ready"],
  [/^Fetching/, "Downloading"],
  [/^Unpacking/, "Unpacking"],
  [/^(Installing|Trying|Adding)/, "Installing"],
  [/^Updating/, "Updating"],
  [/^Repairing/, "Repairing"],
  [/^Removing/, "Removing"],
  [/^Waiting/, "Waiting for another setup to finish"],
];

/** What the window says after an event. Undefined while nothing has happened that is worth a window. */
export function statusAfter(before: Status | undefined, { kind, message, fraction }: WorkEvent): Status | undefined {
  const words = kind === "step" ? PLAIN_WORDS.find(([step]) => step.test(message))?.[1] : undefined;
  if (words) return { text: `${words}…` };
  if (!before || kind !== "progress") return before;
  // A full bar would stand still during the work that follows.
  if (fraction === 1) return { text: before.text.replace(/….*/, "…") };
  const amount = /^\w+ (\d[^:]*B): /.exec(message)?.[1];
  return { text: before.text.replace(/….*/, amount ? `… ${amount}` : "…"), fraction };
}

/** Shows the work from its first step on. Returns the function that closes the window. */
export function showSetupProgress(
  dialogs: Dialogs,
  onEvent: (event: WorkEvent) => void,
  cancel: () => never,
): () => void {
  let window: ProgressWindow | undefined;
  let timer: Timer | undefined;
  let status: Status | undefined;
  const tick = () => status && window?.update(status) === false && cancel();
  watch((event) => {
    onEvent(event);
    status = statusAfter(status, event);
    if (status && !timer) {
      timer = setInterval(tick, TICK_MS);
      bestEffort(() => (window = dialogs.openProgress()));
    }
    // Timers do not run while a large file is unpacked.
    tick();
  });
  return () => {
    watch(undefined);
    clearInterval(timer);
    window?.close();
    window = undefined;
  };
}
