// Hosts as they are outside: far away, and redirecting.

import { readdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import { host } from "./releases.ts";
import { answer } from "./server.ts";
import { authority } from "./tools.ts";

/** Passes data on in order, each part half a round trip late, and none before `notBefore`. */
function delay(from, to, roundTripMs, notBefore) {
  let queue = Promise.resolve();
  const later = (deliver) => {
    const due = Math.max(performance.now(), notBefore) + roundTripMs / 2;
    queue = queue.then(() => due > performance.now() && Bun.sleep(due - performance.now())).then(deliver);
  };
  from.on("data", (data) => later(() => to.write(data)));
  from.on("close", () => later(() => to.end()));
  from.on("error", () => {});
}

/** A link with that round-trip time. `to(url)` gives an address behind it; a new connection costs one round trip. */
export function farLink(roundTripMs) {
  const link = {
    connections: 0,
    async to(url) {
      const listener = createServer({ noDelay: true }, (near) => {
        link.connections++;
        const far = connect({ port: Number(new URL(url).port), host: "127.0.0.1", noDelay: true });
        delay(near, far, roundTripMs, performance.now() + roundTripMs);
        delay(far, near, roundTripMs, 0);
      });
      await new Promise((resolve) => listener.unref().listen(0, "127.0.0.1", resolve));
      return url.replace(/\d+$/, listener.address().port);
    },
  };
  return link;
}

/**
 * HTTPS, where `latest` redirects to a tag, and that to a signed address on another origin, which expires after
 * `usesPerAddress` requests. `w` has the server, and gets the count of bytes.
 */
export async function hostLikeGitHub(w, link, usesPerAddress = Infinity) {
  const tls = await authority();
  const [front, storage] = [
    await link.to(await w.server.listen({ tls })),
    await link.to(await w.server.listen({ tls })),
  ];
  const uses = [];
  const publish = (folder) => {
    host(w, folder);
    for (const name of readdirSync(folder)) {
      const redirect = (location) => (_, response) => answer(response, 302, "moved", { location: location() });
      w.server.routes.set(
        `/latest/${name}`,
        redirect(() => `${front}/tag/${name}`),
      );
      w.server.routes.set(
        `/tag/${name}`,
        redirect(() => `${storage}/signed/${name}?${uses.push(0) - 1}`),
      );
      w.server.routes.set(`/signed/${name}`, (request, response) =>
        uses[request.url.split("?")[1]]++ < usesPerAddress
          ? w.server.routes.get(`/get/${name}`)(request, response)
          : answer(response, 403),
      );
    }
  };
  return { url: `${front}/latest`, publish, env: { SSL_CERT_FILE: tls.path } };
}
