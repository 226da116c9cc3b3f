import { orUndefined } from "../../common/best-effort.ts";
import { localStatus } from "../../common/network/http.ts";
import { expandPort } from "../../common/payload/port.ts";
import type { EnvironmentChanges } from "../warm/handover.ts";
import { lastPort, type WebApp } from "./instances.ts";

// A web app's port, and whether anything answers there.

const HOST = "127.0.0.1";
/** Above the ports of well-known servers, and below those that systems hand out for outgoing connections. */
const [FIRST_PORT, PORT_COUNT] = [20000, 12000];
const POLL_MS = 100;
/** Windows may take two seconds to refuse a connection. */
const CONNECT_MS = 300;
const NO_HANDLERS = { data() {} };

export function addressOf({ port, path = "/" }: { port: number; path?: string }): string {
  return new URL(`http://${HOST}:${port}${path}`).href;
}

/** Binds a port and lets go of it at once. */
function bind(port: number): number {
  const listener = Bun.listen({ hostname: HOST, port, exclusive: true, socket: NO_HANDLERS });
  const bound = listener.port;
  listener.stop(true);
  return bound;
}

export const anyFreePort = () => bind(0);

export function isListening(port: number): Promise<boolean> {
  const connection = Bun.connect({ hostname: HOST, port, socket: NO_HANDLERS });
  const isAccepted = connection.then((socket) => (socket.end(), true)).catch(() => false);
  return Promise.race([isAccepted, Bun.sleep(CONNECT_MS).then(() => false)]);
}

/** Binding is not enough: Windows and macOS allow it while another program listens on every address. */
export async function isFree(port: number): Promise<boolean> {
  return !!orUndefined(() => bind(port)) && !(await isListening(port));
}

/** The fixed port, else the last one. The first comes from the app's and the user's names, so a reinstall keeps it. */
function usualPort(app: WebApp): number {
  const { manifest, own } = app;
  const hash = Bun.hash.xxHash32(`${manifest.appId ?? manifest.name} ${own?.root}`);
  return manifest.web?.port ?? lastPort(app) ?? FIRST_PORT + (hash % PORT_COUNT);
}

/** Undefined where the app's fixed port is taken. */
export async function choosePort(app: WebApp): Promise<number | undefined> {
  const usual = usualPort(app);
  if (await isFree(usual)) return usual;
  if (app.manifest.web?.port) return undefined;
  for (let step = 1; step <= 20; step++) {
    const next = FIRST_PORT + ((usual - FIRST_PORT + PORT_COUNT * 2 + step) % PORT_COUNT);
    if (await isFree(next)) return next;
  }
  return anyFreePort();
}

/** Gives the page's status once it answers, or undefined after `signal`. */
export async function waitForPage(address: string, signal: AbortSignal): Promise<number | undefined> {
  for (; !signal.aborted; await Bun.sleep(POLL_MS)) {
    const status = await localStatus(address, signal);
    if (status) return status;
  }
  return undefined;
}

export function withPort(changes: EnvironmentChanges, port: number): EnvironmentChanges {
  const expanded = Object.entries(changes).map(([name, value]) => [name, value && expandPort(value, port)]);
  return { ...Object.fromEntries(expanded), PORT: String(port) };
}

/** For a web app's other programs, which get the app's variables too. */
export function withUsualPort(app: WebApp, changes: EnvironmentChanges): EnvironmentChanges {
  return app.manifest.web ? withPort(changes, usualPort(app)) : changes;
}
