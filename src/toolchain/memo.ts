import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile, publishText, remove, sha256 } from "../../common/files.ts";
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
  return join(
    cache,
    "answers",
    sha256(JSON.stringify([question, network.indexes, settings.options, variables.sort()])),
  );
}

function recall<T>(path: string): [T] | undefined {
  try {
    return isFile(path) ? (JSON.parse(readFileSync(path, "utf8")) as [T]) : undefined;
  } catch {
    return undefined;
  }
}

async function askAndKeep<T>(path: string, ask: () => Promise<T>): Promise<T> {
  const answer = await ask();
  await publishText(path, JSON.stringify([answer]));
  return answer;
}

/** The answer that is kept in this file. It is asked for if there is none. */
export async function rememberedAt<T>(path: string, ask: () => Promise<T>): Promise<T> {
  return (recall<T>(path) ?? [await askAndKeep(path, ask)])[0];
}

/** For a question whose answer never changes: it is asked once. */
export function remembered<T>(context: Context, question: unknown, ask: () => Promise<T>): Promise<T> {
  return rememberedAt(memoPath(context, question), ask);
}

/** For an answer that seldom changes. If `isWorthKeeping`, it is reused for a day, and later if the network is down. */
export async function rememberedForADay<T>(
  context: Context,
  question: unknown,
  ask: () => Promise<T>,
  isWorthKeeping: (answer: T) => boolean = () => true,
): Promise<T> {
  const path = memoPath(context, question);
  const earlier = recall<T>(path);
  if (earlier && !context.isFrozen && Math.abs(Date.now() - statSync(path).mtimeMs) < DAY_MS) return earlier[0];
  try {
    const answer = await ask();
    remove(path);
    return isWorthKeeping(answer) ? await askAndKeep(path, async () => answer) : answer;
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
  const earlier = recall<T>(path);
  if (earlier && offline.has(context)) return earlier[0];
  try {
    return await askAndKeep(path, ask);
  } catch (error) {
    if (!earlier || !isNetworkFailure(error)) throw error;
    warn("the network cannot be reached, so the versions are those that the last build chose");
    offline.add(context);
    return earlier[0];
  }
}
