import { statSync } from "node:fs";
import { basename } from "node:path";
import { zipEntries } from "../../common/archives/zip.ts";
import { orUndefined } from "../../common/best-effort.ts";
import { warn } from "../../common/events.ts";
import { collect } from "../../common/files.ts";
import { matches } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { importedLibraries } from "../../targets/pe-imports.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { wheelName } from "../plan/wheels.ts";
import { remembered } from "../toolchain/memo.ts";

// Faults that show only on a clean Windows. Wine and a developer's machine hide them.

/** The library of C++. Python ships the rest of Microsoft's runtime, and not this. */
const CPP_LIBRARY = "msvcp140.dll";
/** A library is read into memory, so larger ones are passed over. */
const LARGEST_LIBRARY = 128 << 20;
/** In an environment of an older uv, `pythonw.exe` may open a console. */
const UV_WITHOUT_CONSOLE = "0.12.4";

const entriesOf = (wheel: string) => zipEntries(wheel, `\`${wheel}\``);

async function needsCppLibrary(wheel: string): Promise<boolean> {
  const libraries = entriesOf(wheel).filter(({ name, size }) => /\.(pyd|dll)$/i.test(name) && size < LARGEST_LIBRARY);
  for (const library of libraries) {
    const file = await collect(library.chunks());
    if (orUndefined(() => importedLibraries(file))?.includes(CPP_LIBRARY)) return true;
  }
  return false;
}

/** The packages that need the library, unless some wheel brings it for all. A renamed copy serves only its own wheel. */
async function lackingCppLibrary(context: Context, wheels: string[]): Promise<string[]> {
  const compiled = wheels.filter((path) => !path.endsWith("-any.whl"));
  if (compiled.flatMap(entriesOf).some(({ name }) => basename(name).toLowerCase() === CPP_LIBRARY)) return [];
  const names = [];
  for (const wheel of compiled) {
    const question = [CPP_LIBRARY, basename(wheel), statSync(wheel).size];
    if (await remembered(context, question, () => needsCppLibrary(wheel))) names.push(wheelName(wheel).name);
  }
  return names;
}

export async function checkWindows(context: Context, all: Contents[]): Promise<void> {
  const forWindows = all.filter(({ target }) => target.os === "windows");
  const { version } = context.settings;
  if (forWindows.some(({ recipe }) => recipe.gui) && matches(version, `<${UV_WITHOUT_CONSOLE}`))
    warn(
      `with uv ${version}, a console may open beside the app's window on Windows; set \`[uv] version\` to ${UV_WITHOUT_CONSOLE} or newer`,
    );
  const lacking = new Set<string>();
  for (const { wheels } of forWindows) for (const name of await lackingCppLibrary(context, wheels)) lacking.add(name);
  if (lacking.size > 0)
    warn(
      `a clean Windows lacks \`${CPP_LIBRARY}\`, which is needed by ${quoteAll([...lacking])}; tell your users to install the Microsoft Visual C++ Redistributable`,
    );
}
