import { UserError } from "../../common/errors.ts";
import { print } from "../../common/messages.ts";
import { sameVersion } from "../../common/python/version.ts";
import { writableApp, type App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { ensureUv, installUnderLock, recordCheck, usable, withLock } from "../install/ensure.ts";
import { describeMove, describeVersion, labelOf, productOf } from "../labels.ts";
import { choosePython, pythonRequest } from "../python/choose.ts";
import { recoverState } from "../store/sweep.ts";
import { writeState } from "../store/writing.ts";
import { applyUpdate } from "../update/apply.ts";
import { openUvForWriting } from "../uv/open.ts";
import { readState, type Generation } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { SYSTEM_FLAG } from "./scope.ts";

/** Asking the index takes uv and some Python. Gives that Python. */
async function prepareToAsk(app: App, current: Generation | undefined): Promise<string> {
  if (!channelOf(app).asksUv) return "";
  await ensureUv(app);
  if (current) return current.python;
  return withLock(
    app,
    async () => (await choosePython(app, await openUvForWriting(app), pythonRequest(app.manifest.recipe))).path,
  );
}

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
    const { state } = await installUnderLock(app, { version });
    return `Installed ${labelOf(manifest, state.current.version)}`;
  }
  await applyUpdate(app, known, version);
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
    // To merely ask, a user who cannot write the installation has a uv of their own.
    const asker = channelOf(app).asksUv ? writableApp(app) : app;
    const python = await prepareToAsk(asker, current);
    const channel = channelOf(asker);
    const version = await channel.announced({ python, prereleases: flags.includes("--pre"), from });
    if (version === undefined) return print(channel.whyFixed ?? "");
    if (flags.includes("--check")) return print(reportOnly(app, current, version));
    print(await withLock(app, () => moveTo(app, version)));
    recordCheck(app);
  },
};
