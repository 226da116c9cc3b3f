import { DESKTOP_FLAG, desktopFileName } from "../../../common/desktop.ts";
import { linkableCommands, powerShellString } from "../publishing/windows-installer.ts";
import { MADE_BY, packageName, plainFile, type ManifestFormat, type PackageFile } from "./package.ts";

const ARCHITECTURES = [
  ["64bit", "amd64"],
  ["arm64", "arm64"],
] as const;

const inAppFolder = (file: string) => `(Join-Path $dir ${powerShellString(file)})`;

/**
 * A shim hides the name by which it was called, so each program needs a file of its own. Scoop saves a bare executable
 * under the name that follows `#/`, and does not decode that name.
 */
function installation({ kind, url, sha256 }: PackageFile, name: string, programs: string[]) {
  const isBare = kind === "executable";
  const saved = `${isBare ? packageName(name) : name}.exe`;
  const links = programs
    .filter((program) => program.toLowerCase() !== saved.toLowerCase())
    .map((link) => `New-Item -ItemType HardLink -Path ${inAppFolder(link)} -Value ${inAppFolder(saved)} | Out-Null`);
  return { url: isBare ? `${url}#/${saved}` : url, hash: sha256, pre_install: links.length > 0 ? links : undefined };
}

export const scoop: ManifestFormat = {
  systems: "Windows",
  supports: ({ os }) => os === "windows",
  render({ name, version, description, homepage, license, commands, desktop, files }) {
    const programs = [name, ...linkableCommands(name, commands)].map((each) => `${each}.exe`);
    const architectures = ARCHITECTURES.map(([key, arch]) => {
      const file = plainFile(files, arch);
      return [key, file && installation(file, name, programs)];
    });
    const manifest = {
      "##": MADE_BY,
      version,
      description,
      homepage,
      license,
      architecture: Object.fromEntries(architectures),
      bin: programs,
      shortcuts: desktop && [[programs[0], desktopFileName(desktop), DESKTOP_FLAG.start]],
    };
    return { [`${packageName(name)}.json`]: `${JSON.stringify(manifest, null, 4)}\n` };
  },
};
