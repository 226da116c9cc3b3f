import { bestEffort } from "../../common/best-effort.ts";
import { describeBytes, watch, type Activity, type DetailedEvent, type WorkEvent } from "../../common/events.ts";
import type { Dialogs, ProgressWindow, Status } from "./dialogs.ts";

const TICK_MS = 50;
const SETTING_UP = "Setting up. This may take a few minutes.";

/** In words for someone who has never heard of uv. */
const LABELS: Record<Activity, string> = {
  prepare: "Getting ready",
  download: "Downloading",
  unpack: "Unpacking",
  install: "Installing",
  update: "Updating",
  repair: "Repairing",
  remove: "Removing",
  start: "Starting",
  wait: "Waiting for another setup to finish",
};

type ActivityStatus = Status & { activity: Activity };

/** What the window shows after an event. Undefined until the first step that names an activity. */
export function statusAfter(before: ActivityStatus | undefined, event: DetailedEvent): ActivityStatus | undefined {
  const { kind, activity = before?.activity, bytes, fraction } = event;
  if (!activity || (!event.activity && kind !== "progress")) return before;
  const text = `${LABELS[activity]}…`;
  // A full bar would stand still during the work that follows.
  if (!bytes || fraction === 1) return { activity, text };
  return { activity, text: `${text} ${describeBytes(bytes)}`, fraction };
}

/** Shows the work from its first step on. Returns the function that closes the window. */
export function showSetupProgress(
  dialogs: Dialogs,
  onEvent: (event: WorkEvent) => void,
  cancel: () => never,
): () => void {
  let window: ProgressWindow | undefined;
  let timer: Timer | undefined;
  let status: ActivityStatus | undefined;
  const tick = () => status && window?.update(status) === false && cancel();
  watch((event) => {
    onEvent(event);
    status = statusAfter(status, event);
    if (status && !timer) {
      timer = setInterval(tick, TICK_MS);
      const caption = status.activity === "start" ? status.text : SETTING_UP;
      bestEffort(() => (window = dialogs.openProgress(caption)));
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
