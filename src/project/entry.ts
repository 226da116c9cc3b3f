import { join, relative } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { splitWords } from "../../common/words.ts";
import { locate } from "../config/load.ts";
import { isInside, ruleForm } from "../local/patterns.ts";

const DOTTED = "[\\p{L}_][\\p{L}\\p{N}_]*(?:\\.[\\p{L}_][\\p{L}\\p{N}_]*)*";
const MODULE_AND_FUNCTION = new RegExp(`^(${DOTTED})(?::(${DOTTED}))?$`, "u");

export function isOwnModule(root: string, module: string): boolean {
  const top = module.split(".")[0] as string;
  return ["", "src"].some((base) => locate(`${top}.py`, [join(root, base)]) ?? locate(top, [join(root, base)]));
}

function fileEntry(root: string, written: string, key: string): Entry | undefined {
  const path = locate(written, [root]);
  if (!path || !isFile(path)) return undefined;
  if (!isInside(path, root))
    throw new UserError(
      `\`${key}\` names \`${written}\`, which is outside the project`,
      "move it into the project's folder",
    );
  return { kind: "file", path: ruleForm(relative(root, path), false) };
}

/**
 * A file, a module or `module:function`. With arguments, as PyCrucible allows, a first word that is none of the
 * project's own is a dependency's script.
 */
export function parseEntry(root: string, written: string, key: string): Entry {
  const whole = fileEntry(root, written, key);
  if (whole) return whole;
  const words = splitWords(written);
  const afterPython = /^python3?$/.test(words[0] ?? "") ? words.slice(1) : words;
  const saysModule = afterPython[0] === "-m";
  const [first = "", ...rest] = saysModule ? afterPython.slice(1) : afterPython;
  const tail = rest.length > 0 ? { arguments: rest } : {};
  const file = fileEntry(root, first, key);
  if (file) return { ...file, ...tail };
  const [, module, attribute] = /\.pyw?$/.test(first) ? [] : (MODULE_AND_FUNCTION.exec(first) ?? []);
  if (module && attribute) return { kind: "function", module, attribute, ...tail };
  if (module && (saysModule || rest.length === 0 || isOwnModule(root, module)))
    return { kind: "module", module, ...tail };
  if (/^\w[\w-]*$/.test(first)) return { kind: "script", name: first, ...tail };
  throw new UserError(
    `\`${key}\` names \`${written}\`, which is no file in ${root}`,
    "name a file, a module, or `module:function`",
  );
}

/** What a folder with no `entry` plainly means to run. */
export function evidentEntry(root: string): Entry | undefined {
  const path = ["main.py", "__main__.py", "src/main.py"].find((each) => isFile(join(root, each)));
  return path === undefined ? undefined : { kind: "file", path };
}
