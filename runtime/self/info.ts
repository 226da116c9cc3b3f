import { maskData } from "../../common/secrets.ts";
import { channelOf } from "../channels/choose.ts";
import { describePendingUpdate } from "../lifecycle/select-generation.ts";
import { describePlugins, wantedPlugins } from "../plugins/added.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { lastCheck } from "../store/records/update-checks.ts";
import { generationFolders } from "../store/generations.ts";
import { olderBuilds } from "../store/other-builds.ts";
import { readState } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { printFacts } from "./output.ts";

export const info: SelfCommand = {
  summary: "Show what is installed and where it comes from",
  scope: "found",
  flags: ["--json"],
  async run(app, flags) {
    const { manifest, layout, network } = app;
    const state = readState(layout.state);
    const { autoUpdate } = manifest;
    const check = lastCheck(layout);
    const facts = {
      name: manifest.name,
      package: manifest.recipe.distribution,
      version: state?.current.version,
      status: state ? layout.status : "not installed",
      waiting: await describePendingUpdate(app),
      previous: state?.previous?.version,
      added: (state && describePlugins(wantedPlugins(state))) || undefined,
      python: state?.current.pythonVersion,
      uv: manifest.uv.version,
      updates: `${autoUpdate ? `automatic${autoUpdate.background ? " in the background" : ""}, ` : ""}${channelOf(app).origin}`,
      lastCheck: check && [check.at, check.result].filter(Boolean).join(", "),
      indexes: network.indexes.map(({ url }) => url).join(" "),
      release: app.executable.manifest.releaseVersion,
      target: manifest.target,
      builder: `uvbox ${manifest.builderVersion}`,
      installation: layout.app,
    };
    const files = listAppFiles([layout, ...olderBuilds(layout, manifest)].flatMap(generationFolders));
    printFacts({ ...maskData(facts), files }, flags);
  },
};
