import { build as buildPlist, type PlistValue } from "plist";
import { shownVersion } from "../../common/desktop.ts";
import type { Desktop, Manifest } from "../../common/payload/manifest.ts";
import type { BundleSeal } from "../../targets/mach-o.ts";
import type { Target } from "../../targets/table.ts";
import { icnsFile, type Icons } from "./icons.ts";

/** `[macos.plist]`. */
type PlistKeys = Record<string, unknown>;

const ICON = "Resources/icon.icns";

const LOCALISATION_RULES = {
  "^Resources/.*\\.lproj/": { optional: true, weight: 1000 },
  "^Resources/.*\\.lproj/locversion.plist$": { omit: true, weight: 1100 },
  "^Resources/Base\\.lproj/": { weight: 1010 },
};

/** Which files a seal covers. Gatekeeper accepts only the rules that Apple's `codesign` writes. */
const SEAL_RULES = {
  rules: { "^Resources/": true, ...LOCALISATION_RULES, "^version.plist$": true },
  rules2: {
    ".*\\.dSYM($|/)": { weight: 11 },
    "^(.*/)?\\.DS_Store$": { omit: true, weight: 2000 },
    "^(Frameworks|SharedFrameworks|PlugIns|Plug-ins|XPCServices|Helpers|MacOS|Library/(Automator|Spotlight|LoginItems))/":
      { nested: true, weight: 10 },
    "^.*": true,
    "^Info\\.plist$": { omit: true, weight: 20 },
    "^PkgInfo$": { omit: true, weight: 20 },
    "^Resources/": { weight: 20 },
    ...LOCALISATION_RULES,
    "^[^/]+$": { nested: true, weight: 10 },
    "^embedded\\.provisionprofile$": { weight: 20 },
    "^version\\.plist$": { weight: 20 },
  },
};

/** Apple's rules have `<real>` weights, and JavaScript cannot tell 20.0 from 20. */
function codeResources(icon: Buffer): string {
  const hash = (algorithm: "sha1" | "sha256") => new Bun.CryptoHasher(algorithm).update(icon).digest();
  const seal = { files: { [ICON]: hash("sha1") }, files2: { [ICON]: { hash2: hash("sha256") } }, ...SEAL_RULES };
  return buildPlist(seal).replace(/(<\/?)integer>/g, "$1real>");
}

function infoPlist(manifest: Manifest, { id, name }: Desktop, target: Target, stated: PlistKeys): string {
  // macOS takes up to three numbers and nothing else.
  const version = /\d+(\.\d+){0,2}/.exec(shownVersion(manifest))?.[0] ?? "0";
  return buildPlist({
    CFBundleDisplayName: name,
    CFBundleExecutable: manifest.name,
    CFBundleIconFile: "icon.icns",
    CFBundleIdentifier: id,
    CFBundleInfoDictionaryVersion: "6.0",
    CFBundleName: name,
    CFBundlePackageType: "APPL",
    CFBundleShortVersionString: version,
    CFBundleVersion: version,
    LSMinimumSystemVersion: ((target.baseline?.version ?? 0) / 100).toFixed(1),
    // A web app opens no window, and the Dock would show it as not responding.
    ...(manifest.web && { LSUIElement: true }),
    NSHighResolutionCapable: true,
    ...(stated as Record<string, PlistValue>),
  });
}

/** A bundle's files besides the executable, by their paths under `Contents`, and what the executable must seal. */
export function bundleContents(
  manifest: Manifest,
  desktop: Desktop,
  target: Target,
  icons: Icons,
  stated: PlistKeys = {},
): { files: Record<string, Buffer>; seal: BundleSeal } {
  const icon = icnsFile(icons);
  const [info, resources] = [
    Buffer.from(infoPlist(manifest, desktop, target, stated)),
    Buffer.from(codeResources(icon)),
  ];
  return {
    files: { "Info.plist": info, [ICON]: icon, "_CodeSignature/CodeResources": resources },
    seal: { identifier: desktop.id, info, resources },
  };
}
