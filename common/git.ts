import { UserError } from "./errors.ts";
import type { Environment } from "./network/settings.ts";
import type { GitOrigin } from "./payload/manifest.ts";
import { runProgram } from "./subprocess.ts";

export function missingGit(): UserError {
  return new UserError(
    "`git` is needed to fetch this app, and was not found on `PATH`",
    "install git, then run this again",
  );
}

export function requireGit(environment: Environment): string {
  const git = Bun.which("git", { PATH: environment.PATH ?? "" });
  if (!git) throw missingGit();
  return git;
}

/** The commit at the tip of the origin's branch. Undefined where its ref is a tag or a commit, which never move. */
export async function branchTip(
  { url, ref }: GitOrigin,
  environment: Environment,
  deadlineMs?: number,
): Promise<string | undefined> {
  if (ref && /^[0-9a-f]{40}$/i.test(ref)) return undefined;
  const name = !ref || ref === "HEAD" ? "HEAD" : `refs/heads/${ref.replace(/^refs\/heads\//, "")}`;
  const env = { ...environment, GIT_TERMINAL_PROMPT: "0" };
  const listing = await runProgram(
    [requireGit(environment), "ls-remote", "--", url, name, `refs/tags/${ref?.replace(/^refs\/tags\//, "")}`],
    { env, deadlineMs },
  );
  if (listing.code !== 0) {
    const reason = listing.timedOut ? "timed out" : listing.stderr;
    throw new UserError(
      `cannot reach ${url}`,
      "check the network connection and your access to the repository",
      reason,
    );
  }
  const found = listing.stdout.split("\n").map((line) => line.trim().split("\t"));
  if (!listing.stdout && !/^([0-9a-f]+|refs\/(?!heads).*)$/i.test(ref ?? "")) {
    throw new UserError(`${url} has no branch or tag \`${ref ?? name}\``, "get a new executable from the publisher");
  }
  return found.find(([, each]) => each === name)?.[0];
}
