import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug } from "../../common/messages.ts";
import type { Recipe } from "../../common/payload/manifest.ts";
import { pythonsIn } from "../../common/python/minors.ts";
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
import { unpackPython, keepingMinorLinks, removeBrokenPythons } from "./managed.ts";
import { probePython, realPathOrSame, type Python } from "./probe.ts";
import { carriesCompiledWheels, rejectionOf, platformOf, type Rejection } from "./rejections.ts";

/** Parses a value of `uv --python`. Undefined if it names a single interpreter, as a path does. */
function parseRequest(request: string): { implementation: string; range: string } | undefined {
  const match = /^(?:(cpython|pypy|graalpy)|python|any$|default$)?[@-]?([<>=!~].*|\d+(?:\.\d+){0,2})?$/.exec(request);
  if (!match) return undefined;
  const [, implementation = "cpython", version = ""] = match;
  const range = /^\d/.test(version) ? `==${version}${version.split(".").length < 3 ? ".*" : ""}` : version;
  return { implementation, range };
}

/** Whether the Python that uv lists under `key`, such as `cpython-3.12.1-linux-x86_64-gnu`, meets the request. */
function meetsRequest(key: string, request: string): boolean {
  const wanted = parseRequest(request);
  const [implementation, version = ""] = key.split("-");
  if (!wanted || implementation !== wanted.implementation) return false;
  return /^[\d.]+$/.test(version) && pythonMatches(version, wanted.range);
}

/** Narrows a request, so that a downloaded Python can load the app's wheels and has the modules that it imports. */
function downloadRequest({ manifest }: App, request: string): string {
  const range = parseRequest(request)?.range;
  const minor = /^(?:cpython|python)?[@-]?(3\.\d+(?:\.\d+)?)$/.exec(request)?.[1];
  const { os, cpu, libc } = platformOf(manifest);
  if (minor && carriesCompiledWheels(manifest)) return `cpython-${minor}-${os}-${cpu}-${libc}`;
  const removal = oldest((manifest.pythonModules ?? []).flatMap((module) => removedIn(module) ?? []));
  const spansRemoval = range === request && reachesBefore(range, removal) && pythonsIn(range, removal).length > 0;
  return spansRemoval ? `${request},<${removal}` : request;
}

/**
 * The Pythons to try, best first: the embedded one alone, or else uv's choice, the machine's others, and a download.
 * Each is looked for only after those before it were rejected. A failed download is passed to `onFailure`.
 */
async function* candidates(app: App, uv: Uv, request: string, onFailure: (error: unknown) => void) {
  const { python: publishersChoice, embeddedPython } = app.manifest.recipe;
  if (embeddedPython && (request === publishersChoice || pythonMatches(embeddedPython.version, request))) {
    yield await unpackPython(app, uv, embeddedPython);
    return;
  }
  yield await installedPython(uv, request);
  // uv may list a shim, so it is asked for the interpreter behind each path.
  for (const { key, path } of await installedPythons(uv))
    if (meetsRequest(key, request)) yield await installedPython(uv, path);
  const pinned = carriesCompiledWheels(app.manifest) && { UV_PYTHON_ARCH: platformOf(app.manifest).cpu };
  const downloader = { ...uv, environment: { ...uv.environment, ...pinned } };
  if (mayDownloadPython(uv)) yield await managedPython(downloader, downloadRequest(app, request)).catch(onFailure);
}

interface Assessment {
  python?: Python;
  rejection?: Rejection;
}

/** Probes a Python with no variables, and with the caller's too if they may decide whether it starts. */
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

/** The value of `uv --python` for the app. `ranges` are further limits that earlier attempts have revealed. */
export function pythonRequest({ python, requiresPython }: Recipe, ranges: string[] = []): string {
  return [python ?? requiresPython, ...ranges].filter(Boolean).join(",") || ANY_PYTHON;
}

/** Finds a working Python that meets the request. If the machine has none, uv downloads one. */
export function choosePython(app: App, uv: Uv, request: string): Promise<Python> {
  return keepingMinorLinks(app.layout, () => findPython(app, uv, request));
}

/** Like `choosePython`, for a Python that has these modules too. It settles for none with a fault. */
export function choosePythonWith(app: App, uv: Uv, request: string, modules: string[]): Promise<Python> {
  const manifest = { ...app.manifest, pythonModules: [...(app.manifest.pythonModules ?? []), ...modules] };
  return keepingMinorLinks(app.layout, () => findPython({ ...app, manifest }, uv, request, true));
}

async function findPython(app: App, uv: Uv, request: string, isStrict = false): Promise<Python> {
  removeBrokenPythons(app.layout);
  const assessments = new Map<string, Assessment>();
  let failure: unknown;
  for await (const path of candidates(app, uv, request, (error) => void (failure = error))) {
    if (!path || assessments.has(realPathOrSame(path))) continue;
    // uv may name a managed Python by a link that moves to each newer patch release, so the real path is used.
    const assessment = await assess(app, uv, path.startsWith(app.layout.python) ? realPathOrSame(path) : path);
    assessments.set(realPathOrSame(path), assessment);
    if (!assessment.rejection) return assessment.python as Python;
    debug(`rejecting ${path}: it ${assessment.rejection.reason}`);
  }
  const { python, rejection } =
    [...assessments.values()].find((each) => each.python && each.rejection?.isTolerable) ?? {};
  if (python && !isStrict) {
    warn(`${app.manifest.name} may not work: ${python.path} ${rejection?.reason}, and no better Python can be had`);
    return python;
  }
  const rejected = [...assessments].map(([path, assessment]) => `${path} ${assessment.rejection?.reason}`);
  if (failure && (!(failure instanceof UserError) || rejected.length === 0)) throw failure;
  const { hint = "install such a Python, then run this again", detail } = (failure ?? {}) as Partial<UserError>;
  throw new UserError(`cannot get Python ${request}`, hint, [...rejected, detail].filter(Boolean).join("\n"));
}
