import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pip, stored } from "./tools.ts";

/** The machine's own way to its index, which an end user on the same network would have too. */
export const NETWORK = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => /_proxy$|^UV_(DEFAULT_INDEX|INDEX_URL)$/i.test(name)),
);

/** Puts a real package, with all that it needs, on the loopback index. */
export async function publishReal(w, requirement) {
  const folder = await stored(`wheels-${requirement}`, (draft) =>
    pip("download", "--only-binary=:all:", "-d", draft, ...requirement.split(" ")),
  );
  for (const file of readdirSync(folder))
    w.server.publishFile(
      file.split("-")[0].toLowerCase().replace(/[_.]/g, "-"),
      file,
      readFileSync(join(folder, file)),
    );
}
