import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { DESKTOP_FLAG, isSilent, shownVersion } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { makePrivateFolder } from "../../common/files.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { compareVersions, normalizeVersion } from "../../common/python/version.ts";
import { appOf, withPayload, type App } from "../app.ts";
import { acquireAppFiles, withFilesLock } from "../lifecycle/first-start.ts";
import { assertNotRunning, copyAppFiles } from "../store/app-files/copy.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { removeUnused } from "../store/cleanup/sweep.ts";
import { generationFolders } from "../store/generations.ts";
import { tryReadManifest } from "../store/links.ts";
import { relatedBuilds } from "../store/other-builds.ts";
import { withLock } from "../store/writing.ts";
import type { Layout } from "../warm/layout.ts";
import { folderOwner } from "../warm/portable.ts";
import { supersedes } from "../warm/release.ts";
import { readState, type State } from "../warm/state.ts";
import type { Screen } from "../window/screen.ts";
import { installedFacts, removeOlderBuilds } from "./installed-copy.ts";
import { deleteOnceEnded, isSamePath, ProgramFolder } from "./program-folder.ts";
import { chosenFolder, ownCommandLine } from "./setup-arguments.ts";
import { installForSetup } from "./setup-install.ts";
import { withSetupLock } from "./setup-lock.ts";
import { register } from "./windows-registration.ts";
import { startDetached, writeUninstallEntry } from "./windows-shell.ts";
import { removeInstallations } from "./windows-uninstaller.ts";

/** The version that the folder's program starts, if that is newer than the setup program's. */
function newerVersionIn(folder: ProgramFolder): string | undefined {
  const [own, program] = [folder.manifest, tryReadManifest(folder.program)];
  const layout = folder.installation(program);
  const state = readState(layout.state);
  if (state && supersedes(own, state, layout)) return undefined;
  const version = state?.current.release ? state.current.version : program && shownVersion(program);
  const [installed, carried] = [version, shownVersion(own)].map((each) => normalizeVersion(each ?? ""));
  return installed && carried && compareVersions(installed, carried) > 0 ? version : undefined;
}

async function askAboutDowngrade({ name }: Desktop, installed: string, carried: string, screen: Screen | undefined) {
  const [keep, replace] = [`Keep ${installed}`, `Install ${carried}`];
  const text = `${name} ${installed} is installed, and this setup program has the older version ${carried}.`;
  const answer = await screen?.show({ text, buttons: [keep, replace, "Cancel"] });
  if (answer === "Cancel") process.exit(1);
  if (answer) return answer === keep ? "keep the newer version" : "downgrade";
  throw new UserError(
    `${name} ${installed} is installed, which is newer than ${carried}`,
    "to go back, run the setup program with its windows, or uninstall first",
  );
}

/** Makes the folder's `NAME-data`. Refuses a folder where something of somebody else's has a name that setup needs. */
function prepareChosenFolder(folder: ProgramFolder, { id }: Desktop): void {
  const hint = "choose another folder with `/D=`";
  if (existsSync(folder.program) && !folder.hasRecord() && tryReadManifest(folder.program)?.desktop?.id !== id)
    throw new UserError(`\`${folder.program}\` is another program`, hint);
  if (folderOwner(makePrivateFolder(folder.data)) !== "user")
    throw new UserError(`\`${folder.data}\` belongs to another user`, hint);
}

/** The installation that a new one replaces. A signed release can only follow the releases of the same keys. */
function replacedInstallation(folder: ProgramFolder): Layout | undefined {
  const layout = folder.installation(folder.manifest.release ? undefined : tryReadManifest(folder.program));
  const state = readState(layout.state);
  return state && !state.current.release === !folder.manifest.release ? layout : undefined;
}

/** Gives the app's files to the new generation now, unless the app is running. Otherwise a later start does. */
function moveFilesIn(opened: App): Promise<void> {
  return withLock(opened, async () => {
    const state = readState(opened.layout.state) as State;
    const app = await appOf(opened, state.current);
    await withFilesLock(app, state.current, () => acquireAppFiles(app, state.current));
    await removeUnused(app.layout, state, app.manifest.uv.version);
  });
}

const family = ({ manifest }: App, layout: Layout) => [layout, ...relatedBuilds(layout, manifest)];

/** Installs, upgrades, repairs or moves the app. It is set up first, so that a failure leaves the menu as it was. */
async function setUp(
  opened: App,
  desktop: Desktop,
  chosen: string | undefined,
  screen?: Screen,
): Promise<ProgramFolder> {
  const { executable } = opened;
  const { manifest } = executable;
  const earlier = ProgramFolder.current(manifest);
  const target = chosen ? new ProgramFolder(manifest, chosen) : earlier;
  const newer = newerVersionIn(earlier) ?? newerVersionIn(target);
  const choice = newer ? await askAboutDowngrade(desktop, newer, shownVersion(manifest), screen) : undefined;
  // Without signed releases, only a build's own program can repair it.
  if (choice === "keep the newer version" && !manifest.release) return newerVersionIn(earlier) ? earlier : target;
  step(`Setting up ${desktop.name}`, "prepare");
  // The new `NAME-data` may change the answers, so these are asked first.
  const [former, recorded, origin] = [
    earlier.installation(),
    earlier.recordedInstallations(),
    replacedInstallation(earlier),
  ];
  const leavesFolder = !isSamePath(earlier.path, target.path) && earlier.hasRecord();
  if (leavesFolder || (chosen && !former.isPortable)) await assertNotRunning(recorded, desktop.name);
  if (chosen || !target.isDefault) prepareChosenFolder(target, desktop);
  const layout = target.installation();
  const app = await withPayload({ executable, layout, own: layout, origin }, executable);
  const identifiers = [...new Set([...target.readRecord().identifiers, basename(layout.app)])];
  // What a failed upgrade leaves is then removed later.
  if (target.hasRecord()) await target.updateRecord({ identifiers });
  await installForSetup(app, choice);
  const leavesData = !isSamePath(former.root, layout.root);
  if (leavesData) {
    // Files that an uninstall has kept come along too, unless the folder has its own.
    const isEmpty = listAppFiles(family(app, layout).flatMap(generationFolders)).length === 0;
    const sources = recorded.length === 0 && isEmpty ? family(app, former) : recorded;
    await withLock(app, () => copyAppFiles(sources, layout, desktop.name));
  }
  await target.updateRecord({ identifiers });
  if (choice !== "keep the newer version" || !tryReadManifest(target.program)) await target.copyProgram();
  await register(target, desktop, [...earlier.shortcuts(), ...target.shortcuts()]);
  if (leavesData) await removeInstallations(app, recorded, "delete files");
  if (leavesFolder) earlier.remove().forEach(deleteOnceEnded);
  await moveFilesIn(app).catch(logFailure);
  await removeOlderBuilds(target).catch(logFailure);
  writeUninstallEntry(desktop.id, installedFacts(target));
  return target;
}

export async function runSetup(app: App, desktop: Desktop, args: string[], screen: Screen | undefined): Promise<void> {
  const chosen = chosenFolder(args, ownCommandLine());
  const { program } = await withSetupLock(desktop, () => setUp(app, desktop, chosen, screen));
  if (!isSilent(app.executable.manifest, args)) startDetached(program, DESKTOP_FLAG.start, homedir(), "shown");
}
