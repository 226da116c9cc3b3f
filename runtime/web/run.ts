import { UserError } from "../../common/errors.ts";
import { emit, warn } from "../../common/events.ts";
import { describeFailure, say } from "../../common/messages.ts";
import { expandPort } from "../../common/payload/port.ts";
import { SMOKE_TEST_VARIABLE } from "../../common/variables.ts";
import { handOver, type Handover } from "../warm/handover.ts";
import { withOutputIn } from "../window/app-streams.ts";
import type { Log } from "../window/log.ts";
import type { Screen } from "../window/screen.ts";
import { describeEnding, wasStopped, type Ending } from "../window/supervise.ts";
import { addressOf, choosePort, waitForPage, withPort } from "./address.ts";
import { openBrowser, pathWithShim } from "./browser.ts";
import { Instance, newRecord, type ServerRecord, type WebApp } from "./instances.ts";
import { claimOrFindServer, type RunningServer } from "./second-start.ts";
import { startServer } from "./server-process.ts";

// The start of an app with `[web]`. The launcher stays, as the server's parent.

/** Holds the server's record, for hooks.py, browser_shim.py and a launcher that the server starts. */
const RECORD_VARIABLE = "UVBOX_WEB";
/** After these times with no answer, the setup window opens, and the user is told that something may be wrong. */
const [SHOW_STARTING_MS, SLOW_START_MS] = [700, 30_000];
const LISTEN_HINT = "the app must listen on 127.0.0.1 at the port in `PORT`, or at the one that `[web] port` names";

export interface WebStart {
  handover: Handover;
  /** A start with arguments need not serve anything, and runs beside any other. */
  isPlain: boolean;
  screen: Screen | undefined;
  /** A sentence on an update that waits for the running server to end. */
  describeUpdate: () => Promise<string | undefined>;
}

interface Launch extends WebStart {
  name: string;
  instance: Instance;
  record: ServerRecord;
}

function showStarting(name: string, screen: Screen | undefined): void {
  if (screen) emit({ kind: "progress", message: `Starting ${name}`, activity: "start" });
}

async function showRunningServer(name: string, running: RunningServer, { screen, describeUpdate }: WebStart) {
  const { address, isOtherBuild, isShown } = running;
  screen?.closeProgress();
  const sentence = `${name} is already running at ${address}`;
  say(sentence);
  if (!isShown && !openBrowser(address)) await screen?.show({ text: sentence, buttons: ["OK"] });
  const update = isOtherBuild ? `That is another build of ${name}; quit it to start this one` : await describeUpdate();
  if (update) say(update);
  return process.exit(0);
}

/** Gives the page's status, or undefined after `signal`. The user may quit an app that is slow to start. */
async function waitUntilReady(launch: Launch, signal: AbortSignal): Promise<number | "quit" | undefined> {
  const { name, record, isPlain, screen } = launch;
  const [address, settled] = [addressOf(record), new AbortController()];
  const { promise: quit, resolve } = Promise.withResolvers<"quit">();
  const reportSlowStart = async () => {
    if (isPlain) warn(`${name} has not answered at ${address} yet, and the wait goes on; ${LISTEN_HINT}`);
    const text = `${name} is taking long to start. Its page at ${address} has not answered yet.`;
    if ((await screen?.show({ text, buttons: ["Keep waiting", "Quit"] }, settled.signal)) === "Quit") resolve("quit");
  };
  const timers = [
    setTimeout(() => isPlain && showStarting(name, screen), SHOW_STARTING_MS),
    setTimeout(() => void reportSlowStart(), SLOW_START_MS),
  ];
  const outcome = await Promise.race([waitForPage(address, signal), quit]);
  timers.forEach(clearTimeout);
  settled.abort();
  screen?.closeProgress();
  return outcome;
}

/** Shows the page, and the small window where there is no terminal. True if the user chooses Quit. */
async function present({ name, instance, record, screen }: Launch, signal: AbortSignal): Promise<boolean> {
  const address = addressOf(record);
  say(`${name} is running at ${address}`);
  const hasOpenedBrowser = openBrowser(address);
  instance.record({ ...record, readyAt: Date.now(), hasOpenedBrowser });
  const text = `${name} is running.\n\nIts page is at ${address}`;
  for (;;) {
    const answer = await screen?.show({ text, buttons: ["Open", "Quit"] }, signal);
    if (answer !== "Open") return answer === "Quit";
    openBrowser(address);
  }
}

