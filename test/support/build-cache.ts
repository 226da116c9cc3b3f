import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { draftPath } from "../../common/files.ts";
import { builderCache } from "../../src/plan/context.ts";

/** Slow to fill, and the same whichever index a build uses. */
const SHARED = ["runtimes", "uv"];

/**
 * A builder's cache for one test. The builder remembers an index's answers by its address, and a test may get the
 * port of an earlier one. The folder is inside this machine's cache, since launchers are renamed from one to the other.
 */
export function privateBuildCache() {
  const cache = draftPath(join(builderCache(), "work", "test"));
  mkdirSync(cache, { recursive: true });
  for (const name of SHARED) {
    mkdirSync(join(builderCache(), name), { recursive: true });
    symlinkSync(join(builderCache(), name), join(cache, name), "junction");
  }
  return cache;
}
