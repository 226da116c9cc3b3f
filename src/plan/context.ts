import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Network } from "../../common/network/settings.ts";
import type { UvSettings } from "../../common/payload/manifest.ts";
import type { Uv } from "../../common/uv/run.ts";
import { absoluteVariable } from "../../common/variables.ts";
import type { Target } from "../../targets/table.ts";
import type { Config } from "../config/schema.ts";

/** What every stage of one build is given. */
export interface Context {
  cwd: string;
  config: Config;
  settings: UvSettings;
  network: Network;
  targets: Target[];
  wantsLock: boolean;
  /** Whether the build fixes the app's version, by a lock or by embedding. */
  isFrozen: boolean;
  output: string;
  /** Kept between builds. */
  cache: string;
  /** Deleted when the build ends. */
  work: string;
  /** The builder's own uv, with the app's index settings. Found on first use. */
  uv(): Promise<Uv>;
  /** The path of some Python on this machine, which uv needs even to resolve. */
  python(): Promise<string>;
}

/** The builder's cache. It is separate from the apps' cache, which is deleted when the last app is removed. */
export function builderCache(): string {
  if (process.env.UVBOX_BUILD_CACHE) return resolve(process.env.UVBOX_BUILD_CACHE);
  const windows = process.platform === "win32" ? absoluteVariable("LOCALAPPDATA") : undefined;
  return join(absoluteVariable("XDG_CACHE_HOME") ?? windows ?? join(homedir(), ".cache"), "uvbox-builder");
}