async function reportEarlyEnd({ name, record, screen }: Launch, ending: Ending, log: Log | undefined): Promise<void> {
  const message = `${name} ${describeEnding(ending)} before its page answered at ${addressOf(record)}`;
  const hint = ending.code === 0 ? LISTEN_HINT : "its own messages above may say why";
  say(describeFailure(new UserError(message, hint), hint));
  await screen?.reportEnding(ending, log, "has stopped before its page was ready");
}

async function supervise(launch: Launch, command: string[], env: Record<string, string>): Promise<never> {
  const { name, instance, record, isPlain, screen } = launch;
  const log = screen?.openAppLog();
  const server = startServer(command, ...(await withOutputIn(log, env)));
  const ended = new AbortController();
  void server.ended.then(() => ended.abort());
  const quit = async (code: number) => {
    instance.record(record);
    await server.stop();
    instance.release();
    return server.exitLike({ code });
  };
  const status = await waitUntilReady(launch, ended.signal);
  if (status === "quit") return quit(0);
  if (status && process.env[SMOKE_TEST_VARIABLE]) {
    await server.stop();
    if (status >= 500) say(`error: the page of ${name} has the status ${status}`);
    return quit(Number(status >= 500));
  }
  // A start with arguments claims the instance only now. The answer may have come from another launcher's server.
  const isOurs = status && instance.claim()?.record?.port !== record.port;
  if (isOurs && status < 500) screen?.recovery?.recordGoodRun();
  if (isOurs && (await present(launch, ended.signal))) return quit(0);
  const ending = await server.ended;
  const wasAskedFor = server.isInterrupted || wasStopped(ending);
  const isFailure = !wasAskedFor && (ending.code !== 0 || (isPlain && !status));
  // An app that ends well by itself may have started its successor.
  if (wasAskedFor || isFailure) await server.stop();
  else server.letGo();
  instance.release();
  if (isFailure && isPlain && !status) await reportEarlyEnd(launch, ending, log);
  else if (isFailure) await screen?.reportEnding(ending, log);
  return server.exitLike({ ...ending, code: ending.code || Number(isFailure) });
}

async function handoverFor(handover: Handover, record: ServerRecord, { folder }: Instance): Promise<Handover> {
  const changes = withPort(handover.changes, record.port);
  const PYTHONPATH = await pathWithShim(folder, changes.PYTHONPATH);
  return {
    ...handover,
    command: handover.command.map((word) => expandPort(word, record.port)),
    changes: { ...changes, PYTHONPATH, [RECORD_VARIABLE]: JSON.stringify(record) },
  };
}

export async function runWebApp(app: WebApp, start: WebStart): Promise<never> {
  const { web = {}, desktop } = app.manifest;
  const [name, instance] = [desktop?.name ?? app.manifest.name, new Instance(app)];
  const inherited = JSON.parse(process.env[RECORD_VARIABLE] || "{}") as ServerRecord;
  // The server has restarted itself by `exec`, and its launcher is still there.
  if (inherited.launcher === process.ppid) return handOver(await handoverFor(start.handover, inherited, instance));
  const onWait = () => (say(`Waiting for the ${name} that is already starting`), showStarting(name, start.screen));
  const running = start.isPlain && (await claimOrFindServer(instance, name, onWait));
  if (running) return showRunningServer(name, running, start);
  const port = await choosePort(app);
  const needsRoot = process.platform === "linux" && process.getuid?.() !== 0 && (web.port ?? Infinity) < 1024;
  if (port === undefined && start.isPlain && needsRoot)
    throw new UserError(
      `${name} needs port ${web.port}, which only root may use`,
      "the publisher must choose a port from 1024 on",
    );
  if (port === undefined && start.isPlain)
    throw new UserError(
      `${name} needs port ${web.port}, which another program holds`,
      "close that program, and start again",
    );
  const record = newRecord(port ?? (web.port as number), web.path);
  const handover = await handoverFor(start.handover, record, instance);
  // Whatever answers on a port that is taken is not this start's, so nothing is waited for.
  if (port === undefined) return handOver({ ...handover, supervise: start.screen?.beforeHandover() });
  instance.record(record);
  const launch = { ...start, name, instance, record };
  return handOver({ ...handover, supervise: (command, env) => supervise(launch, command, env) });
}
