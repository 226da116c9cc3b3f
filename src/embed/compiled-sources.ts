import { join } from "node:path";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { lastPatch, minorNumber, minorsFrom } from "../../common/python/minors.ts";
import { readText } from "../../common/text.ts";
import { PYPROJECT } from "../config/pyproject.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { resolveForAll } from "./packages.ts";

const NATIVE_BACKEND =
  /^\s*build-backend\s*=.*(maturin|mesonpy|scikit_build|py_build_cmake|sipbuild)|^\s*\[+tool\.setuptools(-rust|\.ext-modules)/m;
const NATIVE_SETUP =
  /^[^#\n]*(\b(ext_modules|rust_extensions|cffi_modules)\s*=|\b(cythonize|mypycify|Extension)\(|\bskbuild\b)/m;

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

/** Whether a source tree plainly builds native code. */
export function buildsNativeCode(folder: string): boolean {
  const fileMatches = (name: string, pattern: RegExp) =>
    isFile(join(folder, name)) && pattern.test(readText(join(folder, name), LIMITS.script, true));
  return fileMatches(PYPROJECT, NATIVE_BACKEND) || fileMatches("setup.py", NATIVE_SETUP);
}
