import { watch } from "../../common/events.ts";
import { openProgressWindow, type ProgressWindow } from "./progress-window.ts";

const DELAY_MS = 1000;
const TICK_MS = 50;
/** How long the work will take is unknown, so the bar covers half of what is left in each such time. */
const HALF_LIFE_MS = 10_000;

/** Shows the steps of setting up in a window, once they have taken a second. Returns the function that closes it. */
export function showSetupInWindow(title: string, cancel: () => never): () => void {
  let window: ProgressWindow | undefined;
  let timer: Timer | undefined;
  let [began, text] = [0, ""];
  const tick = () => {
    const elapsed = Date.now() - began;
    if (!began || elapsed < DELAY_MS) return;
    window ??= openProgressWindow(title);
    if (window?.update(text, 100 * (1 - 0.5 ** (elapsed / HALF_LIFE_MS))) === false) cancel();
  };
  watch(({ kind, message }) => {
    if (kind === "step") {
      text = message;
      began ||= Date.now();
      timer ??= setInterval(tick, TICK_MS);
    }
    // Timers do not run while a large file is unpacked.
    tick();
  });
  return () => {
    watch(undefined);
    clearInterval(timer);
    window?.close();
  };
}
