import { readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { readRange } from "../../common/files.ts";
import { answer } from "./server.ts";

/** Writes a new secret key. */
export async function newKey(w, name = "secret.key") {
  const path = join(w.root, name);
  return { path, publicKey: (await w.uvbox(["keygen", path])).stdout.trim() };
}

/** Serves a folder under `/get/` as a static host does. `w.sent` counts the bytes; `cutAfter` drops each longer answer, and all once `failAfter` are sent. */
export function host(w, folder, { ranges = true, cutAfter = Infinity, failAfter = Infinity } = {}) {
  w.sent = 0;
  for (const name of readdirSync(folder)) {
    w.server.routes.set(`/get/${name}`, ({ headers }, response) => {
      if (w.sent >= failAfter) return response.destroy();
      const { size } = statSync(join(folder, name));
      const [, first, last] = (ranges && /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "")) || [];
      const body = readRange(
        join(folder, name),
        Number(first ?? 0),
        Math.min(size, Number(last ?? size) + 1) - Number(first ?? 0),
      );
      const range = first && { "content-range": `bytes ${first}-${Number(first) + body.length - 1}/${size}` };
      w.sent += Math.min(body.length, cutAfter);
      if (body.length <= cutAfter) return answer(response, first ? 206 : 200, body, range);
      response.writeHead(first ? 206 : 200, { "content-length": body.length, ...range });
      response.write(body.subarray(0, cutAfter), () => setTimeout(() => response.destroy(), 50));
    });
  }
}

/**
 * Builds and publishes a release of `tool`, by default a script that prints its version. Gives its executable.
 * `release` adds to the `[release]` table.
 */
export async function release(
  w,
  version,
  key,
  { args = ["script", "tool.py"], code = `print("${version}")`, config, release: table, hosting } = {},
) {
  w.write({ "tool.py": code });
  w.configure({ ...config, release: { url: `${w.url}/get`, "public-key": key.publicKey, ...table } });
  const app = await w.build([...args, "--release-version", version], { env: { UVBOX_SIGNING_KEY: key.path } });
  if (hosting !== false) host(w, dirname(app), hosting);
  return app;
}
