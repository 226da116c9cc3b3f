import { warn } from "../../common/events.ts";
import { pythonMatches } from "../../common/python/version.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { AppCode } from "../python/app-code.ts";
import { importedModules, type Call, type Facts } from "../python/facts.ts";

// A frozen app only ever met its author's system and its author's Python. These checks find code that depends on that.

const WINDOWS_ONLY = ["winreg", "msvcrt", "winsound", "windll", "WinDLL", "WindowsDefault", "startfile"];
const TESTS_SYSTEM = /^(sys\.platform|os\.name|platform\.system)\b/;

function windowsOnlyName(facts: Facts): string | undefined {
  const certain = facts.imports.filter(({ place }) => !place.isConditional).flatMap(({ names }) => names);
  const used = facts.references.filter(({ name, place }) => !place.isConditional && name.startsWith("ctypes."));
  const names = [...importedModules(facts), ...certain, ...used.flatMap(({ name }) => name.split("."))];
  return names.find((name) => WINDOWS_ONLY.includes(name));
}

/** A call of one of Tk's window methods, with an argument for which it raises an error on Linux. */
function failsOnX11({ name, args, keywords, place }: Call, { texts }: Facts): boolean {
  if (place.isConditional) return false;
  const method = name.replace(/^wm_/, "");
  if (method === "iconbitmap")
    return args.length + Object.keys(keywords).length > 0 && texts.some(({ value }) => value.endsWith(".ico"));
  if (method === "state") return args[0] === "zoomed";
  return method === "attributes" && ["-transparentcolor", "-toolwindow", "-disabled"].includes(args[0] as string);
}

export function checkPortability(
  { config, targets }: Context,
  files: AppCode["files"],
  { python, requiresPython = "" }: Pick<Plan["recipe"], "python" | "requiresPython">,
): void {
  const fileThat = (test: (facts: Facts) => unknown) => [...files].find(([, facts]) => test(facts))?.[0];
  const old = fileThat(({ isPython2 }) => isPython2);
  if (old) warn(`${old} is written for Python 2, which uv cannot provide; port the app to Python 3`);
  const mayGetOlder = !python && !config.python?.version && pythonMatches("3.11.99", requiresPython);
  const recent = mayGetOlder && fileThat(({ nestsQuotes }) => nestsQuotes);
  if (recent) warn(`${recent} has an f-string that needs Python 3.12; set \`[python] version = ">=3.12"\``);
  // An app that asks which system it is on may well keep such code from the others.
  const testsSystem = fileThat(({ references }) => references.some(({ name }) => TESTS_SYSTEM.test(name)));
  if (testsSystem || targets.every(({ os }) => os === "windows")) return;
  for (const [path, facts] of files) {
    const windowsOnly = windowsOnlyName(facts);
    const method =
      targets.some(({ os }) => os === "linux") && facts.calls.find((call) => failsOnX11(call, facts))?.name;
    if (windowsOnly ?? method)
      return warn(
        `${path} uses \`${windowsOnly ?? method}\` in a way that ${windowsOnly ? "works only on Windows" : "fails on Linux"}; put that into a \`try\` block, or build with \`--windows\``,
      );
  }
}
