import { answer } from "./server.ts";

/** An app that follows `/version.txt`, now at 2.0 of the published 1.0 to 5.0. */
export async function trackingApp(w, version = {}, more = {}) {
  for (let major = 1; major <= 5; major++) w.server.publish("probe", `${major}.0`);
  announce(w, "2.0\n");
  w.configure({ ...more, package: { version: { dynamic: `${w.url}/version.txt`, ...version }, ...more.package } });
  return w.build();
}

export function announce(w, body) {
  w.server.routes.set("/version.txt", body);
}

/** Keeps every answer of a route back until the result is called. */
export function hold(w, path) {
  const [route, { promise, resolve }] = [w.server.routes.get(path), Promise.withResolvers()];
  w.server.routes.set(path, (request, response) =>
    promise.then(() =>
      typeof route === "function" ? route(request, response) : answer(response, route === undefined ? 404 : 200, route),
    ),
  );
  return resolve;
}
