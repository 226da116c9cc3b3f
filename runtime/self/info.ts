import { print } from "../../common/messages.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { maskData } from "../../common/secrets.ts";
import { channelOf } from "../channels/choose.ts";
import { describePendingUpdate } from "../lifecycle/select-generation.ts";
import { describePlugins, wantedPlugins } from "../plugins/added.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { generationFolders } from "../store/generations.ts";
import { olderBuilds } from "../store/other-builds.ts";
import { lastCheck } from "../store/records/updates.ts";
import { uvPath } from "../uv.ts";
import { readState } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { listPaths } from "./output.ts";

// The commands that only show something.

function printFacts(facts: Record<string, string | string[] | undefined>, flags: string[]): void {
  if (flags.includes("--json")) return print(JSON.stringify(facts, (_, value: unknown) => value ?? null, 2));
  for (const [name, value] of Object.entries(facts))
    if (value?.length) print(`${name}:${typeof value === "string" ? ` ${value}` : listPaths(value)}`);
}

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

export const path: SelfCommand = {
  summary: "Show the app's folders",
  scope: "found",
  flags: ["--json"],
  run(app, flags) {
    const { layout } = app;
    const current = readState(layout.state)?.current;
    const paths = {
      data: layout.root,
      installation: layout.app,
      configuration: layout.configuration,
      tools: layout.tools,
      environment: current?.environment,
      python: current?.python,
      uv: uvPath(app),
      cache: layout.cache,
      executable: process.execPath,
    };
    printFacts(paths, flags);
  },
};

export const licenses: SelfCommand = {
  summary: "Show the licences of the software in this executable",
  scope: "found",
  async run({ payload, executable }) {
    // A release that has replaced the executable's own may have lost its payload.
    const text = await assetText(payload, ASSET.notices).catch(() => undefined);
    print((text ?? (await assetText(executable, ASSET.notices)) ?? "").trimEnd());
  },
};
