// Real Chromium, driven through the DevTools protocol.

export const AGENTS = {
  windows: "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0",
  mac: "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Safari/605.1.15",
  linux: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
  linuxArm: "Mozilla/5.0 (X11; Linux aarch64; rv:140.0) Gecko/20100101 Firefox/140.0",
  android:
    "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36",
  iphone:
    "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Mobile/15E148",
};

/** Chromium's sandbox does not start as root. Every host but this machine is made unknown, so nothing leaves it. */
export const CHROMIUM_ARGUMENTS = [
  "--no-sandbox",
  "--hide-scrollbars",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Opens a page in a tab of its own, for `using`. `architecture` is what Chrome's client hints say. */
export async function visit(
  url,
  { agent = AGENTS.linux, architecture = "", width = 900, height = 800, dark, scripts = true } = {},
) {
  const backend = { type: "chrome", url: false, path: Bun.which("chromium"), argv: CHROMIUM_ARGUMENTS };
  const view = new Bun.WebView({ width, height, backend });
  await view.navigate("about:blank");
  const hints = { platform: "", platformVersion: "", architecture, model: "", mobile: false };
  await view.cdp("Emulation.setUserAgentOverride", { userAgent: agent, userAgentMetadata: hints });
  await view.cdp("Emulation.setDeviceMetricsOverride", { width, height, deviceScaleFactor: 1, mobile: width < 500 });
  await view.cdp("Emulation.setEmulatedMedia", {
    features: [{ name: "prefers-color-scheme", value: dark ? "dark" : "light" }],
  });
  await view.cdp("Emulation.setScriptExecutionDisabled", { value: !scripts });
  await view.cdp("Emulation.setFocusEmulationEnabled", { enabled: true });
  await view.navigate(url);
  return view;
}
