import { lastPatch, minorNumber, minorsFrom } from "../../common/python/minors.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { resolveForAll } from "./packages.ts";

const isCompiledWheel = (file: LockedFile) => !fileNameIn(file).endsWith("-any.whl");

/** Whether a version publishes compiled wheels for any platform. uv lists only those that suit what it is asked for. */
export async function hasCompiledWheels(
  context: Context,
  plan: Plan,
  locked: LockedPackage,
  pythonVersion: string,
): Promise<boolean> {
  if (locked.wheels?.some(isCompiledWheel)) return true;
  if (plan.lock || !locked.sdist) return false;
  const alone = { ...plan, requirements: [pinOf({ ...locked, marker: undefined })] };
  // The oldest Python that the package accepts shows the most wheels.
  for (const minor of minorsFrom().filter((each) => minorNumber(each) <= minorNumber(pythonVersion))) {
    const options = { pythonVersion: lastPatch(minor), withoutDependencies: true };
    const [published] = (await resolveForAll(context, alone, options)) ?? [];
    if (published) return !!published.wheels?.some(isCompiledWheel);
  }
  return false;
}
