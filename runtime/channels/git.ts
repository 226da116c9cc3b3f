import { branchTip, requireGit } from "../../common/git.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { isEmbedded } from "../../common/payload/remote.ts";
import { trustVariables } from "../../common/uv/configure.ts";
import type { App } from "../app.ts";
import { channelDefaults, type Channel } from "./channel.ts";
import { pinnedTo } from "./fixed.ts";

/** The commit at the tip of a branch. A tag or a commit never moves. */
export function gitChannel({ manifest, network, layout }: App, git: GitOrigin): Channel {
  return {
    ...channelDefaults,
    origin: `from ${git.url} ${git.ref ?? ""}`.trim(),
    whyFixed: pinnedTo(manifest, git.ref),
    announced: async ({ deadlineMs }) =>
      branchTip(git, await trustVariables(network, layout.configuration), deadlineMs),
    checkMachine: (wanted) => void (isEmbedded(manifest.recipe, wanted) || requireGit(network.environment)),
  };
}
