import { UserError } from "../common/errors.ts";
import { mask } from "../common/secrets.ts";
import { runBuild } from "./build.ts";
import type { BuildOptions, BuildResult } from "./config/options.ts";

export { UserError };
export type { WorkEvent as BuildEvent } from "../common/events.ts";
export { inspect, type Inspection } from "./inspect.ts";
export type { Artifact, BuildOptions, BuildResult, Embeddable, SourceOptions } from "./config/options.ts";

/** Does what a build command does. Steps go to `onEvent` or stderr; a mistake in the input rejects with a `UserError`. */
export function build(options: BuildOptions): Promise<BuildResult> {
  return runBuild(options).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    // The caller may well log it.
    throw new UserError(mask(error.message), error.hint && mask(error.hint), error.detail && mask(error.detail));
  });
}
