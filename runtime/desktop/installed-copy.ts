import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { shownVersion } from "../../common/desktop.ts";
import { reclaimableSize } from "../../common/files.ts";
import type { Desktop, Manifest } from "../../common/payload/manifest.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { hasStarted } from "../store/app-files/start-marks.ts";
import { removeUnlessInUse } from "../store/cleanup/removal.ts";
import { generationFolder, generationFolders } from "../store/generations.ts";
import { isThisExecutable } from "../store/links.ts";
import { withLockIfFree, writeState } from "../store/writing.ts";
import { readState } from "../warm/state.ts";
import { isSamePath, ProgramFolder } from "./program-folder.ts";
import { trySetupLock } from "./setup-lock.ts";
import { refreshAssociations } from "./windows-associations.ts";
import { readUninstallEntry, writeUninstallEntry } from "./windows-shell.ts";

// The setup program and the app are the same file. This is about the copy that acts as the app.

/** The folder of this executable, if a setup program has put it there. */
export function ownProgramFolder(manifest: Manifest): ProgramFolder | undefined {
  const folder = new ProgramFolder(manifest, dirname(process.execPath));
  const usual = ProgramFolder.default(manifest);
  return [usual, ...(folder.hasRecord() ? [folder] : [])].find(({ program }) => isThisExecutable(program));
}

/** The manifest of the signed release that is installed, or else the program's own. */
function installedManifest(folder: ProgramFolder): Manifest {
  return readState(folder.installation().state)?.current.release?.manifest ?? folder.manifest;
}

const installedVersion = (folder: ProgramFolder) => shownVersion(installedManifest(folder));

/** The values under Installed apps that an update changes. A cache that other apps share does not count. */
export function installedFacts(folder: ProgramFolder) {
  const { isPortable, cache } = folder.installation();
  const installations = folder.recordedInstallations().map(({ app }) => app);
  const size = reclaimableSize(folder.program, ...installations, ...(isPortable ? [cache] : []));
  return { DisplayVersion: installedVersion(folder), EstimatedSize: Math.round(size / 1024) };
}

/** Removes the installations of other setup programs, once the app's files have left them. Needs the setup lock. */
export async function removeOlderBuilds(folder: ProgramFolder): Promise<boolean> {
  const own = folder.installation();
  const older = folder.recordedInstallations().filter(({ app }) => app !== own.app);
  const current = older.length > 0 && readState(own.state)?.current;
  if (!current || !hasStarted(generationFolder(own, current))) return false;
  const kept = [own];
  for (const layout of older.filter(({ app }) => existsSync(app)))
    if (listAppFiles(generationFolders(layout)).length > 0 || !(await removeUnlessInUse(layout))) kept.push(layout);
  if (kept.length > older.length) return false;
  await folder.updateRecord({ identifiers: kept.map(({ app }) => basename(app)) });
  // This links the removed environments' paths to the current one.
  await withLockIfFree(own, (state) => writeState(own, state));
  return true;
}

/** At a start: finishes what a running app kept setup from doing, and keeps the registry in step with updates. */
export async function tidyUp(folder: ProgramFolder, desktop: Desktop): Promise<void> {
  const unlock = trySetupLock(desktop);
  if (!unlock) return;
  const hasShrunk = await removeOlderBuilds(folder).finally(unlock);
  if (!isSamePath(readUninstallEntry(desktop.id, "InstallLocation") ?? "\\", folder.path)) return;
  if (hasShrunk || readUninstallEntry(desktop.id, "DisplayVersion") !== installedVersion(folder))
    writeUninstallEntry(desktop.id, installedFacts(folder));
  const { fileTypes, urlSchemes } = installedManifest(folder).desktop ?? {};
  if (folder.manifest.release) refreshAssociations({ ...desktop, fileTypes, urlSchemes }, folder.program);
}
