import { statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { publishText, readJson, remove, sha256 } from "../../common/files.ts";
import { DownloadError } from "../../common/network/download-error.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import type { Context } from "../plan/context.ts";

const DAY_MS = 24 * 3600 * 1000;

const offline = new WeakSet<Context>();

/** The cache file of an answer. Its key includes the indexes and settings, since the answer depends on them. */
function memoPath({ cache, network, settings }: Context, question: unknown): string {
  const variables = Object.entries(network.environment).filter(([name]) =>
    /^UV_(?!INDEX_\w+_(USERNAME|PASSWORD))/.test(name),
  );
  const key = JSON.stringify([question, network.indexes, settings.options, variables.sort()]);
  return join(cache, "answers", sha256(key));
}

/** The answer is kept in a list, so that an empty answer differs from none. */
async function keep<T>(path: string, answer: T): Promise<T> {
  await publishText(path, JSON.stringify([answer]));
  return answer;
}

/** For a question whose answer never changes: it is asked once. */
export async function remembered<T>(context: Context, question: unknown, ask: () => Promise<T>): Promise<T> {
  const path = memoPath(context, question);
  const earlier = readJson<[T]>(path);
  return earlier ? earlier[0] : keep(path, await ask());
}

/** For an answer that seldom changes. If `isWorthKeeping`, it is reused for a day, and later if the network is down. */
export async function rememberedForADay<T>(
  context: Context,
  question: unknown,
  ask: () => Promise<T>,
  isWorthKeeping: (answer: T) => boolean = () => true,
): Promise<T> {
  const path = memoPath(context, question);
  const earlier = readJson<[T]>(path);
  if (earlier && !context.isFrozen && Math.abs(Date.now() - statSync(path).mtimeMs) < DAY_MS) return earlier[0];
  try {
    const answer = await ask();
    remove(path);
    return isWorthKeeping(answer) ? await keep(path, answer) : answer;
  } catch (error) {
    if (!earlier || !isNetworkFailure(error)) throw error;
    return earlier[0];
  }
}

export function isNetworkFailure(error: unknown): error is UserError {
  if (error instanceof DownloadError) return (error.facts.tries ?? 1) > 1;
  return uvFailed(error, "network", "git");
}

/** For a question whose answer moves with each release: it is asked anew, unless the network is down. */
export async function freshOrRemembered<T>(context: Context, question: unknown, ask: () => Promise<T>): Promise<T> {
  const path = memoPath(context, question);
  const earlier = readJson<[T]>(path);
  if (earlier && offline.has(context)) return earlier[0];
  try {
    return await keep(path, await ask());
  } catch (error) {
    if (!earlier || !isNetworkFailure(error)) throw error;
    warn("the network cannot be reached, so the versions are those that the last build chose");
    offline.add(context);
    return earlier[0];
  }
}
