import { UserError } from "../../common/errors.ts";
import { say, summarize } from "../../common/messages.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { UvError } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { labelOf } from "../labels.ts";
import type { StateDraft } from "../warm/state.ts";
import { channelDefaults, type Build, type Channel } from "./channel.ts";

/** With a fallback at hand, a first run does not sit through every retry. */
const FALLBACK_DEADLINE_MS = 8000;

async function installWithFallback(app: App, url: string, fallback: string, build: Build): Promise<StateDraft> {
  let announced: string | undefined;
  try {
    announced = await versionAtUrl(app.network, url, FALLBACK_DEADLINE_MS);
    return { current: await build(announced) };
  } catch (error) {
    const mayFallBack = announced ? error instanceof UvError && !error.isNetworkFailure : error instanceof UserError;
    if (!mayFallBack || announced === fallback) throw error;
    say(`warning: falling back to ${labelOf(app.manifest, fallback)}: ${summarize(error)}`);
    return { current: await build(fallback), failed: announced ? { version: announced, at: Date.now() } : undefined };
  }
}

/** The version that a file on the network names. */
export function urlChannel(app: App, url: string, fallback: string | undefined): Channel {
  return {
    ...channelDefaults,
    origin: `from ${url}`,
    announced: ({ deadlineMs }) => versionAtUrl(app.network, url, deadlineMs),
    installFirst: async (build) =>
      fallback
        ? installWithFallback(app, url, fallback, build)
        : { current: await build(await versionAtUrl(app.network, url)) },
  };
}
