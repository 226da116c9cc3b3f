import type { Target } from "../../../targets/table.ts";
import { MADE_BY, packageName, plainFile, type ManifestFormat, type Package, type PackageFile } from "./package.ts";

const SYSTEMS = { darwin: "macos", linux: "linux" };
const CPUS = [
  { arch: "arm64", block: "on_arm" },
  { arch: "amd64", block: "on_intel" },
] as const;

/** JSON's escapes are Ruby's too. Ruby also expands `#{code}`, `#$global` and `#@field`. */
function rubyString(text: string): string {
  return JSON.stringify(text.toWellFormed()).replace(/#(?=[{$@])/g, "\\#");
}

function block(head: string, lines: string[]): string[] {
  return [head, ...lines.map((line) => line && `  ${line}`), "end"];
}

/** Homebrew derives the class from the formula's file name in this way. */
function className(formula: string): string {
  return formula.replace(/(?:^|[-_.])(.)/g, (_, first: string) => first.toUpperCase());
}

/**
 * `brew tap` refuses a formula that lacks an address on any system or CPU. So a platform with no build gets another's
 * address, and a requirement that it cannot meet. Apple silicon runs the Intel build.
 */
function platformLines(files: PackageFile[], os: Target["os"], arch: Target["arch"]): string[] {
  const ofSystem = files.filter(({ target }) => target.os === os);
  const own = plainFile(ofSystem, arch) ?? (os === "darwin" ? plainFile(ofSystem, "amd64") : undefined);
  const { url, sha256, target } = own ?? ofSystem[0] ?? (files[0] as PackageFile);
  const otherCpu = `arch: :${target.arch === "arm64" ? "arm64" : "x86_64"}`;
  const requirement = target.os === os ? otherCpu : `:${SYSTEMS[target.os as keyof typeof SYSTEMS]}`;
  return [`url ${rubyString(url)}`, `sha256 "${sha256}"`, ...(own ? [] : [`depends_on ${requirement}`])];
}

function formula(app: Package, name: string): string[] {
  const platforms = Object.entries(SYSTEMS).flatMap(([os, system]) => {
    const cpus = CPUS.flatMap((cpu) =>
      block(`${cpu.block} do`, platformLines(app.files, os as Target["os"], cpu.arch)),
    );
    return [...block(`on_${system} do`, cpus), ""];
  });
  return block(`class ${className(name)} < Formula`, [
    `desc ${rubyString(app.description)}`,
    `homepage ${rubyString(app.homepage)}`,
    `version ${rubyString(app.version)}`,
    `license ${rubyString(app.license)}`,
    "",
    ...platforms,
    ...block("def install", [
      // An archive holds one file, and a bare executable has the name of its download.
      `bin.install buildpath.glob("*").first => ${rubyString(app.name)}`,
      ...app.commands.map((command) => `bin.install_symlink ${rubyString(app.name)} => ${rubyString(command)}`),
    ]),
  ]);
}

export const homebrew: ManifestFormat = {
  systems: "macOS, or Linux with glibc",
  supports: ({ os, python }) => os === "darwin" || python.libc === "gnu",
  render(app) {
    // A Ruby class cannot begin with a digit.
    const name = packageName(app.name).replace(/^(?=\d)/, "app-");
    return { [`${name}.rb`]: [`# ${MADE_BY}`, ...formula(app, name), ""].join("\n") };
  },
};
