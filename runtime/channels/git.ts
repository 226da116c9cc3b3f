import { branchTip, requireGit } from "../../common/git.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { isEmbedded } from "../../common/payload/remote.ts";
import { trustVariables } from "../../common/uv/configure.ts";
import type { App } from "../app.ts";
import { buildGeneration } from "../install/generation.ts";
import { channelDefaults, describePin, type Channel } from "./channel.ts";

/** Offers the commit at the tip of a branch. If the app names a tag or a commit, there is never an update. */
export function gitChannel(app: App, git: GitOrigin): Channel {
  const { manifest, network, layout } = app;
  return {
    ...channelDefaults(app),
    origin: `from ${git.url} ${git.ref ?? ""}`.trim(),
    async offer({ deadlineMs }) {
      const version = await branchTip(git, await trustVariables(network, layout.configuration), deadlineMs);
      return version ? { version } : { whyNone: describePin(manifest, git.ref) };
    },
    install(reason, commit) {
      if (!isEmbedded(manifest.recipe, commit)) requireGit(network.environment);
      return buildGeneration(app, reason, commit);
    },
  };
}
