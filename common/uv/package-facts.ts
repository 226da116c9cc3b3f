import type { Recipe } from "../payload/manifest.ts";
import { findInstalled } from "../python/metadata.ts";
import { formatRequirement, nameIn } from "../python/requirement.ts";
import { linesOf } from "../python/requirements-file.ts";
import { newest } from "../python/version.ts";
import { UvError } from "./failures.ts";
import { resolveVersion, throwawayInstall, type Question } from "./resolve.ts";
import type { Uv } from "./run.ts";

/** uv ignores upper bounds on Python, so with this version it sees every release. */
export const FUTURE_PYTHON = { pythonVersion: "3.99" };

/**
 * The app's newest release on the index. Left to itself, uv would take the newest that suits the interpreter.
 * Constraints count where they name the app, as those made by `pip freeze` do.
 */
export async function latestVersion(
  uv: Uv,
  recipe: Pick<Recipe, "distribution" | "remote" | "constraintsUrl" | "python">,
  constraints: string | undefined,
  options: Omit<Question, "failure">,
): Promise<string> {
  const name = recipe.distribution as string;
  const ownPins = recipe.constraintsUrl ? [] : linesOf(constraints).filter((line) => nameIn(line) === name);
  const lines = [formatRequirement({ name, specifier: recipe.remote?.specifier }), ...ownPins];
  const refresh = options.refresh !== false && !uv.environment.UV_OFFLINE && name;
  const failure = `cannot find the latest version of ${name}`;
  const question = { ...options, failure, refresh, withoutDependencies: true };
  // A release with only compiled wheels has none for the future Python, so the interpreter's version is asked too.
  const questions = recipe.python ? [question] : [question, { ...question, ...FUTURE_PYTHON }];
  const answers = await Promise.allSettled(questions.map((each) => resolveVersion(uv, name, lines, each)));
  const version = newest(answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : [])));
  if (!version) throw (answers[0] as PromiseRejectedResult).reason;
  return version;
}

/** A package's own `Requires-Python`. If it does not install, the Pythons that uv's failure asks for. */
export async function requiresPythonOf(uv: Uv, requirement: string, python: string): Promise<string | undefined> {
  const question = { python, failure: `cannot read ${requirement}`, withoutDependencies: true };
  const read = (folder: string) => findInstalled(folder, nameIn(requirement))?.requiresPython;
  try {
    return await throwawayInstall(uv, [requirement], [{ ...question, ...FUTURE_PYTHON }, question], read);
  } catch (error) {
    if (!(error instanceof UvError) || error.is("network")) throw error;
    return error.neededPythons;
  }
}
