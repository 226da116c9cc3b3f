import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatSize } from "../../../../common/limits.ts";
import { TARGETS, type Target } from "../../../../targets/table.ts";
import type { About } from "../../../plan/about.ts";
import { shellWord } from "../../shell.ts";
import { powerShellString } from "../windows-installer.ts";

/** Markup that is safe to put into a page as it is. */
class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | string | false | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(render).join("");
  // Control characters have no place in a page, and a bidirectional override could disguise a file's name.
  return Bun.escapeHTML((content || "").replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, ""));
}

/** A template in which every string is escaped. Attributes must be quoted. */
function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(String.raw({ raw: parts }, ...contents.map(render)));
}

export interface Download {
  /** A triple. */
  target: string;
  kind: keyof typeof KINDS;
  name: string;
  /** Absolute, or relative to the page. */
  url: string;
  size: number;
  sha256: string;
}

export interface DownloadPage extends About {
  name: string;
  version?: string;
  notes?: string;
  /** A square PNG. It is shown 96 pixels wide. */
  icon?: Uint8Array;
  /** The address of `install.sh`. */
  installUrl?: string;
  /** The address of `install.ps1`. */
  windowsInstallUrl?: string;
  /** Whether Linux users need a package or the install line, since a bare archive adds no menu entry. */
  hasMenuEntry?: boolean;
  signed: { windows?: boolean; macos?: boolean };
  files: Download[];
}

/** In order of preference: a system's button offers the first kind that it has. */
const KINDS = {
  setup: "Setup program",
  bundle: "App",
  archive: "Archive",
  executable: "Executable",
  deb: "Debian package",
  rpm: "RPM package",
};

/** The browser cannot always tell the processor, so each system lists its most common one first. */
const SYSTEMS = {
  windows: { title: "Windows", processors: { amd64: "x64", arm64: "ARM" } },
  darwin: { title: "macOS", processors: { arm64: "Apple silicon", amd64: "Intel" } },
  linux: { title: "Linux", processors: { amd64: "x64", arm64: "ARM" } },
};

type Row = Download & Pick<Target, "os" | "arch"> & { machine: string };

/** The files by system, then by processor, then by kind. */
function sortedRows(files: Download[]): Row[] {
  const targets = Object.entries(SYSTEMS).flatMap(([system, { processors }]) =>
    ["", ", musl"].flatMap((libc) =>
      Object.entries(processors).flatMap(([processor, title]) =>
        TARGETS.filter(({ os, arch, standard }) => os === system && arch === processor && standard === !libc).map(
          ({ triple, os, arch }) => ({ triple, os, arch, machine: title + libc }),
        ),
      ),
    ),
  );
  return targets.flatMap(({ triple, ...facts }) =>
    Object.keys(KINDS).flatMap((kind) =>
      files.filter((file) => file.target === triple && file.kind === kind).map((file) => ({ ...file, ...facts })),
    ),
  );
}

function firstStartAdvice(os: Target["os"], { name, signed }: DownloadPage): Html | undefined {
  if (os === "windows" && !signed.windows) {
    return markup`<p class="advice">The files for Windows are not signed, so SmartScreen may say “Windows protected your PC”.
If you trust this site, choose <b>More info</b>, then <b>Run anyway</b>. Smart App Control, where it is on, offers no such choice.</p>`;
  }
  if (os === "darwin" && !signed.macos) {
    return markup`<p class="advice">The files for macOS are not signed by a developer, so Gatekeeper stops the first start.
If you trust this site, try to open ${name} once. Then go to <b>System Settings</b>, <b>Privacy &amp; Security</b>, and choose <b>Open Anyway</b>.</p>`;
  }
  return undefined;
}

const isPackage = ({ kind }: Row) => kind === "deb" || kind === "rpm";

/** A button, with links for the other choices. The script swaps them where it knows the processor. */
function links(rows: Row[]): Html {
  const anchors = rows.map((row, index) => {
    const { url, os, arch, machine, kind, size } = row;
    const [label, facts] = isPackage(row) ? [`${machine} (.${kind})`, ""] : [machine, ` · ${KINDS[kind]}`];
    return markup`<a href="${url}" data-arch="${arch}" class="${index === 0 ? "button" : ""}"><strong>Download for ${SYSTEMS[os].title}</strong>
<span><span class="or">Or for </span>${label}<span class="facts">${facts} · ${formatSize(size)}</span></span></a>\n`;
  });
  return markup`<div class="links">\n${anchors}</div>`;
}

