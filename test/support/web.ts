import { chmodSync, cpSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { configureDesktop } from "./desktop.ts";
import { ROOT } from "./tools.ts";

/** Runs its first argument as code, or else `BEFORE`. Then serves a page with its process id and that of a child. */
export const SERVER = `import http.server, os, subprocess, sys, time, webbrowser
port = int(os.environ["PORT"])
exec(sys.argv[1] if sys.argv[1:] else os.environ.get("BEFORE", ""))
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"], stderr=subprocess.DEVNULL)
class Page(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(int(os.environ.get("STATUS", 200)))
        self.end_headers()
        self.wfile.write(b"[%d, %d]" % (os.getpid(), child.pid))
http.server.HTTPServer(("127.0.0.1", port), Page).serve_forever()
`;

export function writeProgram(w, name, script) {
  const path = w.write({ [`bin/${name}`]: `#!/bin/sh\n${script}\n` }, w.root);
  chmodSync(path, 0o755);
  return path;
}

/** A stand-in for the browser. `tabs` gives every address that it has been asked to open. */
export function fakeBrowser(w) {
  const log = join(w.root, "tabs");
  const folder = dirname(writeProgram(w, "xdg-open", `echo "$1" >> '${log}'`));
  // Without `%s`, Python takes a browser that has already ended for one that failed, and tries the next.
  const BROWSER = "xdg-open %s";
  return {
    env: { PATH: `${folder}:${w.environment().PATH}`, DISPLAY: ":absent", TERM: "dumb", BROWSER },
    tabs: () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : []),
  };
}

/** Starts `SERVER`, and waits for the launcher to print its address. */
export async function serve(w, command, options) {
  const started = w.start(command, options);
  await started.says(" is running at ");
  const [, address] = / is running at (\S+)/.exec(started.output.stderr);
  return { ...started, address, pids: await (await fetch(address)).json() };
}

/** The example web app, as a desktop app called Shop. */
export function configureFlaskApp(w) {
  cpSync(join(ROOT, "examples/web-app"), w.src, { recursive: true });
  const config = parse(readFileSync(join(w.src, "uvbox.toml"), "utf8"));
  configureDesktop(w, { ...config, app: { ...config.app, id: "com.example.shop" }, desktop: { name: "Shop" } });
}
