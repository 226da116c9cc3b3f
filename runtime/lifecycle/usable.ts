import { existsSync, realpathSync } from "node:fs";
import { sep } from "node:path";
import { debug, summarize } from "../../common/messages.ts";
import { minorOf } from "../../common/python/version.ts";
import type { App } from "../app.ts";
import { probePython, stampInterpreter } from "../python/probe.ts";
import { hasEssentials, isIntact, type Generation } from "../warm/state.ts";

/** The generation as it can be run now: as it is, or with new stamps where its Python got a compatible upgrade. */
export async function usable({ layout }: App, generation: Generation | undefined): Promise<Generation | undefined> {
  if (!generation || !hasEssentials(generation)) return undefined;
  if (isIntact(generation, layout)) return generation;
  try {
    // A copy of another user's folder still names that user's files.
    if (!realpathSync(generation.environment).startsWith(realpathSync(layout.tools) + sep)) return undefined;
    const python = await probePython(generation.python);
    if (!python || minorOf(python.version) !== minorOf(generation.pythonVersion)) return undefined;
    const interpreterStamps = stampInterpreter(generation.python, python);
    // A Python that has lost its standard library may start all the same, on another installation's.
    const [, base = "", landmark = ""] = Object.keys(generation.interpreterStamps);
    const isWhole = !(base in interpreterStamps) || !landmark || existsSync(landmark);
    return isWhole ? { ...generation, pythonVersion: python.version, interpreterStamps } : undefined;
  } catch (error) {
    debug(`the environment does not run: ${summarize(error)}`);
    return undefined;
  }
}
