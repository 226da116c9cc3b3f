import { basename, join } from "node:path";
import { shownVersion } from "../../../common/desktop.ts";
import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import type { Manifest } from "../../../common/payload/manifest.ts";
import { TARGETS } from "../../../targets/table.ts";
import type { Artifact } from "../../config/options.js";
import { isForeignFile } from "../../files/own-output.ts";
import type { About } from "../../plan/about.ts";
import type { Context } from "../../plan/context.ts";
import { downloadPage } from "./download-page/page.ts";
import { addressOf, isForInstallScript, publishDownloads, withoutLogin } from "./downloads.ts";
import type { OutputFolder } from "../folder.ts";
import { installScript } from "./installer.ts";
import type { OutputNames } from "../names.ts";
import { windowsInstallScript } from "./windows-installer.ts";

// What `--installer` adds to the output: the install scripts, the download page, and the copies that they name.

export interface Publication {
  /** Of any target. */
  manifest: Manifest;
  commands: string[];
  /** Of earlier builds into the folder too. */
  artifacts: Artifact[];
  about?: About;
  notes?: string;
  icon?: Uint8Array;
}

/** Checks what `--installer` needs, and returns the step that writes its files. That step returns what is offered. */
export function openPublisher({ config }: Context, names: OutputNames, output: OutputFolder) {
  const { url } = names;
  if (!url) {
    throw new UserError(
      "`--installer` needs the address at which the output folder will be published",
      "set `[release] url` in the configuration",
    );
  }
  const scriptPath = join(output.path, names.installScript);
  if (isForeignFile(scriptPath))
    throw new UserError(
      `\`${scriptPath}\` is not from uvbox, and would be lost`,
      "move it, or choose another `--output`",
    );

  /** Returns whether it wrote the file. */
  async function writeUnlessForeign(name: string, text: string): Promise<boolean> {
    const path = join(output.path, name);
    const isForeign = isForeignFile(path);
    if (isForeign) warn(`${path} is not from uvbox, and stays`);
    else await output.write(name, [Buffer.from(text)]);
    return !isForeign;
  }

  return async ({ manifest, commands, artifacts, about, notes, icon }: Publication): Promise<Artifact[]> => {
    const { name, desktop, releaseVersion } = manifest;
    const ordered = TARGETS.flatMap(({ triple }) => artifacts.filter(({ target }) => target === triple));
    const downloads = await publishDownloads(output, ordered, { url, version: releaseVersion });
    const hasScript = downloads.some(isForInstallScript);
    const script = installScript({ name, commands, downloads, hasMenuEntry: !!desktop });
    if (hasScript) await output.write(names.installScript, [Buffer.from(script)], 0o755);
    const windowsScript = windowsInstallScript({ name, commands, downloads });
    const hasWindowsScript = !!windowsScript && (await writeUnlessForeign(names.windowsScript, windowsScript));
    const version = shownVersion(manifest);
    const page = downloadPage({
      ...about,
      name: desktop?.name ?? name,
      version: version === "0.0.0" ? undefined : version,
      notes,
      hasMenuEntry: !!desktop,
      icon,
      installUrl: hasScript ? addressOf(url, names.installScript) : undefined,
      windowsInstallUrl: hasWindowsScript ? addressOf(url, names.windowsScript) : undefined,
      signed: { windows: !!config.sign?.windows, macos: !!config.sign?.macos },
      files: downloads.map((each) => ({ ...each, name: basename(each.path), url: withoutLogin(each.url) })),
    });
    await writeUnlessForeign(names.downloadPage, page);
    return downloads;
  };
}
