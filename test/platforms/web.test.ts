import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CHROMIUM_ARGUMENTS } from "../support/browser.ts";
import { until } from "../support/processes.ts";
import { publishReal } from "../support/real-packages.ts";
import { configureFlaskApp, writeProgram } from "../support/web.ts";
import { systemScenario } from "../support/world.ts";

systemScenario("a Flask app opens in Chromium from its menu entry, and Escape in its window quits it", async (w) => {
  await publishReal(w, "flask");
  configureFlaskApp(w);
  await w.ok([await w.build(["project"]), "self", "link"]);
  const screen = w.start(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]);
  await screen.says("\n");
  const browser = ["chromium", "--no-first-run", "--disable-gpu", ...CHROMIUM_ARGUMENTS.map((each) => `'${each}'`)];
  writeProgram(w, "xdg-open", `echo $$ > '${w.root}/browser'; exec ${browser.join(" ")} "$1"`);
  const env = { DISPLAY: `:${screen.output.stdout.trim()}`, PATH: `${join(w.root, "bin")}:${w.environment().PATH}` };
  const xdotool = async (...args) => (await w.stdout(["xdotool", ...args], { env })).trim();
  // A search fails if a window closes meanwhile.
  const find = async (title) => {
    let found;
    const search = () => xdotool("search", "--sync", "--onlyvisible", "--name", title).catch(() => "");
    await until(async () => (found = await search()), title);
    return found;
  };
  const entry = readFileSync(join(w.home, ".local/share/applications/com.example.shop.desktop"), "utf8");
  const launcher = w.start(/^Exec=(.*)/m.exec(entry)[1].split(" "), { env });
  try {
    await find("^Shop - Chromium$");
    const [, address] = / is running at (\S+)/.exec(launcher.output.stderr);
    // A key press counts only once the window has been open for a moment.
    await Bun.sleep(1000);
    await xdotool("windowfocus", "--sync", await find("^Shop$"), "key", "Escape");
    await until(() => launcher.child.exitCode !== null, "the launcher to end");
    expect(launcher.child.exitCode).toBe(0);
    await expect(fetch(address)).rejects.toThrow();
    expect(await find("^Shop - Chromium$")).toMatch(/^\d+$/);
  } finally {
    process.kill(-Number(readFileSync(join(w.root, "browser"), "utf8")), "SIGKILL");
    screen.killGroup("SIGTERM");
    await screen.done;
  }
});
