import { posix } from "node:path";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import { PORT } from "../../common/payload/port.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import type { Config } from "../config/schema.ts";
import { mentions, runsOnImport, type Call } from "../python/facts.ts";
import { isNotebook } from "../python/notebook.ts";
import { asModule, callsTo, hasOwnInterface, importsAny, instanceOf, startsItself, type AppFile } from "./app-file.ts";

// The frameworks whose apps do not simply run as a file. A new framework is one row.

/** How a framework's app is started. */
export interface Launch {
  /** The entry's words. With none, the file is the entry. */
  command?: string[];
  preRun?: string[];
  packages: string[];
  /** Set if it serves pages. */
  web?: Config["web"];
  environment?: Record<string, string>;
  /** The folder that the command must run in. */
  folder?: string;
  /** Whether the file also works with none of this. Only `init` then applies it, so that no identifier moves. */
  worksAlone?: boolean;
  /** What only a change of the code can do. */
  advice?: string;
}

const HOST = "127.0.0.1";

/** As in `uvicorn.run`, `app.run`, `socketio.run` and `create_app().run`. */
const SERVER_RUN = /^(uvicorn|.*app(lication)?|.*socketio|.*\(\))\.run$/i;

const words = (text: string) => text.split(" ");

/** For a file that starts its own server by `call`. `defaultPort` is set for a server that does not read `PORT`. */
function ownServer(file: AppFile, call: Call, packages: string[], defaultPort?: number, portKey = "port"): Launch {
  const { keywords } = call;
  const readsPort = file.reached.some(({ texts }) => texts.some(({ value, place }) => value === "PORT" && place.call));
  const isGiven = portKey in keywords;
  const followsLauncher = isGiven && keywords[portKey] === undefined && readsPort;
  const variable = file.facts.bindings.find(({ name, value }) => /port$/i.test(name) && typeof value === "number");
  const given = Number(keywords[portKey] ?? variable?.value) || undefined;
  const changes = [
    isGiven && !followsLauncher && !given && "take its port from the variable `PORT`",
    (keywords.host ?? keywords.server_name) === "0.0.0.0" &&
      `listen on ${HOST}, since others on the network can now reach it`,
    (keywords.debug === true || keywords.reload === true) && "switch its debugger and reloader off",
  ].filter(Boolean);
  return {
    packages,
    web: followsLauncher ? {} : { port: isGiven ? given : defaultPort },
    worksAlone: true,
    advice: changes.length > 0 ? `Make \`${call.name}\` in ${file.path} ${changes.join(", and ")}.` : undefined,
  };
}

/** Whether the file's main guard does nothing of weight besides `run`. Socket.IO's server has no stand-in. */
function guardOnlyCalls({ facts }: AppFile, run: Call): boolean {
  const guarded = facts.calls.filter(({ place }) => place.isInMainGuard);
  const isTrivial = ({ name }: Call) => ["print", "int", "get", "getenv"].includes(name);
  return (
    guarded.includes(run) && !/socketio/i.test(run.callee) && guarded.every((each) => each === run || isTrivial(each))
  );
}

/** A WSGI or ASGI app. A main guard that only starts a server is replaced by the framework's command. */
function serverApp(
  file: AppFile,
  type: RegExp,
  launchOf: (app: string, isFactory: boolean) => Launch,
  defaultPort: number,
): Launch | undefined {
  if (callsTo(file, type).length === 0 || importsAny(file, /^(webview|flaskwebgui|nicegui)\./)) return undefined;
  const factory = file.facts.calls.find(
    ({ callee, place }) => type.test(callee) && /^(create|make)_app$/.test(place.scope ?? ""),
  );
  const variable = instanceOf(file, type);
  const name = variable ?? factory?.place.scope;
  const { folder, module } = asModule(file);
  const launch = launchOf(`${module}:${name}`, !variable);
  const [run] = callsTo(file, SERVER_RUN);
  const starts = startsItself(file) || (!!run && runsOnImport(run.place));
  if (!starts) return name ? { ...launch, folder } : undefined;
  if (!run) return undefined;
  if (name && guardOnlyCalls(file, run)) return { ...launch, folder, worksAlone: true };
  const own = ownServer(file, run, launch.packages, defaultPort);
  return { ...own, web: { ...launch.web, ...own.web } };
}

