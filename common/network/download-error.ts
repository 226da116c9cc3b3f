import { errorCode, errorMessage, UserError } from "../errors.ts";

const MAX_TRIES = 5;
export const CONNECTION_HINT = "check the network connection, and `HTTPS_PROXY` if this network needs a proxy";
export const SOCKS_HINT = "set `HTTPS_PROXY` and `HTTP_PROXY` to an HTTP proxy; most SOCKS programs offer one too";

export class DownloadError extends UserError {
  constructor(
    url: string,
    reason: string,
    hint: string,
    /** `tries` is the number of attempts, the first included, that this kind of failure gets. */
    readonly facts: {
      tries?: number;
      status?: number;
      retryAfterMs?: number;
      isUntrusted?: boolean;
      isUnreachable?: boolean;
      isMismatch?: boolean;
    } = {},
  ) {
    super(`cannot download ${url}: ${reason}`, hint);
  }
}

/** How Bun and uv say that a certificate has expired, or is not valid yet. */
export const OUT_OF_DATE =
  /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID|invalid peer certificate: (certificate )?(expired|not ?valid ?yet)/i;

export function checkClock(): string {
  const now = `${new Date().toISOString().slice(0, 16).replace("T", " ")} UTC`;
  return `check this machine's clock, which says ${now}; if that is right, tell the server's owner`;
}

/** Whether the bytes that arrived are not those that a hash or a signature vouches for. A cache may be to blame. */
export function isMismatch(error: unknown): error is UserError {
  return error instanceof Mismatch || (error instanceof DownloadError && !!error.facts.isMismatch);
}

export class Mismatch extends UserError {}

/** Object stores answer 403 for a file that they do not have. */
export function isAbsent(error: unknown): boolean {
  return error instanceof DownloadError && [401, 403, 404, 410].includes(error.facts.status ?? 0);
}

export function statusError(url: string, response: Response): DownloadError {
  const { status } = response;
  const transient = status >= 500 || status === 429 || status === 408;
  const hints: Record<number, string> = {
    401: "check the user name and password for this server",
    403: "check the user name and password for this server, and that the network allows it",
    404: "check that the file is published at this address",
    407: "put the proxy's user name and password in `HTTPS_PROXY` and `HTTP_PROXY`",
  };
  return new DownloadError(url, `the server answered ${status}`, hints[status] ?? "try again later", {
    status,
    tries: transient ? MAX_TRIES : 1,
    retryAfterMs: Number(response.headers.get("retry-after")) * 1000 || undefined,
  });
}

export function connectionError(url: string, error: unknown, proxy: string | undefined): DownloadError {
  const said = `${errorCode(error)} ${errorMessage(error)}`;
  const route = proxy ? ` (through the proxy ${proxy})` : "";
  if (OUT_OF_DATE.test(said))
    return new DownloadError(
      url,
      `the server's certificate is not valid at this time (${errorCode(error)})${route}`,
      checkClock(),
    );
  if (/cert|self.signed|unable.to.(verify|get.issuer)/i.test(said)) {
    const hint = "if this network has its own certificate authority, set `SSL_CERT_FILE` to its certificate";
    return new DownloadError(url, `the server's certificate is not trusted (${errorCode(error)})${route}`, hint, {
      isUntrusted: true,
    });
  }
  const unreachable = /refused|unable to connect|ENOTFOUND|EAI_|getaddrinfo|FailedToOpenSocket/i.test(said);
  const cut = /ECONNRESET|closed/i.test(said);
  const reason = unreachable ? "the server cannot be reached" : cut ? "the connection was cut" : errorMessage(error);
  return new DownloadError(url, reason + route, CONNECTION_HINT, {
    tries: unreachable ? 3 : MAX_TRIES,
    isUnreachable: unreachable,
  });
}
