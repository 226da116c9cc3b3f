import { afterAll, expect } from "bun:test";
import { downloadPage } from "../../src/output/publishing/download-page/page.ts";
import { AGENTS, visit } from "../support/browser.ts";
import { samplePage } from "../support/download-page.ts";
import { until } from "../support/processes.ts";
import { answer } from "../support/server.ts";
import { systemScenario } from "../support/world.ts";

afterAll(() => Bun.WebView.closeAll());

const ICON = Uint8Array.fromBase64(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
);
const WINDOWS_SETUP = "notes-x86_64-pc-windows-msvc-setup.exe";
const EVERY_BUTTON = [WINDOWS_SETUP, "notes-aarch64-apple-darwin.app.zip", "notes-x86_64-unknown-linux-gnu.tar.gz"];

function publishPage(w, more) {
  const page = downloadPage(samplePage({ icon: ICON, ...more }));
  w.server.routes.set("/download.html", (_, response) => answer(response, 200, page, { "content-type": "text/html" }));
  return `${w.url}/download.html`;
}

const visibleButtons = (view) =>
  view.evaluate(
    `[...document.querySelectorAll(".button")].filter((a) => a.checkVisibility()).map((a) => a.getAttribute("href"))`,
  );

systemScenario(
  "each visitor gets one button, for their system and processor, and nothing else is loaded",
  async (w) => {
    const url = publishPage(w);
    const visitors = [
      [{ agent: AGENTS.windows }, [WINDOWS_SETUP]],
      [{ agent: AGENTS.windows, architecture: "arm" }, ["notes-aarch64-pc-windows-msvc-setup.exe"]],
      [{ agent: AGENTS.mac }, ["notes-aarch64-apple-darwin.app.zip"]],
      [{ agent: AGENTS.mac, architecture: "x86" }, ["notes-x86_64-apple-darwin.app.zip"]],
      [{ agent: AGENTS.linux }, ["notes-x86_64-unknown-linux-gnu.tar.gz"]],
      [{ agent: AGENTS.linuxArm }, ["notes-aarch64-unknown-linux-gnu.tar.gz"]],
      [{ agent: AGENTS.android }, EVERY_BUTTON],
      [{ agent: AGENTS.iphone }, EVERY_BUTTON],
      [{ agent: AGENTS.windows, scripts: false }, EVERY_BUTTON],
    ];
    for (const [visitor, wanted] of visitors) {
      using view = await visit(url, visitor);
      await until(async () => Bun.deepEquals(await visibleButtons(view), wanted), `the buttons ${wanted}`, visitor);
      expect(await view.evaluate("document.images[0].naturalWidth")).toBe(1);
    }
    expect(new Set(w.server.takeRequests())).toEqual(new Set(["/download.html"]));
  },
);

systemScenario("each visitor sees the install line for their system, and the others on request", async (w) => {
  const [windows, unix] = ["irm https://example.com/notes/install.ps1 | iex", expect.stringMatching(/^curl /)];
  const visibleLines = (view) =>
    view.evaluate(
      `[...document.querySelectorAll(".command code")].filter((each) => each.checkVisibility()).map((each) => each.textContent)`,
    );
  for (const [agent, line] of [
    [AGENTS.windows, windows],
    [AGENTS.mac, unix],
  ]) {
    using view = await visit(publishPage(w), { agent });
    expect(await visibleLines(view)).toEqual([line]);
    await view.click("#others");
    expect(await visibleLines(view)).toEqual([windows, unix]);
  }
});

systemScenario("a visitor whose system was not built sees what was", async (w) => {
  const files = samplePage().files.filter(({ target }) => target.includes("windows"));
  using view = await visit(publishPage(w, { files, installUrl: undefined }), { agent: AGENTS.mac });
  expect(await visibleButtons(view)).toEqual([WINDOWS_SETUP]);
});

systemScenario("on a phone and in the dark, long and hostile text stays text, fits and can be read", async (w) => {
  const text = `<img src="/stolen"> ${"W".repeat(80)}`;
  const url = publishPage(w, { name: text, notes: text });
  for (const dark of [false, true]) {
    using view = await visit(url, { agent: AGENTS.iphone, width: 320, dark });
    const seen = await view.evaluate(`({
      texts: [...document.querySelectorAll("h1, .notes")].map((each) => each.textContent),
      width: document.documentElement.scrollWidth,
      colours: ["color", "backgroundColor"].map((name) => getComputedStyle(document.body)[name]),
    })`);
    const isLight = seen.colours.map((colour) => Bun.color(colour, "[rgb]")[1] > 128);
    expect({ ...seen, isLight }).toMatchObject({ texts: [text, text], width: 320, isLight: [dark, !dark] });
  }
});

systemScenario("the keyboard reaches the button first, then the other systems, with the focus shown", async (w) => {
  using view = await visit(publishPage(w), { agent: AGENTS.windows });
  const press = async (key) => {
    await view.press(key);
    return view.evaluate(
      `[document.activeElement.innerText.split("\\n")[0], getComputedStyle(document.activeElement).outlineStyle]`,
    );
  };
  expect([await press("Tab"), await press("Tab"), await press("Tab"), await press("Enter")]).toEqual(
    ["Download for Windows", "Or for ARM", "Other systems", "Download for macOS"].map((text) => [text, "solid"]),
  );
  await view.press("Enter");
  await until(() => w.server.takeRequests().includes(`/${EVERY_BUTTON[1]}`), "the download");
});
