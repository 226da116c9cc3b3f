// The library's types, under Node and Bun alike. They lead only to declaration files, which need none of Bun's types.

import type { Inspection } from "../../common/payload/types.js";
import type { BuildOptions, BuildResult } from "../config/options.js";

export { UserError } from "../../common/user-error.js";
export type { WorkEvent as BuildEvent } from "../../common/work-event.js";
export type { Artifact, Embeddable, Format, PackageManager, SourceOptions } from "../config/options.js";
export type { BuildOptions, BuildResult, Inspection };

/** Does what a build command does. Steps go to `onEvent` or stderr; a mistake in the input rejects with a `UserError`. */
export function build(options: BuildOptions): Promise<BuildResult>;

/** Reads an executable or archive of any target, and verifies every hash in it. A mismatch is a `UserError`. */
export function inspect(file: string): Promise<Inspection>;
