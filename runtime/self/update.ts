import { UserError } from "../../common/errors.ts";
import { print } from "../../common/messages.ts";
import { sameVersion } from "../../common/python/version.ts";
import type { App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { describeMove, describeVersion, labelOf, productOf } from "../labels.ts";
import { installFirst, updateTo } from "../lifecycle/actions.ts";
import { recordCheck } from "../lifecycle/publishing.ts";
import { usable } from "../lifecycle/usable.ts";
import { recoverState } from "../store/generations.ts";
import { withLock, writeState } from "../store/writing.ts";
import { readState, type Generation } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { SYSTEM_FLAG } from "./scope.ts";

function reportOnly({ manifest }: App, current: Generation | undefined, version: string): string {
  if (!current) return `${productOf(manifest)} is not installed; ${describeVersion(version)} is available`;
  if (sameVersion(current.version, version)) return `${labelOf(manifest, version)} is up to date`;
  return `${productOf(manifest)} can be updated ${describeMove(current.version, version)}`;
}

async function moveTo(app: App, version: string): Promise<string> {
  const { manifest } = app;
  const known = recoverState(app.layout);
  const current = await usable(app, known?.current);
  if (known && current && sameVersion(current.version, version)) {
    await writeState(app.layout, { current, previous: known.previous });
    return reportOnly(app, current, version);
  }
  if (!known) {
    const state = await installFirst(app, "first", version);
    return `Installed ${labelOf(manifest, state.current.version)}`;
  }
  await updateTo(app, known, version);
  return `Updated ${productOf(manifest)} ${describeMove(known.current.version, version)}`;
}

export const update: SelfCommand = {
  summary: "Move to the announced or latest version",
  scope: "changes",
  flags: ["--check", "--pre", "--from FOLDER", SYSTEM_FLAG],
  async run(app, flags) {
    const from = flags.includes("--from") ? flags[flags.indexOf("--from") + 1] : undefined;
    if (from !== undefined && !app.manifest.release)
      throw new UserError(
        `${app.manifest.name} is not updated by signed releases, so no folder can update it`,
        "leave `--from` out",
      );
    const current = await usable(app, readState(app.layout.state)?.current);
    const offer = await channelOf(app).offer({ installed: current, prereleases: flags.includes("--pre"), from });
    if (offer.version === undefined) return print(offer.whyNone);
    const { version } = offer;
    if (flags.includes("--check")) return print(reportOnly(app, current, version));
    print(await withLock(app, () => moveTo(app, version)));
    recordCheck(app);
  },
};
