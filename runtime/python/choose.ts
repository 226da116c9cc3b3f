import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug } from "../../common/messages.ts";
import type { Recipe } from "../../common/payload/manifest.ts";
import { reachesBefore, removedIn } from "../../common/python/optional-modules.ts";
import { oldest, pythonMatches } from "../../common/python/version.ts";
import {
  ANY_PYTHON,
  installedPython,
  installedPythons,
  managedPython,
  mayDownloadPython,
} from "../../common/uv/interpreter.ts";
import type { Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { unpackPython } from "./embedded.ts";
import { keepingMinorLinks, removeBrokenPythons } from "./managed.ts";
import { carriesCompiledWheels, rejectionOf, platformOf, type Rejection } from "./rejections.ts";
import { probePython, realPathOrSame, type Python } from "./probe.ts";

/** A request as `uv --python` takes it, in parts. Undefined for one that names a single interpreter, such as a path. */
function partsOf(request: string): { implementation?: string; range: string } | undefined {
  const [, name, version = ""] =
    /^(cpython|pypy|graalpy|python|any$|default$)?[@-]?([<>=!~].*|\d+(?:\.\d+){0,2})?$/.exec(request) ?? [
      undefined,
      undefined,
      "?",
    ];
  if (version === "?") return undefined;
  const range = /^\d/.test(version) ? `==${version}${version.split(".").length < 3 ? ".*" : ""}` : version;
  return { implementation: /^(cpython|pypy|graalpy)$/.test(name ?? "") ? name : undefined, range };
}

function isListedFor(request: string, key: string): boolean {
  const wanted = partsOf(request);
  const [implementation, version = ""] = key.split("-");
  return (
    !!wanted &&
    implementation === (wanted.implementation ?? "cpython") &&
    /^[\d.]+$/.test(version) &&
    pythonMatches(version, wanted.range)
  );
}

/** The request for a download: a Python that still has the modules that the app imports, and can load its wheels. */
function downloadRequest({ manifest }: App, request: string): string {
  const range = partsOf(request)?.range;
  const minor = /^(?:cpython|python)?[@-]?(3\.\d+(?:\.\d+)?)$/.exec(request)?.[1];
  const { os, cpu, libc } = platformOf(manifest);
  if (minor && carriesCompiledWheels(manifest)) return `cpython-${minor}-${os}-${cpu}-${libc}`;
  const removal = oldest((manifest.pythonModules ?? []).flatMap((module) => removedIn(module) ?? []));
  return range === request && reachesBefore(range, removal) ? `${request},<${removal}` : request;
}

/** The machine's Pythons that meet the request, uv's choice first. The others are listed only if that one is rejected. */
async function* installedCandidates(uv: Uv, request: string): AsyncGenerator<string> {
  const first = await installedPython(uv, request);
  if (first) yield first;
  for (const { key, path } of await installedPythons(uv)) {
    // What is listed may be a shim.
    const real = isListedFor(request, key) && (await installedPython(uv, path));
    if (real) yield real;
  }
}

interface Assessment {
  python?: Python;
  rejection?: Rejection;
}

async function assess(app: App, uv: Uv, path: string): Promise<Assessment> {
  const modules = app.manifest.pythonModules;
  const clean = await probePython(path, modules);
  const mayDiffer = !clean || Object.keys(uv.environment).some((name) => /^(DY)?LD_LIBRARY_PATH$/.test(name));
  const here = mayDiffer ? await probePython(path, modules, uv.environment) : clean;
  if (!here) return { rejection: { reason: "does not start" } };
  const rejection = rejectionOf(clean ?? here, app);
  if (clean?.version === here.version || (rejection && !rejection.isTolerable)) return { python: clean, rejection };
  return { python: here, rejection: { reason: "starts only with the variables of this shell", isTolerable: true } };
}

/** The request for the app's Python. `ranges` are all that is known so far of what the app needs. */
export function pythonRequest({ python, requiresPython }: Recipe, ranges: string[] = []): string {
  return [python ?? requiresPython, ...ranges].filter(Boolean).join(",") || ANY_PYTHON;
}

/** A Python that meets the request and will work. uv downloads one where the machine has none. */
export function choosePython(app: App, uv: Uv, request: string): Promise<Python> {
  return keepingMinorLinks(app.layout, () => findPython(app, uv, request));
}

async function findPython(app: App, uv: Uv, request: string): Promise<Python> {
  const { name, recipe } = app.manifest;
  const { embeddedPython } = recipe;
  removeBrokenPythons(app.layout);
  const assessments = new Map<string, Assessment>();
  const accept = async (path: string) => {
    if (assessments.has(realPathOrSame(path))) return undefined;
    // uv may name a managed Python by the link for its minor version. That link moves to later patches, so it is resolved.
    const assessment = await assess(app, uv, path.startsWith(app.layout.python) ? realPathOrSame(path) : path);
    assessments.set(realPathOrSame(path), assessment);
    if (assessment.rejection) debug(`rejecting ${path}: it ${assessment.rejection.reason}`);
    return assessment.rejection ? undefined : assessment.python;
  };
  let failure: unknown;
  if (embeddedPython && (request === recipe.python || pythonMatches(embeddedPython.version, request))) {
    const python = await accept(await unpackPython(app, uv, embeddedPython));
    if (python) return python;
  } else {
    for await (const path of installedCandidates(uv, request)) {
      const python = await accept(path);
      if (python) return python;
    }
    const pinned = carriesCompiledWheels(app.manifest) ? { UV_PYTHON_ARCH: platformOf(app.manifest).cpu } : undefined;
    const download = () =>
      managedPython({ ...uv, environment: { ...uv.environment, ...pinned } }, downloadRequest(app, request));
    const path = mayDownloadPython(uv) && (await download().catch((error: unknown) => void (failure = error)));
    const python = path && (await accept(path));
    if (python) return python;
  }
  const { python, rejection } =
    [...assessments.values()].find((each) => each.python && each.rejection?.isTolerable) ?? {};
  if (python) {
    warn(`${name} may not work: ${python.path} ${rejection?.reason}, and no better Python can be had`);
    return python;
  }
  const rejected = [...assessments].map(([path, assessment]) => `${path} ${assessment.rejection?.reason}`);
  if (failure && (!(failure instanceof UserError) || rejected.length === 0)) throw failure;
  const { hint = "install such a Python, then run this again", detail } = (failure ?? {}) as Partial<UserError>;
  throw new UserError(`cannot get Python ${request}`, hint, [...rejected, detail].filter(Boolean).join("\n"));
}
