import { diskProblem } from "./errors.ts";
import { debug } from "./messages.ts";

/** For work that the next run tries again, such as cleaning up. A failure is only logged. */
export function bestEffort(work: () => unknown): void {
  try {
    work();
  } catch (error) {
    debug(`left for later: ${diskProblem(error) ?? error}`);
  }
}
