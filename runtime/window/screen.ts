import { closeSync } from "node:fs";
import { join } from "node:path";
import { orUndefined } from "../../common/best-effort.ts";
import { DESKTOP_FLAG, isSilent } from "../../common/desktop.ts";
import { WRITABLE_HOME_HINT } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { describeFailure } from "../../common/messages.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { mask } from "../../common/secrets.ts";
import { lacksRedistributable, REDISTRIBUTABLE } from "../python/redistributable.ts";
import type { Handover } from "../warm/handover.ts";
import { crashOf, type Crash } from "./crash.ts";
import { dialogPrograms } from "./dialog-programs.ts";
import type { Dialog, Dialogs } from "./dialogs.ts";
import { explainFailure } from "./failure.ts";
import { openLog, type Log } from "./log.ts";
import { nativeDialogs } from "./native-dialogs.ts";
import { openOnDesktop } from "./open.ts";
import { showSetupProgress } from "./setup-progress.ts";
import { describeEnding, supervise, type Ending } from "./supervise.ts";
import { isInBundle, isUnattended } from "./unattended.ts";

const WINDOWS = process.platform === "win32";
const LOG_INTERVAL_MS = 1000;
/** A version has run well once it has run this long, or has ended with success. */
const GOOD_RUN_MS = 60_000;

/** What can be done about a crash of the version that runs. */
export interface Recovery {
  recordGoodRun(): void;
  repair(): Promise<void>;
  /** Undefined once this version has run well, or if no earlier one is kept. */
  wayBack(): Promise<{ version: string; go(): Promise<void> } | undefined>;
}

function dialogsFor(title: string, { desktop }: Manifest): Dialogs {
  if (WINDOWS) return nativeDialogs(title);
  const bundleIcon = join(process.execPath, "../../Resources/icon.icns");
  const icon = process.platform === "linux" ? desktop?.id : isFile(bundleIcon) ? bundleIcon : undefined;
  return dialogPrograms({ title, icon });
}

/** The windows that take a terminal's place. */
export class Screen {
  recovery: Recovery | undefined;
  readonly #title: string;
  readonly #dialogs: Dialogs;
  /** What the launcher has reported, for the log. */
  readonly #steps: string[] = [];
  readonly #callersFolder = orUndefined(() => process.cwd());
  #cancel: () => never = () => process.exit(1);
  #goodRun: Timer | undefined;
  closeProgress = () => {};

  constructor(
    readonly manifest: Manifest,
    readonly hasNoTerminal: boolean,
    /** All that the launcher was started with. */
    readonly args: string[],
  ) {
    this.#title = manifest.desktop?.name ?? manifest.name;
    this.#dialogs = dialogsFor(this.#title, manifest);
  }

  show: Dialogs["show"] = (dialog, signal) => this.#dialogs.show({ ...dialog, text: mask(dialog.text) }, signal);

  /** Shows the steps that follow, if there are any. */
  showProgress(cancel = this.#cancel): void {
    this.#cancel = cancel;
    this.closeProgress = showSetupProgress(
      this.#dialogs,
      ({ kind, message }) => kind === "progress" || this.#steps.push(message),
      cancel,
    );
  }

