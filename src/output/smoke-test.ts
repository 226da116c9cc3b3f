import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, makePrivateFolder, writeChunks } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";
import { splitWords } from "../../common/text.ts";
import { SMOKE_TEST_VARIABLE } from "../../common/variables.ts";
import type { Piece } from "../../targets/pieces.ts";
import { hostTarget, type Target } from "../../targets/table.ts";
import type { BuildOptions } from "../config/options.js";
import { secondsIn, type Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";

const DEFAULT_TIME_LIMIT = "5m";
const MAX_LINES_SHOWN = 60;

export interface SmokeTest {
  target: Target;
  args: string[];
  timeLimit: string;
  /** The folder that is built, if the source is one. */
  project?: string;
}

/** The smoke test that is asked for, if any. */
export function smokeTestOf(
  { build = {} }: Config,
  { smokeTest = build["smoke-test"], source, cwd = "." }: BuildOptions,
): SmokeTest | undefined {
  if (smokeTest === undefined) return undefined;
  const target = hostTarget();
  if (!target) throw new UserError("no target runs on this machine, so there can be no smoke test", "build on another");
  const args = typeof smokeTest === "string" ? splitWords(smokeTest) : smokeTest;
  const project = source.kind === "project" ? resolve(cwd, source.directory ?? ".") : undefined;
  return { target, args, project, timeLimit: build["smoke-test-timeout"] ?? DEFAULT_TIME_LIMIT };
}

/** An empty home folder, with the publisher's other variables kept for their proxy and index settings. */
function cleanUserEnvironment(home: string): Record<string, string | undefined> {
  const kept = Object.entries(process.env).filter(([name]) => !/^(XDG_\w+_HOME|UVBOX_(?!DEBUG$)\w+)$/i.test(name));
  const netrc = join(homedir(), ".netrc");
  const homes = ["HOME", ...(process.platform === "win32" ? ["USERPROFILE", "APPDATA", "LOCALAPPDATA"] : [])];
  return {
    ...(isFile(netrc) && { NETRC: netrc }),
    ...Object.fromEntries(kept),
    ...Object.fromEntries(homes.map((name) => [name, home])),
    UVBOX_NO_UPDATE: "1",
    [SMOKE_TEST_VARIABLE]: "1",
    UVBOX_HOME: join(home, "uvbox"),
    // An app that is killed at the time limit would lose its buffered output.
    PYTHONUNBUFFERED: "1",
  };
}

/** Runs an executable as a new user would. Throws, with the app's output, unless it ends with code 0 or serves its page. */
export async function runSmokeTest(
  { work, config }: Context,
  test: SmokeTest,
  name: string,
  executable: Piece,
): Promise<void> {
  const bin = makePrivateFolder(join(work, "smoke-test", "bin"));
  const home = makePrivateFolder(join(work, "smoke-test", "home"));
  const path = join(bin, name + test.target.executableSuffix);
  await writeChunks(path, executable.chunks(), 0o700);
  const line = `\`${[name, ...test.args].join(" ")}\``;
  step(`Trying ${line}`);
  const options = {
    cwd: home,
    env: cleanUserEnvironment(home),
    deadlineMs: secondsIn(test.timeLimit) * 1000,
    ownGroup: true,
  };
  const { code, stdout, stderr, timedOut } = await runProgram([path, ...test.args], options);
  if (code === 0) return;
  const output = [stdout, stderr]
    .map((text) => text.trimEnd().split("\n").slice(-MAX_LINES_SHOWN).join("\n"))
    .join("\n");
  const { excludeNewerHint } = await import("../project/dependencies/stale-requirements.ts");
  const ifStale = test.project && (await excludeNewerHint(test.project, config));
  const [goal, remedy] = config.web
    ? ["answer", "have the app listen on 127.0.0.1 at the port in `PORT`, or name its own as `[web] port`"]
    : ["end", "choose arguments with which the app ends by itself, such as `--help`"];
  throw new UserError(
    `the smoke test failed: ${line} ${timedOut ? `did not ${goal} within ${test.timeLimit}` : `ended with code ${code}`}`,
    timedOut
      ? `${remedy}, or raise \`[build] smoke-test-timeout\``
      : `correct the app, its dependencies or the test's arguments; nothing was written${ifStale ? `. ${ifStale}` : ""}`,
    output,
  );
}