/** The page to open: none if the site has one at its root, else its first plain route, and the admin's last. */
function startPage(routes: unknown[]): string | undefined {
  const paths = routes.filter((each) => typeof each === "string").map((each) => each.replace(/^\^|\$$/g, ""));
  if (paths.some((path) => path === "" || path === "/")) return undefined;
  const plain = paths.filter((path) => /^[\w/-]+$/.test(path));
  const first = plain.find((path) => !path.startsWith("admin")) ?? plain[0];
  return first && posix.join("/", first);
}

function django(file: AppFile): Launch | undefined {
  if (posix.basename(file.path) !== "manage.py" || !mentions(file.facts, "execute_from_command_line")) return undefined;
  const settings = file.paths.filter((path) => /settings|conf/.test(path)).map(file.read);
  const setting = (wanted: string) =>
    settings.flatMap(({ bindings }) => bindings).findLast(({ name }) => name === wanted)?.value;
  const urls = setting("ROOT_URLCONF");
  const folder = posix.dirname(file.path);
  const { calls } = file.read(posix.join(folder, `${String(urls).replaceAll(".", "/")}.py`));
  // `--insecure` serves static files even where `DEBUG` is off. Only the staticfiles app adds that flag.
  const hasStaticFiles = settings.some((facts) => mentions(facts, "django.contrib.staticfiles"));
  const hosts = setting("ALLOWED_HOSTS");
  // With `DEBUG`, an empty list stands for this machine.
  const refusesHost =
    Array.isArray(hosts) &&
    (hosts.length > 0 || setting("DEBUG") === false) &&
    hosts.every((host) => typeof host === "string" && host !== "*" && host !== HOST);
  return {
    advice: refusesHost ? `Add \`"${HOST}"\` to \`ALLOWED_HOSTS\`, or Django refuses to show its pages.` : undefined,
    command: [file.path, ...words(`runserver ${HOST}:${PORT} --noreload`), ...(hasStaticFiles ? ["--insecure"] : [])],
    preRun: [file.path, ...words("migrate --noinput --verbosity 0")],
    packages: ["django"],
    web: { path: startPage(calls.filter(({ name }) => /^((re_)?path|url)$/.test(name)).map(({ args }) => args[0])) },
    folder,
  };
}

