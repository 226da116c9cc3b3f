import { UserError } from "../../common/errors.ts";
import { print } from "../../common/messages.ts";
import { isPrerelease, normalizeVersion, sameVersion } from "../../common/python/version.ts";
import { excerpt } from "../../common/text.ts";
import type { App } from "../app.ts";
import type { Offer, OfferedVersion, OfferQuery } from "../channels/channel.ts";
import { channelOf } from "../channels/choose.ts";
import { describeVersionChange, describeVersion, labelOf, productName } from "../labels.ts";
import { installFirst, rollBack, updateTo, versionsToDecline } from "../lifecycle/actions.ts";
import { usableGeneration, usablePrevious } from "../lifecycle/usable.ts";
import { recoverState } from "../store/generations.ts";
import { recordCheck } from "../store/records/updates.ts";
import { withLock, writeState } from "../store/writing.ts";
import { readState, type Generation } from "../warm/state.ts";
import { SYSTEM_FLAG, type SelfCommand } from "./command.ts";
import { printPendingUpdate } from "./output.ts";

/** With `--to`, the check only finds the version that automatic updates must skip, so it gets little time. */
const OPTIONAL_CHECK_MS = 5000;

function valueOf(words: string[], flag: string): string | undefined {
  return words.includes(flag) ? words[words.indexOf(flag) + 1] : undefined;
}

function describeOffer({ manifest }: App, current: Generation | undefined, version: string): string {
  if (!current) return `${productName(manifest)} is not installed; ${describeVersion(version)} is available`;
  if (sameVersion(current.version, version)) return `${labelOf(manifest, version)} is up to date`;
  return `${productName(manifest)} can be updated ${describeVersionChange(current.version, version)}`;
}

/** The offer, or an empty object if it names no version or the installed one. */
function availableUpdate(offer: Offer, current: Generation | undefined): Partial<OfferedVersion> {
  return offer.version === undefined || (current && sameVersion(current.version, offer.version)) ? {} : offer;
}

/** Installs `wanted`. With `--to`, `skippedOffer` is the version that the user has passed over. Needs the lock. */
async function switchToVersion(
  app: App,
  wanted: OfferedVersion,
  skippedOffer?: Partial<OfferedVersion>,
): Promise<string> {
  const { manifest, layout } = app;
  const { version } = wanted;
  const known = recoverState(layout);
  const state = known ?? (await installFirst(app, "first", wanted));
  const declined = skippedOffer && versionsToDecline(app, state, version, skippedOffer.version);
  const current = await usableGeneration(app, state.current);
  if (current && sameVersion(current.version, version)) {
    await writeState(layout, { current, previous: state.previous, declined });
    return known ? describeOffer(app, current, version) : `Installed ${labelOf(manifest, current.version)}`;
  }
  const kept =
    skippedOffer && sameVersion(state.previous?.version ?? "", version) && (await usablePrevious(app, state));
  await (kept ? rollBack(app, state, kept, skippedOffer.version) : updateTo(app, state, wanted, { declined }));
  return `Updated ${productName(manifest)} ${describeVersionChange(state.current.version, version)}`;
}

async function switchToNamedVersion(app: App, given: string, query: OfferQuery): Promise<string> {
  const isCommit = !app.manifest.release && !!app.manifest.recipe.remote?.git;
  const version = isCommit ? /^[0-9a-f]{40}$/.exec(given)?.[0] : normalizeVersion(given);
  if (!version)
    throw new UserError(
      `\`${excerpt(given)}\` is no version of ${app.manifest.name}`,
      isCommit ? "give a commit's whole hash" : "give one version, such as `1.2.3`",
    );
  const offer = await channelOf(app)
    .offer({ ...query, prereleases: isPrerelease(version), deadlineMs: OPTIONAL_CHECK_MS })
    .catch((error: unknown) => (error instanceof UserError && !query.from ? undefined : Promise.reject(error)));
  if (offer && offer.version === undefined) throw new UserError(offer.whyNone, "leave `--to` out");
  return withLock(app, () => switchToVersion(app, { version, published: offer?.published }, offer ?? {}));
}

function checkFlags({ manifest }: App, words: string[]): void {
  const has = (flag: string) => words.includes(flag);
  if (has("--from") && !manifest.release)
    throw new UserError(
      `${manifest.name} is not updated by signed releases, so no folder can update it`,
      "leave `--from` out",
    );
  if (has("--json") && !has("--check")) throw new UserError("`--json` goes with `--check`", "add `--check`");
  if (has("--to") && has("--check")) throw new UserError("`--check` cannot go with `--to`", "leave one of them out");
}

export const update: SelfCommand = {
  summary: "Move to the latest version, or to a named one",
  scope: "changes",
  flags: ["--check", "--json", "--pre", "--to VERSION", "--from FOLDER", SYSTEM_FLAG],
  async run(app, words) {
    checkFlags(app, words);
    const installed = await usableGeneration(app, readState(app.layout.state)?.current);
    const query = { installed, prereleases: words.includes("--pre"), from: valueOf(words, "--from") };
    const named = valueOf(words, "--to");
    if (named !== undefined) {
      print(await switchToNamedVersion(app, named, query));
      return printPendingUpdate(app);
    }
    const offer = await channelOf(app).offer(query);
    const { version: available = null, notes } = availableUpdate(offer, installed);
    if (words.includes("--json"))
      return print(JSON.stringify({ installed: installed?.version ?? null, available, notes }));
    const printWithNotes = (line: string) => print(notes ? `${line}\n\n${notes}` : line);
    if (offer.version === undefined) return print(offer.whyNone);
    if (words.includes("--check")) return printWithNotes(describeOffer(app, installed, offer.version));
    const result = await withLock(app, () => switchToVersion(app, offer));
    recordCheck(app.layout, result);
    printWithNotes(result);
    await printPendingUpdate(app);
  },
};

export const rollback: SelfCommand = {
  summary: "Go back to the previous version",
  scope: "changes",
  flags: [SYSTEM_FLAG],
  async run(app) {
    const { name, selfCommand } = app.manifest;
    await withLock(app, async () => {
      const state = recoverState(app.layout);
      const previous = await usablePrevious(app, state);
      if (!state || !previous) {
        throw new UserError(
          `there is no previous version of ${name} to go back to`,
          `one is kept after \`${name} ${selfCommand} update\`, unless the publisher has withdrawn it`,
        );
      }
      await rollBack(app, state, previous);
      const change = describeVersionChange(state.current.version, previous.version);
      print(`Rolled ${productName(app.manifest)} back ${change}`);
      await printPendingUpdate(app);
    });
  },
};
