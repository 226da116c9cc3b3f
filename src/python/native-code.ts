import { join } from "node:path";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { readText } from "../../common/text.ts";
import { PYPROJECT } from "../config/pyproject.ts";
import { mentions } from "./facts.ts";
import { factsOfFile } from "./read.ts";

const NATIVE_BACKEND =
  /^\s*build-backend\s*=.*(maturin|mesonpy|scikit_build|py_build_cmake|sipbuild)|^\s*\[+tool\.setuptools(-rust|\.ext-modules)/m;

/** Whether a source tree plainly builds native code. It is `optional` if the package installs where that build fails. */
export function nativeCodeIn(folder: string): "required" | "optional" | undefined {
  const pyproject = join(folder, PYPROJECT);
  if (isFile(pyproject) && NATIVE_BACKEND.test(readText(pyproject, LIMITS.script, true))) return "required";
  const facts = factsOfFile(join(folder, "setup.py"));
  const lists = facts.bindings.filter(
    ({ name, kind }) => /^(ext_modules|rust_extensions|cffi_modules)$/.test(name) && kind !== "key",
  );
  const extensions = facts.calls.filter(({ name }) => /^(cythonize|mypycify|Extension)$/.test(name));
  if (lists.length + extensions.length === 0 && !mentions(facts, "skbuild")) return undefined;
  const setupNames = facts.calls.flatMap(({ name, place }) => (name === "setup" ? [name, place.scope] : []));
  const triesAgain = facts.calls.filter(({ name, place }) => place.isInTry && setupNames.includes(name)).length > 1;
  const isMarked =
    extensions.length > 0 &&
    extensions.every(({ name, keywords, place }) => keywords.optional || (name === "mypycify" && place.isConditional));
  return triesAgain || isMarked ? "optional" : "required";
}
