import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { LIMITS } from "../../../common/limits.ts";
import { urlLoader } from "../../../common/network/constraints.ts";
import { createNetwork } from "../../../common/network/settings.ts";
import {
  formatLine,
  isLocalUrl,
  readRequirements,
  type Loader,
  type Statement,
} from "../../../common/python/requirements-file.ts";
import { readText } from "../../../common/text.ts";
import { carriedCertificates } from "../../config/certificates.ts";
import type { Config } from "../../config/schema.ts";
import { uvSettings } from "../../config/uv-settings.ts";
import { localWheel } from "../../toolchain/local-wheels.ts";
import { localPath } from "../../files/patterns.ts";
import type { Context } from "../../plan/context.ts";
import type { Dependencies } from "../../plan/plan.ts";
import { wheelName } from "../../plan/wheels.ts";

/** A requirements or constraints file on this machine, with all that it includes. */
export function readRequirementsFile(path: string, config: Config): Promise<Statement[]> {
  const load: Loader = async (reference, from) => {
    if (/^https?:/.test(reference) || /^https?:/.test(from ?? "")) {
      const network = createNetwork(uvSettings(config, [], false), carriedCertificates(config));
      return urlLoader(network)(reference, /^https?:/.test(from ?? "") ? from : undefined);
    }
    const location = from ? localPath(reference, dirname(from)) : reference;
    if (!existsSync(location))
      throw new UserError(`${from} includes \`${reference}\`, which does not exist`, "correct that line");
    return { text: readText(location, LIMITS.requirements, true), location };
  };
  return readRequirements(resolve(path), load);
}

/** The lines such as `-e .[cli]`, which ask for the project itself. */
export function selfRequirements(statements: Statement[], root: string): { extras: string[] }[] {
  return statements
    .filter((each) => each.kind === "location")
    .filter(({ location }) => isLocalUrl(location) && localPath(location, root) === root);
}

export async function listedDependencies(
  context: Context,
  statements: Statement[],
  root: string,
  python: string | undefined,
): Promise<Dependencies> {
  const found = { requirements: [] as string[], constraints: [] as string[], wheels: [] as string[] };
  const carry = async (location: string) => {
    const path = localPath(location, root);
    // `-e .` is the project itself, which is carried anyway.
    if (path === root) return undefined;
    found.wheels.push(await localWheel(context, path, python));
    return wheelName(found.wheels.at(-1) as string).name;
  };
  for (const statement of statements) {
    if (statement.kind === "location") {
      const { location, extras, marker } = statement;
      const name = isLocalUrl(location) && (await carry(location));
      if (name) found.requirements.push(formatLine({ name, extras, marker }, []));
      else if (name === false) found.requirements.push(statement.text);
    } else if (statement.kind === "requirement") {
      const { requirement, hashes, isConstraint } = statement;
      const isLocal = !!requirement.url && isLocalUrl(requirement.url);
      if (isLocal && (isConstraint || !(await carry(requirement.url as string)))) continue;
      const line = isLocal ? formatLine({ ...requirement, url: undefined }, []) : formatLine(requirement, hashes);
      (isConstraint ? found.constraints : found.requirements).push(line);
    }
  }
  return { ...found, constraints: found.constraints.length > 0 ? found.constraints : undefined };
}
