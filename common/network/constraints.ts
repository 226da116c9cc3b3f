import { UserError } from "../errors.ts";
import { warn } from "../events.ts";
import { LIMITS } from "../limits.ts";
import { summarize } from "../messages.ts";
import { constraintLines, linesOf, readRequirements, type Loader } from "../python/requirements-file.ts";
import { DownloadError } from "./download-error.ts";
import { getText } from "./http.ts";
import type { Network } from "./settings.ts";

export function urlLoader(network: Network): Loader {
  return async (reference, from) => {
    const location = URL.parse(reference, from)?.href;
    // A file from the network must not make us read this machine's files.
    if (!location || (location.startsWith("file:") && from && !from.startsWith("file:"))) {
      throw new UserError(`${from} includes \`${reference}\`, which is no address on the network`, "correct that line");
    }
    const { text } = await getText(network, { url: location, limit: LIMITS.requirements, cache: "revalidate" });
    if (!from && !text.trim()) throw new DownloadError(location, "the file is empty", "publish the constraints again");
    return { text, location };
  };
}

/** The constraints for one version: from the URL, else the carried ones. Without either there is no install. */
export async function fetchConstraints(
  network: Network,
  urlTemplate: string | undefined,
  version: string,
  carried: string | undefined,
): Promise<string[]> {
  if (!urlTemplate) return linesOf(carried);
  const url = urlTemplate.replaceAll("<VERSION>", version);
  try {
    return constraintLines(await readRequirements(url, urlLoader(network)));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    if (carried === undefined) throw new UserError(`cannot get the constraints: ${error.message}`, error.hint);
    warn(`using the built-in constraints: ${summarize(error)}`);
    return linesOf(carried);
  }
}
