import { diskProblem } from "./errors.ts";
import { debug } from "./messages.ts";

/** Tidying is tried again by the next run, so its failure stops nothing. */
export function bestEffort(tidy: () => void): void {
  try {
    tidy();
  } catch (error) {
    debug(`left for later: ${diskProblem(error) ?? error}`);
  }
}