  /** True if the user presses the button of the `remedy`. */
  async #showError(paragraphs: (string | undefined)[], log: Log | undefined, remedy?: string): Promise<boolean> {
    const text = paragraphs.filter(Boolean).join("\n\n");
    const place = log && `The details are in ${log.path}`;
    for (let canOpen = !!log; ;) {
      const buttons = [remedy, canOpen && "Open log", "Close"].filter(Boolean) as Dialog["buttons"];
      const shown = canOpen ? { text, withoutButtons: place } : { text: place ? `${text}\n\n${place}` : text };
      const answer = await this.show({ isError: true, buttons, ...shown });
      if (!log || answer !== "Open log") return !!remedy && answer === remedy;
      canOpen = openOnDesktop(log.path);
      if (canOpen && !remedy) return false;
    }
  }

  /** True if the user wants to try again. */
  async showFailure(error: unknown): Promise<boolean> {
    this.closeProgress();
    const log = openLog(this.manifest, [...this.#steps.splice(0), describeFailure(error, WRITABLE_HOME_HINT)]);
    if (log) closeSync(log.descriptor);
    const { paragraphs, isWorthRetrying } = explainFailure(this.#title, error);
    return this.#showError(paragraphs, log, isWorthRetrying ? "Try again" : undefined);
  }

  /** The log for the app's output. Undefined where somebody reads that. */
  openAppLog(): Log | undefined {
    const log = this.hasNoTerminal ? openLog(this.manifest, this.#steps.splice(0)) : undefined;
    if (!log) return undefined;
    setInterval(() => log.check(), LOG_INTERVAL_MS);
    this.#goodRun = setTimeout(() => this.recovery?.recordGoodRun(), GOOD_RUN_MS);
    return log;
  }

  async #remedyFor({ mayBeDamage }: Crash): Promise<[label: string, act?: () => Promise<void>]> {
    const back = await this.recovery?.wayBack();
    if (back) return [`Go back to ${back.version}`, back.go];
    return mayBeDamage && this.recovery ? ["Repair", this.recovery.repair] : ["Try again"];
  }

  /** This launcher holds its generation until it exits. The variable makes the new one wait for that. */
  #startAgain(): void {
    Bun.spawn([process.execPath, ...this.args], {
      argv0: process.argv0,
      cwd: this.#callersFolder,
      env: { ...process.env, UVBOX_EXECUTABLE: process.execPath },
      stdio: ["ignore", "ignore", "ignore"],
      detached: true,
    }).unref();
  }

  /** If the app has crashed, says so and offers a remedy. With `problem`, which follows its name, any ending counts. */
  async reportEnding(ending: Ending, log: Log | undefined, problem?: string): Promise<void> {
    clearTimeout(this.#goodRun);
    const output = log?.lastOutput();
    const crash = (output && crashOf(ending, output)) ?? (problem ? { mayBeDamage: false } : undefined);
    if (!crash) return ending.code === 0 ? this.recovery?.recordGoodRun() : undefined;
    log?.write(`--- the app ${describeEnding(ending)} ---`);
    if (REDISTRIBUTABLE.failure.test(output?.text ?? "") && lacksRedistributable()) {
      const paragraphs = [`${this.#title} needs the ${REDISTRIBUTABLE.name}.`, "Install it, then start again."];
      if (await this.#showError(paragraphs, log, "Download")) openOnDesktop(REDISTRIBUTABLE.url);
      return;
    }
    const [remedy, act] = await this.#remedyFor(crash);
    const sentence = `${this.#title} ${problem ?? "has stopped unexpectedly"}.`;
    if (!(await this.#showError([sentence, crash.cause], log, remedy))) return;
    if (!act || (await this.#attempt(act))) this.#startAgain();
  }

  /** Shows the work, and any failure. False once the user gives up. */
  async #attempt(work: () => Promise<void>): Promise<boolean> {
    this.showProgress();
    try {
      await work();
      this.closeProgress();
      return true;
    } catch (error) {
      return (await this.showFailure(error)) && this.#attempt(work);
    }
  }

  /** Closes the progress window. If nobody reads stderr, returns a way to run the app that shows a crash. */
  beforeHandover(): Handover["supervise"] {
    this.closeProgress();
    const log = this.openAppLog();
    return log && ((command, env) => supervise(command, env, log, (ending) => this.reportEnding(ending, log)));
  }
}

/**
 * For an app with `[desktop]` or `[windows] gui`. Undefined if a terminal or a script has started it. Removes the menu
 * entry's flag from `process.argv`.
 */
export function openScreen({ manifest }: Payload): Screen | undefined {
  // Finder gives a download's first start a serial number.
  if (isInBundle() && process.argv[2]?.startsWith("-psn_")) process.argv.splice(2, 1);
  const args = process.argv.slice(2);
  const isFromMenu = !!manifest.desktop && args[0] === DESKTOP_FLAG.start;
  if (isFromMenu) process.argv.splice(2, 1);
  const hasNoTerminal = isFromMenu || isUnattended();
  if (process.argv[2] === manifest.selfCommand || isSilent(manifest, process.argv.slice(2))) return undefined;
  // A windowed program on Windows has no console, even where it is started from one.
  return hasNoTerminal || WINDOWS ? new Screen(manifest, hasNoTerminal, args) : undefined;
}
