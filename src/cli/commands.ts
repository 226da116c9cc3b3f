import { TARGETS } from "../../targets/table.ts";
import { EMBEDDABLE, FORMATS, PACKAGE_MANAGERS } from "../config/choices.ts";

// The one description of the command line. Parsing, help and completion are all made from it.

export interface Flag {
  description: string;
  short?: string;
  /** Names its value; absent for a switch. */
  value?: string;
  repeatable?: boolean;
  /** Its value is taken as it is: not split at commas, and free to be empty or to begin with `-`. */
  verbatim?: boolean;
  choices?: readonly string[];
}

export interface Command {
  description: string;
  example: string;
  operand?: {
    name: string;
    description: string;
    required?: boolean;
    repeatable?: boolean;
    choices?: readonly string[];
  };
  flags: Record<string, Flag>;
}

export const SHELLS = ["bash", "zsh", "fish"] as const;

const EVERYWHERE: Record<string, Flag> = {
  "no-banner": { description: "Do not show the banner" },
  help: { short: "h", description: "Show this help" },
};

const JSON_FLAG = { json: { description: "Print the result as JSON" } };

const TRIPLES = { value: "TRIPLE", repeatable: true, choices: TARGETS.map(({ triple }) => triple) };

const BUILD: Record<string, Flag> = {
  config: { short: "c", value: "FILE", description: "The configuration file" },
  output: { short: "o", value: "DIR", description: "The output folder (default: dist)" },
  script: { value: "NAME", description: "The script to run, which also names the executable" },
  scripts: { value: "NAMES", repeatable: true, description: "Further commands in the same executable, or all" },
  with: {
    value: "REQUIREMENT",
    repeatable: true,
    verbatim: true,
    description: "Install this package too (repeatable)",
  },
  linux: { short: "l", description: "Build for Linux" },
  darwin: { short: "d", description: "Build for macOS" },
  windows: { short: "w", description: "Build for Windows" },
  amd: { description: "Build for x86_64" },
  arm: { description: "Build for aarch64" },
  target: { ...TRIPLES, description: "Build for this target (repeatable)" },
  "skip-target": { ...TRIPLES, description: "Leave this target out (repeatable)" },
  "smoke-test": { value: "ARGS", verbatim: true, description: "First run the executable with these arguments" },
  lock: { description: "Fix every dependency now, by hash" },
  embed: {
    value: "PART",
    repeatable: true,
    choices: EMBEDDABLE,
    description: "Carry uv, python or dependencies (repeatable)",
  },
  offline: { description: "Carry all three, so that no network is ever needed" },
  aot: { description: "Make a smaller executable, for this machine only" },
  "release-version": {
    value: "VERSION",
    description: "The version of a signed release, of packages and of Windows files",
  },
  "release-notes": { value: "FILE", description: "What is new in this release, as text" },
  rollout: { value: "PERCENT", description: "The share of installations that update by themselves" },
  nfpm: { value: "FILE", description: "Also make a deb and an rpm, from this nfpm configuration" },
  installer: { description: "Also write install.sh, install.ps1 and a download page" },
  manifests: {
    value: "MANAGERS",
    repeatable: true,
    choices: PACKAGE_MANAGERS,
    description: "Also write manifests for homebrew, scoop or winget",
  },
  sbom: { description: "Also write a CycloneDX bill of materials for each target" },
  format: { value: "FORMAT", choices: FORMATS, description: "tar.gz (default) or tar.xz, for Linux and macOS" },
  "no-archive": { description: "Write bare executables" },
  ...JSON_FLAG,
  ...EVERYWHERE,
};

export const COMMANDS = {
  pypi: {
    description: "Build from a package on an index",
    example: "uvbox pypi cowsay --linux",
    operand: { name: "REQUIREMENT", description: "Such as httpx[cli] (default: [package] name)" },
    flags: BUILD,
  },
  wheel: {
    description: "Build from wheel files",
    example: "uvbox wheel dist/app-1.0-py3-none-any.whl",
    operand: { name: "FILES", description: "Wheels, installed into one environment", required: true, repeatable: true },
    flags: BUILD,
  },
  script: {
    description: "Build from one Python file",
    example: "uvbox script report.py --offline",
    operand: { name: "FILE", description: "A script, with any dependencies in a PEP 723 block", required: true },
    flags: BUILD,
  },
  project: {
    description: "Build from a project folder",
    example: "uvbox project . --extra server",
    operand: { name: "DIR", description: "The project (default: this folder)" },
    flags: {
      extra: { value: "NAME", repeatable: true, description: "Install this extra of the project (repeatable)" },
      ...BUILD,
    },
  },
  git: {
    description: "Build from a git repository",
    example: "uvbox git git+https://example.com/team/app@main",
    operand: { name: "URL", description: "git+URL[@ref][#subdirectory=DIR]", required: true },
    flags: BUILD,
  },
  inspect: {
    description: "Show what an executable or archive holds, and verify it",
    example: "uvbox inspect dist/cowsay-aarch64-apple-darwin.tar.gz",
    operand: { name: "FILE", description: "An executable or archive of any target", required: true },
    flags: { ...JSON_FLAG, ...EVERYWHERE },
  },
  init: {
    description: "Write a short uvbox.toml for a project",
    example: "uvbox init",
    operand: { name: "DIR", description: "The project (default: this folder)" },
    flags: EVERYWHERE,
  },
  keygen: {
    description: "Make a key for signing releases, and print its public half",
    example: "uvbox keygen ~/shop.key",
    operand: { name: "FILE", description: "Where the secret key is written", required: true },
    flags: EVERYWHERE,
  },
  completion: {
    description: "Print the completion script for a shell",
    example: "source <(uvbox completion bash)",
    operand: { name: "SHELL", description: "bash, zsh or fish", required: true, choices: SHELLS },
    flags: EVERYWHERE,
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export const TOP_FLAGS: Record<string, Flag> = {
  version: { short: "v", description: "Show the version" },
  ...EVERYWHERE,
};
