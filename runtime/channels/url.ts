import { UserError } from "../../common/errors.ts";
import { say, summarize } from "../../common/messages.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { buildGeneration } from "../install/generation.ts";
import { labelOf } from "../labels.ts";
import type { StateDraft } from "../warm/state.ts";
import { channelDefaults, type Channel } from "./channel.ts";

/** If there is a fallback version, a first run does not sit through every retry. */
const FALLBACK_DEADLINE_MS = 8000;

/** Installs the version that the URL names. If it cannot be read or does not install, installs `fallback`, if any. */
async function installAnnounced(app: App, reason: InstallReason, url: string, fallback?: string): Promise<StateDraft> {
  const build = (version: string) => buildGeneration(app, reason, version);
  let announced: string | undefined;
  try {
    announced = await versionAtUrl(app.network, url, fallback ? FALLBACK_DEADLINE_MS : undefined);
    return { current: await build(announced) };
  } catch (error) {
    const mayFallBack = announced ? error instanceof UvError && !error.is("network") : error instanceof UserError;
    if (!fallback || !mayFallBack || announced === fallback) throw error;
    say(`warning: falling back to ${labelOf(app.manifest, fallback)}: ${summarize(error)}`);
    return { current: await build(fallback), failed: announced ? { version: announced, at: Date.now() } : undefined };
  }
}

/** Offers the version that a file on the network names. */
export function urlChannel(app: App, url: string, fallback: string | undefined): Channel {
  return {
    ...channelDefaults(app),
    origin: `from ${url}`,
    offer: async ({ deadlineMs }) => ({ version: await versionAtUrl(app.network, url, deadlineMs) }),
    installFirst: (reason) => installAnnounced(app, reason, url, fallback),
  };
}
