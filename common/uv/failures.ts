import { WRITABLE_HOME_HINT, SHORT_PATH_HINT, UserError } from "../errors.ts";
import { checkClock, OUT_OF_DATE } from "../network/download-error.ts";
import { normalizeName } from "../python/requirement.ts";
import { rangeOfMinors, tidyRequiresPython } from "../python/version.ts";

// uv reports a failure only as text. No other file knows its wording, or that of the build tools that it quotes.

/** One failure may be of several kinds. */
const KINDS = {
  network:
    /error sending request|Failed to (fetch|download):? `?http|Request failed|dns error|timed out|Network connectivity is disabled/i,
  noConnection: /dns error|tcp connect error|client error \(Connect\)|operation timed out/i,
  fullDisk: /No space left|Disk quota|os error (28|112|122)\)/i,
  untrustedCertificate: /invalid peer certificate|UnknownIssuer/i,
  unauthorized: /\b40[13]\b|authentication credentials/i,
  disk: /No space left|Disk quota|Read-only file system|os error (13|28|30|112|122)\)/i,
  damagedCache: /wheel is invalid|archive-v\d|deserialize|distribution cache/i,
  damagedArchive: /Hash mismatch|Failed to extract/i,
  git: /Git operation failed/,
  missingGit: /Git executable not found/i,
  unsolvable: /No solution found/,
  missingVersion: /there is no version of/,
  needsOtherPython: /(requires?|depends? on|requested) Python/,
  mentionsWheelsOrPython: /\b(wheels?|Python)\b/,
  noWheelOrBuild: /Failed to build|no wheels|build backend/i,
  missingPkgResources: /No module named 'pkg_resources'/,
  staleLock: /needs to be updated/,
  pythonUnfitForLock: /incompatible with the (project|script)/,
  // Old versions say why on stdout, and end stderr with the packages that they did install.
  noScripts: /Failed to install entrypoints|No executables| \+ [\w.-]+==/,
};

export type FailureKind = keyof typeof KINDS;

/** Where a full disk or a lost connection explains a failure, uv's other complaint is only its result. */
const RULED_OUT_BY: { [Kind in FailureKind]?: FailureKind } = { damagedCache: "disk", unsolvable: "network" };

const HINTS: [RegExp, string][] = [
  [KINDS.disk, WRITABLE_HOME_HINT],
  [/os error 206\)|filename or extension is too long/i, `a path passes Windows' MAX_PATH: ${SHORT_PATH_HINT}`],
  [
    KINDS.untrustedCertificate,
    "if this network has its own certificate authority, set `SSL_CERT_FILE` to its certificate",
  ],
  [/Hash mismatch/i, "a file differs from the one that the publisher pinned; tell the publisher"],
  [KINDS.unauthorized, "check the user name and password for the package index"],
  [
    /python-build-standalone|cpython-\d/i,
    "install Python, or set `UV_PYTHON_INSTALL_MIRROR` to a mirror that this network can reach",
  ],
  [KINDS.network, "check the network connection; on a company network, set `HTTPS_PROXY` or `UV_DEFAULT_INDEX`"],
];

const ABSENT_HINT =
  "it may be misspelt or not published yet; tell the publisher, or set `UV_DEFAULT_INDEX` to an index that has it";

/** The lines of a build log that prove why the build failed. The first cause that has such a line counts. */
const BUILD_CAUSES = {
  missingCompiler:
    /(command|execute) '\S*(cc|\+\+|clang|cl\.exe)'( failed)?: No such file|No such file or directory: '\S*(cc|\+\+|clang)'|Visual C\+\+ \S+ (or greater )?is required|find Rust compiler|Rust package manager, is not installed|linker `\S+` not found|Unknown compiler\(s\)|No CMAKE_\w+_COMPILER could be found|no acceptable C compiler|invalid active developer path/,
  missingHeader: /fatal error.*\.h(pp)?'?(: No such file| file not found)/,
};

/** The last error of a build script that was written for an earlier Python or setuptools. */
const OUTDATED_SCRIPT = /^(Import|ModuleNotFound|Attribute|Name|Syntax)Error\b/;

export interface FailedBuild {
  name: string;
  /** Undefined for a repository or a folder. */
  version?: string;
  cause: keyof typeof BUILD_CAUSES | "outdatedScript" | "unknown";
  /** The line of the log that says most. */
  logLine: string;
}

function causeOfBuild(output: string): Pick<FailedBuild, "cause" | "logLine"> {
  const lines = output
    .split("\n")
    .map((line) => line.replace(/^[\s│]+/, ""))
    .filter((line) => line && !/^(hint|help):|^\[std(out|err)\]/.test(line));
  for (const cause of ["missingCompiler", "missingHeader"] as const) {
    const logLine = lines.findLast((line) => BUILD_CAUSES[cause].test(line));
    if (logLine) return { cause, logLine };
  }
  const isError = (line: string) =>
    /error|not found|no such/i.test(line) && !/^(error: Failed to|cause:|[×├╰])/.test(line);
  const logLine = lines.findLast(isError) ?? lines.at(-1) ?? "";
  return { cause: OUTDATED_SCRIPT.test(logLine) ? "outdatedScript" : "unknown", logLine };
}

