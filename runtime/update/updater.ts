import { logFailure } from "../../common/best-effort.ts";
import { step, warn } from "../../common/events.ts";
import { say, summarize } from "../../common/messages.ts";
import type { Payload } from "../../common/payload/format.ts";
import { sameVersion } from "../../common/python/version.ts";
import { killPrograms } from "../../common/subprocess.ts";
import { appOf, openApp, type App } from "../app.ts";
import type { OfferedVersion } from "../channels/channel.ts";
import { channelOf } from "../channels/choose.ts";
import { describeVersionChange, describeVersion, productName } from "../labels.ts";
import { installCarriedRelease, updateTo } from "../lifecycle/actions.ts";
import { carriedReleaseStatus } from "../lifecycle/ensure.ts";
import { describePendingUpdate } from "../lifecycle/select-generation.ts";
import { becomeUpdater, stopUpdater } from "../store/locks/updater-lock.ts";
import { hasFailedRecently, recordCheck } from "../store/records/updates.ts";
import { withLockIfFree, writeState } from "../store/writing.ts";
import { supersedes } from "../warm/release.ts";
import { readState, type Generation, type StateDraft } from "../warm/state.ts";
import { detachUpdater } from "./updater-process.ts";

// The background updater. It takes the same steps as `self update`, but skips held-back, declined and failed versions.

const CHECK_DEADLINE_MS = 60_000;
/** A download that is cut off here goes on at the next start. */
const LIFETIME_MS = 3600 * 1000;

/** Why an automatic update must skip this offer. Undefined if it should install it. */
function reasonToSkip(state: StateDraft, offer: OfferedVersion): string | undefined {
  const label = describeVersion(offer.version);
  if (sameVersion(offer.version, state.current.version)) return "up to date";
  if (offer.isHeldBack) return `${label} is being rolled out, and has not reached this installation`;
  if (!offer.replacesWithdrawn && state.declined?.some((each) => sameVersion(each, offer.version)))
    return `${label} is on offer, and was rolled back`;
  return hasFailedRecently(state, offer)
    ? `${label} is on offer, and has failed${state.failed?.reason ? `: ${state.failed.reason}` : ""}`
    : undefined;
}

/** Warns in one line, and gives that line. */
function reportFailure(failure: string, running: Generation, error: unknown): string {
  const line = `${failure}, so ${describeVersion(running.version)} runs: ${summarize(error)}`;
  warn(line);
  return line;
}

/** Runs an update under the lock. Prints the outcome in one line, and returns that line. */
async function runUpdate(app: App, version: string, move: (state: StateDraft) => Promise<unknown>): Promise<string> {
  const name = productName(app.manifest);
  const outcome = await withLockIfFree(app.layout, async (state) => {
    try {
      await move(state);
      const line =
        (await describePendingUpdate(app)) ??
        `Updated ${name} ${describeVersionChange(state.current.version, version)}`;
      say(line);
      return line;
    } catch (error) {
      return reportFailure(`cannot update ${name} to ${describeVersion(version)}`, state.current, error);
    }
  });
  return outcome ?? "another process is updating";
}

async function checkAndUpdate(app: App, installed: Generation): Promise<string> {
  const { layout } = app;
  const offer = await channelOf(app).offer({ installed, isAutomatic: true, deadlineMs: CHECK_DEADLINE_MS });
  if (offer.version === undefined) return offer.whyNone;
  const state = readState(layout.state);
  if (!state) return "not installed";
  // If the publisher now offers the version that the user rolled back to, no version needs to be skipped any more.
  if (state.declined && sameVersion(offer.version, state.current.version))
    await withLockIfFree(layout, (latest) => writeState(layout, { ...latest, declined: undefined }));
  return (
    reasonToSkip(state, offer) ??
    runUpdate(app, offer.version, (latest) => {
      const change = describeVersionChange(latest.current.version, offer.version);
      step(`Updating ${productName(app.manifest)} ${change}`, "update");
      return updateTo(app, latest, offer);
    })
  );
}

async function work(opened: App): Promise<void> {
  const { layout, executable } = opened;
  const carries = executable.manifest.release?.digest;
  const isCarried = carriedReleaseStatus(opened, readState(layout.state)) === "newer";
  if (isCarried) await stopUpdater(layout, (other) => other.carries === carries);
  if (!becomeUpdater(layout, carries)) return;
  if (isCarried) {
    const take = (state: StateDraft) => installCarriedRelease(opened, state, "update");
    recordCheck(layout, await runUpdate(opened, executable.manifest.releaseVersion, take));
  }
  const state = readState(layout.state);
  // After installing the carried release, skip the check, so that the user does not wait twice.
  if (!state || (isCarried && !supersedes(executable.manifest, state, layout))) return;
  const app = await appOf(opened, state.current);
  const result = await checkAndUpdate(app, state.current).catch((error: unknown) =>
    reportFailure(`cannot check for a new ${productName(app.manifest)}`, state.current, error),
  );
  recordCheck(layout, result);
}

/** The whole life of the updater's process. */
export async function runUpdater(payload: Payload): Promise<never> {
  detachUpdater();
  await Promise.race([openApp(payload).then(work), Bun.sleep(LIFETIME_MS)]).catch(logFailure);
  killPrograms();
  return process.exit(0);
}