/** The page may be public where the files are not. curl then finds the login in `~/.netrc`, and `irm` asks for it. */
function installLine(os: Target["os"], installUrl: string): string {
  const url = new URL(installUrl);
  const needsLogin = !!(url.username || url.password);
  const { href } = Object.assign(url, { username: "", password: "" });
  if (os !== "windows") return `curl -LsSf${needsLogin ? " --netrc" : ""} ${shellWord(href)} | sh`;
  const address = /^[\w.:/%+-]+$/.test(href) ? href : powerShellString(href);
  return `irm ${address}${needsLogin ? " -Credential (Get-Credential)" : ""} | iex`;
}

function installCommand(os: Target["os"], installUrl: string): Html {
  const line = installLine(os, installUrl);
  return markup`<div class="command"><code>${line}</code><button type="button" aria-live="polite" hidden>Copy</button></div>`;
}

/** What a visitor with this system is led to. */
function offer(os: Target["os"], rows: Row[], page: DownloadPage): Html {
  const { hasMenuEntry, installUrl } = page;
  const framed = (...contents: Content[]) => markup`<div class="offer" data-os="${os}">${contents}</div>\n`;
  const packages = rows.filter(isPackage);
  if (os === "linux" && hasMenuEntry && packages.length > 0) return framed(links(packages));
  if (os === "linux" && hasMenuEntry && installUrl)
    return framed(
      markup`<p><b>To install on Linux,</b> paste this into a terminal:</p>`,
      installCommand(os, installUrl),
    );
  const best = [...Map.groupBy(rows, ({ target }) => target).values()].map(([first]) => first as Row);
  return framed(links(best), firstStartAdvice(os, page));
}

/** The line of one install script, for those of its systems that were built. */
function installSection(title: string, systems: Target["os"][], installUrl: string | undefined): Html | undefined {
  if (!installUrl || !systems[0]) return undefined;
  return markup`<section data-systems="${systems.join(" ")}"><h2>${title}</h2>
<p class="quiet">On ${systems.map((os) => SYSTEMS[os].title).join(" and ")}:</p>
${installCommand(systems[0], installUrl)}</section>\n`;
}

function fileList(os: Target["os"], rows: Row[]): Html {
  const items = rows.map(
    ({ url, name, machine, kind, size, sha256 }) =>
      markup`<li><a href="${url}">${name}</a> <span class="quiet">${machine} · ${KINDS[kind]} · ${formatSize(size)}</span>
<code class="hash">SHA-256 <span>${sha256}</span></code></li>\n`,
  );
  return markup`<h3>${SYSTEMS[os].title}</h3>\n<ul>\n${items}</ul>\n`;
}

function factsLine({ version, license, homepage }: DownloadPage): Html | false {
  const facts = [
    version && `Version ${version}`,
    license,
    homepage && markup`<a href="${homepage}">${new URL(homepage).host}</a>`,
  ].filter(Boolean);
  return facts.length > 0 && markup`<p class="quiet">${facts.map((fact, index) => [index > 0 && " · ", fact])}</p>`;
}

/** The page as one file that loads nothing from elsewhere. Without its script, it shows every system's button. */
export function downloadPage(page: DownloadPage): string {
  const { name, description, notes, icon, installUrl, windowsInstallUrl } = page;
  const read = (file: string) => readFileSync(join(import.meta.dir, file), "utf8");
  const [style, script] = [read("style.css"), read("choose-download.js")];
  const allow = (text: string) => `'sha256-${new Bun.CryptoHasher("sha256").update(text).digest("base64")}'`;
  const policy = `default-src 'none'; img-src data:; style-src ${allow(style)}; script-src ${allow(script)}`;
  const iconUrl = icon && `data:image/png;base64,${icon.toBase64()}`;
  const systems = [...Map.groupBy(sortedRows(page.files), ({ os }) => os)];
  const built = (...wanted: Target["os"][]) => wanted.filter((each) => systems.some(([os]) => os === each));
  const installSections = [
    installSection("Install from PowerShell", built("windows"), windowsInstallUrl),
    installSection("Install from a terminal", built("darwin", "linux"), installUrl),
  ];
  return markup`<!doctype html>
<!-- Made by uvbox. -->
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Download ${name}</title>
<link rel="icon" href="${iconUrl ?? "data:,"}">
<style>${new Html(style)}</style>
<main>
<header>
${iconUrl && markup`<img src="${iconUrl}" alt="" width="96" height="96">`}
<h1 dir="auto">${name}</h1>
${description && markup`<p dir="auto">${description}</p>`}
${factsLine(page)}
${systems.map(([os, rows]) => offer(os, rows, page))}<button id="others" type="button" hidden>Other systems</button>
</header>
${notes?.trim() && markup`<section><h2>What’s new</h2><p class="notes" dir="auto">${notes.trim()}</p></section>`}
${installSections}<section><h2>All files</h2>
${systems.map(([os, rows]) => fileList(os, rows))}</section>
</main>
<script>${new Html(script)}</script>
</html>
`.markup;
}