export class UvError extends UserError {
  /** The output as one line, since uv may wrap its sentences. */
  readonly #text: string;

  constructor(
    failure: string,
    readonly output: string,
  ) {
    // `uv build` prints the backend's own error before its summary, so there the whole output is kept.
    const isBareSummary = output.includes("The build backend returned an error") && !output.includes("[stderr]");
    const reason = isBareSummary ? output : output.slice(Math.max(0, output.search(/^(error:|\s*×)/m)));
    const lines = reason.trimEnd().split("\n");
    const shown = lines.length > 40 ? [...lines.slice(0, 10), "...", ...lines.slice(-30)] : lines;
    const hint = OUT_OF_DATE.test(reason)
      ? checkClock()
      : (HINTS.find(([pattern]) => pattern.test(reason))?.[1] ?? "run again with `UVBOX_DEBUG=1` to see every step");
    const absent = /[Bb]ecause ([\w.-]+) was not found in the package registry/.exec(reason)?.[1];
    const mayBeHidden = /\b40[13]\b|hint: /.test(reason);
    // uv calls a package absent if the index has refused the login, and says so only in a hint.
    const [, ...remarks] = reason.split(/^\s*hint: /m);
    const refusal = remarks.find((remark) => KINDS.unauthorized.test(remark));
    if (absent && refusal) super(failure, hint, `uv: ${refusal.trim()}`);
    else if (absent && !mayBeHidden)
      super(`${failure}: the package index has no package named \`${absent}\``, ABSENT_HINT);
    else super(failure, hint, shown.join("\n").replace(/^error: /m, "uv: "));
    this.#text = output.replace(/\s+/g, " ");
  }

  /** Whether the failure is of any of these kinds. */
  is(...kinds: FailureKind[]): boolean {
    return kinds.some((kind) => KINDS[kind].test(this.#text) && !(RULED_OUT_BY[kind] && this.is(RULED_OUT_BY[kind])));
  }

  /** uv writes a requirement with a marker as `name[extras]{marker}`. */
  #packageIn(pattern: RegExp): { name: string; marker?: string } | undefined {
    const name = pattern.exec(this.#text)?.slice(1).find(Boolean);
    if (!name) return undefined;
    const marker = new RegExp(`\\b${name}(?:\\[[^\\]]*\\])?\\{([^}]*)\\}`).exec(this.#text)?.[1];
    return { name: normalizeName(name), marker };
  }

  /** A package that the index lacks, wholly or in the version asked for. */
  get absentPackage() {
    return this.#packageIn(
      /([\w.-]+)(?:\[.*?\])?(?:\{.*?\})? was not found in the|there (?:is no version|are no versions) of ([\w.-]+)/,
    );
  }

  get packageWithoutWheels() {
    return this.#packageIn(
      /([\w.-]+)(?:\[[^\]]*\])?(?:\{[^}]*\})?(?:[=<>!~]\S+)? ha(?:s|ve) no (?:usable )?wheels|Wheels are required for `([\w.-]+)`/,
    );
  }

  /** Where the failure involves this package: the name of the direct requirement that leads to it. */
  requirementBehind(name: string): string | undefined {
    return this.#text.includes(name) ? this.#packageIn(/you require ([\w.-]+)/)?.name : undefined;
  }

  /** The range of Pythons that a package requires, or has wheels for. */
  get neededPythons(): string | undefined {
    const stated = /(?:requires|depends? on) Python ?((?:[<>=!~]=? ?[\d.*]+,? ?)+)/.exec(this.#text)?.[1];
    if (stated) return tidyRequiresPython(stated.replace(/[., ]+$/, "")) || undefined;
    const tags = /Python (?:ABI|version|implementation) tags?: ((?:`\w+`,? ?)+)/.exec(this.#text)?.[1] ?? "";
    return rangeOfMinors([...tags.matchAll(/cp3(\d+)/g)].map((match) => Number(match[1])));
  }

  /** The package whose build backend ran and failed, unless the network or the disk is to blame. */
  get failedBuild(): FailedBuild | undefined {
    const [, name, version] =
      /Failed to (?:(?:download and )?build:? `|fetch wheel: )([\w.-]+)(?:==([^`\s]+))?/.exec(this.#text) ?? [];
    if (!name || !/build backend/i.test(this.#text) || this.is("network", "disk")) return undefined;
    return { name: normalizeName(name), version, ...causeOfBuild(this.output) };
  }
}

/** Whether uv failed in one of these ways. */
export function uvFailed(error: unknown, ...kinds: FailureKind[]): boolean {
  return error instanceof UvError && error.is(...kinds);
}

/** For `.catch`: turns uv's failure into `undefined`, and throws any other. */
export function unlessUvFailed(error: unknown): undefined {
  if (!(error instanceof UvError)) throw error;
}

/** Like `unlessUvFailed`, but a failure of the network is thrown too, since it is no answer. */
export function unlessUvRefused(error: unknown): undefined {
  if (!(error instanceof UvError) || error.is("network")) throw error;
}
