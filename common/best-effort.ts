import { debug, summarize } from "./messages.ts";

/** For the `.catch` of asynchronous best-effort work. */
export const logFailure = (error: unknown) => debug(`left for later: ${summarize(error)}`);

/** For work that the next run tries again, such as cleaning up. A failure is only logged. */
export function bestEffort(work: () => unknown): void {
  try {
    work();
  } catch (error) {
    logFailure(error);
  }
}

/** For a look-up where a failure only means "not there". */
export function orUndefined<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}
