import { stringify } from "yaml";
import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { asciiName, MADE_BY, packageName, plainFile } from "./package.ts";
import type { ManifestFormat, Package, PackageFile } from "./package.ts";

const SCHEMA_VERSION = "1.10.0";
const LOCALE = "en-US";
const ARCHITECTURES = [
  ["x64", "amd64"],
  ["arm64", "arm64"],
] as const;
const LONGEST = { identifierPart: 32, command: 40, text: 256 };

/** The account of a repository's page, or else the site's name. */
function ownerOf(homepage: string): string {
  const { hostname, pathname } = new URL(homepage);
  const site = hostname.replace(/^www\./, "");
  return (["github.com", "gitlab.com", "codeberg.org"].includes(site) && pathname.split("/")[1]) || site;
}

/** `Publisher.Name`. A dot would begin a further part. */
function identifierOf({ company = "", homepage, name }: Package): string {
  const publisher = asciiName(company.replace(/[\s,]/g, "")) || asciiName(ownerOf(homepage));
  const parts = [publisher || packageName(name), packageName(name)];
  return parts.map((part) => part.replaceAll(".", "-").slice(0, LONGEST.identifierPart)).join(".");
}

/** Cuts a text that is too long for winget, and refuses one that is too short. */
function fitted(text: string, shortest: number, key: string): string {
  const characters = [...text];
  if (characters.length < shortest)
    throw new UserError(
      `winget needs at least ${shortest} characters in \`${key}\``,
      `lengthen ${JSON.stringify(text)}`,
    );
  return characters.length > LONGEST.text ? `${characters.slice(0, LONGEST.text - 1).join("")}…` : text;
}

function installMethod({ kind }: PackageFile, { name, desktop }: Package) {
  if (kind === "setup") {
    return {
      InstallerType: "exe",
      Scope: "user",
      InstallerSwitches: { Silent: "/S", SilentWithProgress: "/S" },
      UpgradeBehavior: "install",
      // The name of the app's key under Installed apps.
      ProductCode: desktop?.id,
    };
  }
  if (kind === "archive") {
    const NestedInstallerFiles = [{ RelativeFilePath: `${name}.exe` }];
    return { InstallerType: "zip", NestedInstallerType: "portable", NestedInstallerFiles };
  }
  if (name.length > LONGEST.command) {
    throw new UserError(
      `winget cannot give a bare executable a name of over ${LONGEST.command} characters`,
      "leave out `--no-archive`, or choose a shorter name with `--script`",
    );
  }
  return { InstallerType: "portable", Commands: [name] };
}

function installers(app: Package) {
  return ARCHITECTURES.flatMap(([Architecture, arch]) => {
    const setup = app.desktop && app.files.find(({ target, kind }) => target.arch === arch && kind === "setup");
    const file = setup ?? plainFile(app.files, arch);
    if (!file) return [];
    const download = { InstallerUrl: file.url, InstallerSha256: file.sha256.toUpperCase() };
    return { Architecture, ...installMethod(file, app), ...download };
  });
}

/** winget reads YAML 1.1, which refuses some characters and takes others for line breaks, unless they are escaped. */
function yamlText(fields: object): string {
  const quoting = { defaultStringType: "QUOTE_DOUBLE", defaultKeyType: "PLAIN", doubleQuotedAsJSON: true } as const;
  return stringify(fields, quoting).replace(
    /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export const winget: ManifestFormat = {
  systems: "Windows",
  supports: ({ os }) => os === "windows",
  render(app) {
    const { name, version, commands } = app;
    if (commands.length > 0) warn(`winget installs only the command \`${name}\`; \`self link\` adds the others`);
    const id = identifierOf(app);
    const manifest = (type: string, fields: object) => {
      const schema = `https://aka.ms/winget-manifest.${type}.${SCHEMA_VERSION}.schema.json`;
      const all = { PackageIdentifier: id, PackageVersion: version, ...fields };
      const text = yamlText({ ...all, ManifestType: type, ManifestVersion: SCHEMA_VERSION });
      return `# ${MADE_BY}\n# yaml-language-server: $schema=${schema}\n\n${text}`;
    };
    const shownName = app.desktop?.name ?? name;
    return {
      [`${id}.yaml`]: manifest("version", { DefaultLocale: LOCALE }),
      [`${id}.installer.yaml`]: manifest("installer", { Installers: installers(app) }),
      [`${id}.locale.${LOCALE}.yaml`]: manifest("defaultLocale", {
        PackageLocale: LOCALE,
        Publisher: fitted(app.company ?? ownerOf(app.homepage), 2, "[windows] company"),
        PackageName: [...shownName].length > 1 ? fitted(shownName, 2, "[desktop] name") : id,
        PackageUrl: app.homepage,
        License: fitted(app.license, 3, "[app] license"),
        ShortDescription: fitted(app.description, 3, "[app] description"),
      }),
    };
  },
};
