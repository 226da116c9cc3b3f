import { warn } from "../../common/events.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { billOfMaterials, knowsEveryPackage } from "../sbom/cyclonedx.ts";
import type { OutputFolder } from "./folder.ts";
import type { OutputNames } from "./names.ts";

export async function writeSboms(
  context: Context,
  output: OutputFolder,
  names: OutputNames,
  app: { name: string; version: string | undefined },
  targets: Contents[],
): Promise<void> {
  if (!targets.every(knowsEveryPackage))
    warn(
      "the bill of materials is incomplete, since each user's first run resolves the dependencies; build with `--lock`",
    );
  for (const contents of targets) {
    const text = await billOfMaterials(
      context,
      { ...app, version: app.version ?? contents.recipe.carriedVersion },
      contents,
    );
    await output.write(names.artifact(app.name, contents.target, ".cdx.json"), [Buffer.from(text)]);
  }
}
