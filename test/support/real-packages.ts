import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pip, stored } from "./tools.ts";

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
