import { warn } from "../../common/events.ts";
import { pythonMatches } from "../../common/python/version.ts";
import type { AppCode } from "../python/app-code.ts";
import { STRING_OR_COMMENT, unconditionalLines } from "../python/imports.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";

// A frozen app only ever met its author's system and its author's Python. These checks find code that depends on that.

const WINDOWS_ONLY = /^(?:import|from) +(winreg|msvcrt|winsound)\b|\b(windll|WinDLL)\b/;
/** Tk's window methods, each with the argument for which it raises an error on Linux. */
const NOT_ON_X11: [method: string, argument: RegExp][] = [
  ["iconbitmap", /\.ico["']/],
  ["state", /state\(["']zoomed/],
  ["attributes", /attributes\(["']-(transparentcolor|toolwindow|disabled)/],
];
const PYTHON_2 = /^\s*(print +(?!if )[\w"]|except +[\w.]+ *, *\w+ *:)/m;
const TESTS_SYSTEM = /\b(sys\.platform|os\.name|platform\.system)\b/;

/** Before Python 3.12, a quote inside an f-string's braces ends the string, which leaves a brace open. */
function nestsQuotes(text: string): boolean {
  return [...text.matchAll(STRING_OR_COMMENT)].some(
    ({ 0: literal, index }) =>
      /^["']/.test(literal) &&
      /(^|\W)r?fr?$/i.test(text.slice(Math.max(0, index - 3), index)) &&
      /\{[^}]*$/.test(literal.replaceAll("{{", "")),
  );
}

export function checkPortability(
  { config, targets }: Context,
  texts: AppCode["texts"],
  { python, requiresPython = "" }: Pick<Plan["recipe"], "python" | "requiresPython">,
): void {
  const sources = [...texts];
  const [old] = sources.find(([, text]) => PYTHON_2.test(text.replace(STRING_OR_COMMENT, '""'))) ?? [];
  if (old) warn(`${old} is written for Python 2, which uv cannot provide; port the app to Python 3`);
  const [recent] =
    (!python &&
      !config.python?.version &&
      pythonMatches("3.11.99", requiresPython) &&
      sources.find(([, text]) => nestsQuotes(text))) ||
    [];
  if (recent) warn(`${recent} has an f-string that needs Python 3.12; set \`[python] version = ">=3.12"\``);
  // An app that asks which system it is on may well keep such code from the others.
  if (targets.every(({ os }) => os === "windows") || sources.some(([, text]) => TESTS_SYSTEM.test(text))) return;
  for (const [path, text] of sources) {
    const lines = unconditionalLines(text);
    const windowsOnly = lines.flatMap((line) => WINDOWS_ONLY.exec(line)?.slice(1).find(Boolean) ?? [])[0];
    const [method] =
      (targets.some(({ os }) => os === "linux") &&
        NOT_ON_X11.find(
          ([name, argument]) => argument.test(text) && lines.some((line) => RegExp(`[._]${name}\\([^)]`).test(line)),
        )) ||
      [];
    if (windowsOnly ?? method)
      return warn(
        `${path} uses \`${windowsOnly ?? method}\` in a way that ${windowsOnly ? "works only on Windows" : "fails on Linux"}; put that into a \`try\` block, or build with \`--windows\``,
      );
  }
}
