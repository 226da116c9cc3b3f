import { hostname } from "node:os";
import { UserError } from "../../common/errors.ts";
import { addressOf, isListening } from "./address.ts";
import type { Instance, Rival, ServerRecord } from "./instances.ts";

const POLL_MS = 100;
/** How long an app that restarts itself has to end. */
const RESTART_WAIT_MS = 5000;

export interface RunningServer {
  address: string;
  isOtherBuild: boolean;
  /** Whether its own launcher has opened the browser since this start began. */
  isShown: boolean;
}

function checkHost(name: string, { record }: Rival): void {
  // A Mac's name changes with its network.
  if (record && record.host !== hostname() && process.platform !== "darwin")
    throw new UserError(`${name} is already running on ${record.host}, which shares your home folder`, "quit it there");
}

/** Claims the instance, or gives the server that another launcher runs. Waits while that one starts or ends. */
export async function claimOrFindServer(
  instance: Instance,
  name: string,
  onWait: () => void,
): Promise<RunningServer | undefined> {
  const isRestart = process.env.UVBOX_EXECUTABLE === process.execPath;
  const patientUntil = Date.now() + (isRestart ? RESTART_WAIT_MS : 0);
  // A record counts once it has been read twice, since a new launcher replaces the old one just after it has the lock.
  let listening: ServerRecord | undefined;
  for (let rival, waits = 0; (rival = instance.claim()); await Bun.sleep(POLL_MS)) {
    checkHost(name, rival);
    const { record, isOtherBuild } = rival;
    if (record?.readyAt && record.readyAt === listening?.readyAt && Date.now() >= patientUntil) {
      const isShown = !!record.hasOpenedBrowser && record.readyAt > performance.timeOrigin;
      return { address: addressOf(record), isOtherBuild, isShown };
    }
    listening = record?.readyAt && (await isListening(record.port)) ? record : undefined;
    if (!listening && ++waits === 1) onWait();
  }
  return undefined;
}
