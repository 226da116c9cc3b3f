import { existsSync, realpathSync } from "node:fs";
import { sep } from "node:path";
import { debug, summarize } from "../../common/messages.ts";
import { minorOf } from "../../common/python/version.ts";
import type { App } from "../app.ts";
import { probePython, stampInterpreter } from "../python/probe.ts";
import { isWithdrawn } from "../warm/release.ts";
import { hasEssentials, isIntact, type Generation, type StateDraft } from "../warm/state.ts";

/** Undefined if the generation cannot run. If its Python got a patch upgrade, the result has new stamps. */
export async function usableGeneration(
  { layout }: App,
  generation: Generation | undefined,
): Promise<Generation | undefined> {
  if (!generation || !hasEssentials(generation)) return undefined;
  if (isIntact(generation, layout)) return generation;
  try {
    // If the installation was copied from another user, its recorded paths still lead to that user's files.
    if (!realpathSync(generation.environment).startsWith(realpathSync(layout.tools) + sep)) return undefined;
    const python = await probePython(generation.python);
    if (!python || minorOf(python.version) !== minorOf(generation.pythonVersion)) return undefined;
    const interpreterStamps = stampInterpreter(generation.python, python);
    // A Python that has lost its standard library may still start, by using the library of another Python.
    const [, base = "", landmark = ""] = Object.keys(generation.interpreterStamps);
    const hasStandardLibrary = !(base in interpreterStamps) || !landmark || existsSync(landmark);
    return hasStandardLibrary ? { ...generation, pythonVersion: python.version, interpreterStamps } : undefined;
  } catch (error) {
    debug(`the environment does not run: ${summarize(error)}`);
    return undefined;
  }
}

function isWithdrawnGeneration({ layout }: App, { release }: Generation): boolean {
  return !!release?.manifest.release && isWithdrawn(layout, release.manifest.release);
}

/** The previous generation, where it can run and its version is not withdrawn. */
export async function usablePrevious(app: App, state: StateDraft | undefined): Promise<Generation | undefined> {
  return state?.previous && !isWithdrawnGeneration(app, state.previous)
    ? usableGeneration(app, state.previous)
    : undefined;
}

/**
 * Chooses the generation to keep for a rollback after updating to `next`. If the current one is withdrawn, nothing
 * newer than `next` is kept: it may have been signed with a leaked key, and the newest kept release decides which keys
 * are trusted.
 */
export function choosePrevious(app: App, { current, previous }: StateDraft, next: Generation): Generation | undefined {
  const orderOf = ({ release }: Generation) => release?.manifest.release?.order ?? "";
  const isWithdrawnByNow = (each: Generation) =>
    isWithdrawnGeneration(app, each) || next.release?.manifest.release?.withdrawn?.includes(orderOf(each));
  if (!isWithdrawnByNow(current)) return current;
  return previous && !isWithdrawnByNow(previous) && orderOf(previous) < orderOf(next) ? previous : undefined;
}