function streamlit(file: AppFile): Launch | undefined {
  const drawing = callsTo({ reached: [file.facts] }, /^streamlit\.(?!cache|secrets|session_state)/);
  const mayDraw = drawing.length > 0 || callsTo(file, /^streamlit\.(set_page_config|title|navigation)$/).length > 0;
  const isPage = drawing.some(({ place }) => runsOnImport(place)) || (mayDraw && !hasOwnInterface(file));
  const namesCommand = file.facts.texts.some(({ value }) => /^streamlit$|\bstreamlit"? run\b/.test(value));
  const startsStreamlit =
    importsAny(file, /^streamlit\.(web|cli|bootstrap)\b/) ||
    (namesCommand && callsTo(file, /^(subprocess\.|runpy\.|os\.(system|popen|exec|spawn))/).length > 0);
  if (!isPage || startsStreamlit) return undefined;
  const server = `--server.address ${HOST} --server.port ${PORT} --server.headless true --server.fileWatcherType none`;
  return {
    command: ["streamlit", "run", file.path, ...words(`${server} --browser.gatherUsageStats false`)],
    packages: ["streamlit"],
    web: {},
    worksAlone: false,
  };
}

function panel(file: AppFile): Launch | undefined {
  const showsPage = file.facts.calls.some(({ callee, name }) => name === "show" && !/pyplot|fig/.test(callee));
  const servesItself = showsPage || callsTo(file, /^panel\.serve$/).length > 0;
  if (servesItself || callsTo(file, /\.servable$/).length === 0) return undefined;
  const server = `--address ${HOST} --port ${PORT} --allow-websocket-origin ${HOST}:${PORT}`;
  return { command: ["panel", "serve", file.path, ...words(server)], packages: ["panel"], web: {} };
}

/** Flet installs its window with pip on the first run, unless an extra has brought it. Before 0.26 it always came along. */
function flet(file: AppFile): Launch | undefined {
  const declared = file.declared.flatMap((line) => parseRequirement(line) ?? []);
  const own = declared.find(({ name }) => name === "flet");
  const bound = /(==|~=|<=?) *0\.(\d+)/.exec(own?.specifier ?? "");
  const isOld = !!bound && Number(bound[2]) <= (bound[1] === "<" ? 26 : 25);
  const hasWindow = isOld || own?.extras.length || declared.some(({ name }) => /^flet-(desktop|web)/.test(name));
  if (hasWindow || callsTo(file, /^flet\.(app|run)(_async)?$/).length === 0) return undefined;
  return { packages: [file.reached.some((facts) => mentions(facts, "WEB_BROWSER")) ? "flet[web]" : "flet[desktop]"] };
}

/** The first row that recognises a file counts. */
const FRAMEWORKS: Record<string, (file: AppFile) => Launch | false | undefined> = {
  Voilà: ({ path }) =>
    isNotebook(path) && {
      command: ["voila", path, ...words(`--Voila.ip=${HOST} --port=${PORT} --no-browser`)],
      packages: ["voila", "ipykernel"],
      web: {},
    },
  Django: django,
  marimo: ({ path, facts }) =>
    facts.calls.some(({ callee }) => callee === "marimo.App") && {
      command: ["marimo", "run", path, ...words(`--host ${HOST} --port ${PORT} --headless --no-sandbox`)],
      packages: ["marimo"],
      web: {},
    },
  Panel: panel,
  Streamlit: streamlit,
  FastMCP(file) {
    const type = /^(fast)?mcp\..*\b(FastMCP|MCPServer)$/;
    const server = !startsItself(file) && instanceOf(file, type);
    const [tool, requirement] = importsAny(file, /^fastmcp\./) ? ["fastmcp", "fastmcp"] : ["mcp", "mcp[cli]"];
    return !!server && { command: [tool, "run", `${APP_DIR}/${file.path}:${server}`], packages: [requirement] };
  },
  Gradio(file) {
    const [launch] = importsAny(file, /^gradio\./) && startsItself(file) ? callsTo(file, /\.launch$/) : [];
    const environment = { GRADIO_SERVER_PORT: PORT, GRADIO_ANALYTICS_ENABLED: "False" };
    return launch && { ...ownServer(file, launch, ["gradio"], undefined, "server_port"), environment };
  },
  NiceGUI(file) {
    const [run] = callsTo(file, /^nicegui\.ui\.run$/);
    if (!run || "native" in run.keywords || "window_size" in run.keywords) return undefined;
    return ownServer(file, { ...run, keywords: { host: "0.0.0.0", reload: true, ...run.keywords } }, ["nicegui"], 8080);
  },
  Dash(file) {
    const [run] = callsTo(file, /^dash\.(dash\.)?Dash$/).length > 0 ? callsTo(file, /app.*\.run(_server)?$/i) : [];
    const own = run && ownServer(file, run, ["dash"]);
    const isBounded = file.declared.some((line) => /^dash *(==|~=|<|>.*<)/i.test(line));
    if (run?.name !== "run_server" || isBounded) return own;
    return own && { ...own, advice: `Dash 3 has dropped \`run_server\`: call \`run\`. ${own.advice ?? ""}`.trim() };
  },
  FastAPI: (file) =>
    serverApp(
      file,
      /^fastapi\.FastAPI$/,
      (app, isFactory) => ({
        command: ["uvicorn", app, ...(isFactory ? ["--factory"] : []), ...words(`--host ${HOST} --port ${PORT}`)],
        packages: ["fastapi", "uvicorn"],
        web: { path: callsTo(file, /\.(get|mount)$/).some(({ args }) => args[0] === "/") ? undefined : "/docs" },
      }),
      8000,
    ),
  Flask: (file) =>
    serverApp(
      file,
      /^flask\.Flask$/,
      (app) => ({
        command: words(`flask run --host ${HOST} --port ${PORT} --no-reload --no-debugger`),
        // Flask before 2.2 has no `--app`.
        environment: { FLASK_APP: app },
        packages: ["flask"],
        web: {},
      }),
      5000,
    ),
  Flet: flet,
};

export function recognise(file: AppFile): (Launch & { framework: string }) | undefined {
  for (const [framework, row] of Object.entries(FRAMEWORKS)) {
    const launch = row(file);
    if (launch) return { worksAlone: !!launch.command && hasOwnInterface(file), ...launch, framework };
  }
  return undefined;
}
