import { unlessUvFailed, UvError } from "../../common/uv/run.ts";
import type { Target } from "../../targets/table.ts";
import { EVERY_MACOS } from "../embed/packages.ts";
import { compilePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";

// Questions to uv for the checks. None builds a source, and none waits long for an index that is down.

export const NEWEST_MINOR = 14;
const NO_RETRIES = { env: { UV_HTTP_RETRIES: "0", ...EVERY_MACOS }, deadlineMs: 15_000 };

/** Gives uv's complaint, where it finds no solution. */
export async function resolveWithoutBuilding(
  context: Context,
  plan: Plan,
  flags: string[],
): Promise<LockedPackage[] | UvError> {
  return compilePlan(context, plan, ["--no-build", ...flags], NO_RETRIES).catch((error: unknown) => {
    if (error instanceof UvError && error.isUnsolvable) return error;
    throw error;
  });
}

/** The files of these requirements, sources included. With no dependencies to find, uv builds nothing. */
export async function filesOnly(
  context: Context,
  plan: Plan,
  requirements: string[],
  flags: string[],
): Promise<LockedPackage[]> {
  return (
    (await compilePlan(context, { ...plan, requirements }, [...flags, "--no-deps"], NO_RETRIES).catch(
      unlessUvFailed,
    )) ?? []
  );
}

/** Whether a marker holds on the target for some current Python. */
export function isNeededOn(target: Target, marker: string | undefined): boolean {
  const pythons = Array.from({ length: NEWEST_MINOR - 9 }, (_, at) => `3.${10 + at}.99`);
  return !marker || pythons.some((python) => evaluateMarker(marker, markerEnvironment(target, python)));
}
