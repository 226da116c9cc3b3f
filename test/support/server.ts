import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect } from "node:net";
import { HOST, PYTHON, pythonArchive, realUv, UV_VERSION } from "./tools.ts";
import { makeWheel, sha256 } from "./wheels.ts";

export function answer(response, status, body = "", headers = {}) {
  response.writeHead(status, { "content-length": Buffer.byteLength(body), "cache-control": "no-cache", ...headers });
  response.end(body);
}

/** A package index, a mirror of uv and Python, and a proxy, all on loopback. */
export class Server {
  /** By path: a body, or a function `(request, response)`. */
  routes = new Map();
  requests = [];
  /** The `user:password` that every request needs, if any. */
  login;
  #listeners = [];
  #sockets = new Set();

  /** One more address for the same routes. A tunnel through it leads to `tunnelTo`, whatever was asked for. */
  async listen({ tls, tunnelTo } = {}) {
    const handle = (request, response) => this.#handle(request, response);
    const listener = tls ? createSecureServer(tls, handle) : createServer(handle);
    listener.on("connection", (socket) => this.#sockets.add(socket));
    listener.on("connect", (request, client) => {
      this.requests.push({ path: `CONNECT ${request.url}`, headers: request.headers });
      const target = connect(new URL(tunnelTo).port, "127.0.0.1", () => {
        client.write("HTTP/1.1 200 OK\r\n\r\n");
        client.pipe(target).pipe(client);
      });
      for (const socket of [client, target]) this.#sockets.add(socket.on("error", () => {}));
    });
    await new Promise((resolve) => listener.listen(0, "127.0.0.1", resolve));
    this.#listeners.push(listener);
    const url = `http${tls ? "s" : ""}://127.0.0.1:${listener.address().port}`;
    this.url ??= url;
    return url;
  }

  #handle(request, response) {
    const path = decodeURIComponent(new URL(request.url, "http://host").pathname);
    this.requests.push({ path, headers: request.headers });
    const route = this.routes.get(path);
    if (this.login && request.headers.authorization !== `Basic ${btoa(this.login)}`) return answer(response, 401);
    if (typeof route === "function") return route(request, response);
    answer(response, route === undefined ? 404 : 200, route, {
      "content-type": path.endsWith("/") ? "text/html" : "application/octet-stream",
    });
  }

  close() {
    for (const listener of this.#listeners.splice(0)) listener.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  /** The paths asked for since the last call. */
  takeRequests() {
    return this.requests.splice(0).map(({ path }) => path);
  }

  publishFile(name, file, bytes, { index = "simple", python } = {}) {
    const page = `/${index}/${name}/`;
    const path = `/${index}-files/${file}`;
    const requiresPython = python ? ` data-requires-python="${Bun.escapeHTML(python)}"` : "";
    this.routes.set(path, bytes);
    this.routes.set(
      page,
      `${this.routes.get(page) ?? ""}<a href="${path}#sha256=${sha256(bytes)}"${requiresPython}>${file}</a>\n`,
    );
    return { path, bytes, hash: sha256(bytes) };
  }

  publish(name, version, options = {}) {
    const { file, bytes } = makeWheel(name, version, options);
    return this.publishFile(name, file, bytes, options);
  }

  /** Gives the archive's path on the server. */
  async mirrorUv(version = UV_VERSION, triple = HOST.triple) {
    const { name, archive, hash } = await realUv(version, triple);
    const path = `/uv/${version}/${name}`;
    this.routes.set(path, archive);
    this.routes.set(`${path}.sha256`, `${hash}  ${name}\n`);
    return path;
  }

  /** Serves standalone Pythons, by default this one for this machine. Gives the variable that leads uv to them. */
  async mirrorPython(builds = [{}]) {
    const list = {};
    for (const { target = HOST, release = PYTHON.release, archive } of builds) {
      const { os, arch, libc } = target.python;
      const [major, minor, patch] = release;
      const key = `cpython-${release.join(".")}-${os}-${arch}-${libc}`;
      const bytes = archive ?? (await pythonArchive());
      this.routes.set(`/python/${key}.tar.gz`, bytes);
      const place = { url: `${this.url}/python/${key}.tar.gz`, sha256: sha256(bytes) };
      list[key] = {
        name: "cpython",
        arch: { family: arch, variant: null },
        os,
        libc,
        major,
        minor,
        patch,
        prerelease: "",
        variant: null,
        ...place,
      };
    }
    this.routes.set("/python/list.json", JSON.stringify(list));
    return `UV_PYTHON_DOWNLOADS_JSON_URL=${this.url}/python/list.json`;
  }
}
