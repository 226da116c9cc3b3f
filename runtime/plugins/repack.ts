import { join } from "node:path";
import { makePrivateFolder } from "../../common/files.ts";
import { installedFolders } from "../../common/python/metadata.ts";
import { runProgram } from "../../common/subprocess.ts";
import { environmentOf, type VirtualEnvironment } from "../python/environment.ts";
import type { StateDraft } from "../warm/state.ts";
import repackSource from "./repack.py" with { type: "text" };

/**
 * Makes wheels of what the state's generations have and `environment` lacks, so that a plugin needs neither a network
 * nor the file that it came from. A damaged package is passed over. Gives the wheels' folder.
 */
export async function repackInstalled(
  { current, previous }: StateDraft,
  environment: VirtualEnvironment,
  scratch: string,
): Promise<string> {
  const present = installedFolders(environment.sitePackages);
  const earlier = [previous, current].flatMap((each) =>
    each ? [...installedFolders(environmentOf(each).sitePackages)] : [],
  );
  const lacking = [...new Map(earlier)].filter(([name]) => !present.has(name)).map(([, info]) => info);
  const folder = makePrivateFolder(join(scratch, "repacked"));
  await runProgram([environment.python, "-I", "-B", "-", folder, ...lacking], { input: repackSource });
  return folder;
}
