import { AsyncLocalStorage } from "node:async_hooks";
import { listen, showEvent, type Listener, type WorkEvent } from "../../common/events.ts";
import type { BuildOptions } from "../config/options.js";

// Several builds may run at once in one program, and each has its own listener.

const current = new AsyncLocalStorage<Listener>();
listen((event) => (current.getStore() ?? showEvent)(event));

/** With no `onEvent`, steps go to stderr and warnings only into the result. */
function showSteps(event: WorkEvent): void {
  if (event.kind !== "warning") showEvent(event);
}

/** Runs a build with its events sent to the caller. Gives its warnings too, each of which is reported once. */
export async function reporting<T>(
  { onEvent = showSteps, onWarning }: Pick<BuildOptions, "onEvent" | "onWarning">,
  work: () => Promise<T>,
): Promise<T & { warnings: string[] }> {
  const warnings = new Set<string>();
  const listener: Listener = (event) => {
    if (event.kind === "warning") {
      if (warnings.has(event.message)) return;
      warnings.add(event.message);
      onWarning?.(event.message);
    }
    onEvent(event);
  };
  return { ...(await current.run(listener, work)), warnings: [...warnings] };
}
