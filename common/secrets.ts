const MASK = "****";
const SECRET_NAME = /PASSW|TOKEN|SECRET|CREDENTIAL|API_?KEY|ACCESS_?KEY|PRIVATE_?KEY/i;
const USERINFO = /(\b[a-z][a-z0-9+.-]{0,20}:\/\/)([^\s/?#"`]+)@/gi;
/** A password with a `/`, `?` or `#` that its owner did not encode. Digits there would be a port. */
const UNENCODED_PASSWORD = /(:\/\/[^\s/:@[]*:)(?!\d*[/?#\s])(?=[^\s@]*[/?#])[^\s@"`]+@/g;
const SECRET_PARAMETER = /([?&][\w-]{0,30}(?:token|key|sig|signature|secret|password|credential|auth)=)[^\s&#"'`)]+/gi;

export const SIGNING_KEY_VARIABLE = "UVBOX_SIGNING_KEY";
/** A minisign secret key in base64, with a password or without. */
export const SECRET_KEY_LINE = /RW[QR][A-Za-z0-9+/]{208}=/;

const remembered = new Set<string>();

/** Hides the credentials in URLs, and every value given to `rememberSecrets`. */
export function mask(text: string): string {
  let masked = maskUrls(text).replace(new RegExp(SECRET_KEY_LINE, "g"), MASK);
  for (const secret of remembered) masked = masked.replaceAll(secret, MASK);
  return masked;
}

/** A user name with no password is taken for a token, except in SSH's `git@host`. */
function maskUrls(text: string): string {
  return text
    .replace(USERINFO, (whole, scheme: string, userinfo: string) => {
      const colon = userinfo.indexOf(":");
      if (colon < 0 && /ssh/i.test(scheme)) return whole;
      const isToken = colon < 0 || /:(x-oauth-basic)?$/.test(userinfo);
      return `${scheme}${isToken ? "" : userinfo.slice(0, colon + 1)}${MASK}@`;
    })
    .replace(UNENCODED_PASSWORD, `$1${MASK}@`)
    .replace(SECRET_PARAMETER, `$1${MASK}`);
}

export function isSecretName(variable: string): boolean {
  return SECRET_NAME.test(variable);
}

/** Makes `mask` hide the secret values of these variables wherever they appear. */
export function rememberSecrets(environment: Record<string, string | undefined>): void {
  for (const [name, value = ""] of Object.entries(environment)) {
    // Masking a very short value would garble ordinary words.
    if (isSecretName(name) && value.length >= 6) remembered.add(value);
    const proxyPassword = /_proxy$/i.test(name) && /^(?:\w+:\/\/)?[^:/]*:(.+)@/.exec(value)?.[1];
    if (proxyPassword) remembered.add(`:${proxyPassword}@`);
  }
}

/** A copy of JSON data that is safe to print. */
export function maskData<T>(data: T): T {
  const hide = (key: string, value: unknown) => {
    if (typeof value !== "string") return value;
    if (/_proxy$/i.test(key) && !value.includes("://")) return value.replace(/^.*@/, `${MASK}@`);
    return isSecretName(key) ? MASK : maskUrls(value);
  };
  return JSON.parse(JSON.stringify(data, hide)) as T;
}
