// Follows Bun's `LICENSE.md`, and each library's own licence file for the holders. Compare them again whenever the
// pinned Bun changes. Where a library offers a choice of licences, the one that we take is named.

import { BUN_VERSION } from "../../targets/pinned-bun.js";
import type { Notice } from "./notice.ts";
import { github, linkedInto, withStandardTexts, type LinkedLibrary } from "./standard-texts.ts";

/** The commits of Bun's forks in the pinned Bun, as its `process.versions` gives them. */
export const FORK_COMMITS = {
  webkit: "98ba5155977261a0fdb17431816ab17b7fff031b",
  tinycc: "05f0fafaa3be31e31d7b4b5c17dc60f62c991171",
};

const BUN_SOURCE = `${github("oven-sh/bun")}/tree/bun-v${BUN_VERSION}`;
const BUN_LICENCE = `${github("oven-sh/bun")}/blob/bun-v${BUN_VERSION}/LICENSE.md`;

const relinking = (commit: string) => `This is Bun's patched fork, at revision ${commit}.
Its source is at the address above, and any further patches are in Bun's source.
It is linked statically into Bun. To use a changed library, build Bun with it, as
${BUN_LICENCE} describes,
and compile the launcher with that Bun. The launcher's source is in the uvbox package.`;

const LINKED: LinkedLibrary[] = [
  [
    "JavaScriptCore and parts of WebKit",
    "LGPL-2.0-or-later AND BSD-2-Clause",
    "Apple Inc. and WebKit's contributors",
    `${github("oven-sh/WebKit")}/tree/${FORK_COMMITS.webkit}`,
    relinking(FORK_COMMITS.webkit),
  ],
  [
    "TinyCC",
    "LGPL-2.1-or-later",
    "Fabrice Bellard and contributors",
    `${github("oven-sh/tinycc")}/tree/${FORK_COMMITS.tinycc}`,
    relinking(FORK_COMMITS.tinycc),
  ],
  [
    "BoringSSL",
    "Apache-2.0",
    "The BoringSSL Authors and The OpenSSL Project Authors",
    "https://boringssl.googlesource.com/boringssl",
  ],
  ["Brotli", "MIT", "Copyright (c) 2009, 2010, 2013-2015 by the Brotli Authors", github("google/brotli")],
  [
    "c-ares",
    "MIT",
    "Copyright (c) Massachusetts Institute of Technology; 2007-2023 Daniel Stenberg with many contributors",
    github("c-ares/c-ares"),
  ],
  [
    "HdrHistogram_c",
    "BSD-2-Clause",
    "Copyright (c) 2012-2014 Gil Tene; 2014 Michael Barker; 2014 Matt Warren; 2015 Philip Orwig",
    github("HdrHistogram/HdrHistogram_c"),
  ],
  ["Highway", "Apache-2.0", "Google LLC", github("google/highway")],
  ["ICU", "Unicode-3.0", "Copyright (c) 2016-2025 Unicode, Inc.; IBM and others", github("unicode-org/icu")],
  [
    "libbase64",
    "BSD-2-Clause",
    "Copyright (c) 2005-2007 Nick Galbreath; 2015-2017 Wojciech Mula; 2016-2017 Matthieu Darbois; 2013-2022 Alfred Klomp",
    github("aklomp/base64"),
  ],
  ["libdeflate", "MIT", "Copyright 2016-2024 Eric Biggers", github("ebiggers/libdeflate")],
  [
    "libuv, on Windows",
    "MIT AND BSD-2-Clause AND ISC",
    "Copyright (c) 2015-present libuv project contributors; Joyent, Inc. and other Node contributors; Niels Provos; Internet Systems Consortium, Inc.",
    github("libuv/libuv"),
  ],
  ["lol-html", "BSD-3-Clause", "Copyright (C) 2019 Cloudflare, Inc.", github("cloudflare/lol-html")],
  [
    "lsquic, ls-hpack and ls-qpack",
    "MIT AND BSD-3-Clause",
    "Copyright (c) 2017-2021 LiteSpeed Technologies Inc; 2015 The Chromium Authors",
    github("litespeedtech"),
  ],
  ["mimalloc", "MIT", "Copyright (c) 2018-2025 Microsoft Corporation, Daan Leijen", github("microsoft/mimalloc")],
  ["simdutf", "Apache-2.0", "The simdutf authors", github("simdutf/simdutf")],
  ["SQLite", "public domain", "none", "https://sqlite.org/copyright.html"],
  ["uSockets and a fork of uWebSockets", "Apache-2.0", "Alex Hultman and contributors", github("uNetworking")],
  ["uucode", "MIT", "Copyright (c) 2026 Jacob Sandlund", github("jacobsandlund/uucode")],
  ["zlib-ng", "Zlib", "(C) 1995-2025 Jean-loup Gailly and Mark Adler", github("zlib-ng/zlib-ng")],
  ["Zstandard", "BSD-3-Clause", "Copyright (c) Meta Platforms, Inc. and affiliates", github("facebook/zstd")],
];

/** Projects from which Bun has ported or taken code, without linking them. */
const DERIVED: LinkedLibrary[] = [
  ["esbuild", "MIT", "Copyright (c) 2020 Evan Wallace", github("evanw/esbuild")],
  [
    "libarchive",
    "BSD-2-Clause AND BSD-3-Clause",
    "Copyright (c) 2003-2018 Tim Kientzle and contributors; The Regents of the University of California",
    github("libarchive/libarchive"),
  ],
  [
    "libjpeg-turbo",
    "IJG AND BSD-3-Clause AND Zlib",
    "Copyright (C) 1991-2020 Thomas G. Lane, Guido Vollbeding; 2009-2023 D. R. Commander; and others",
    github("libjpeg-turbo/libjpeg-turbo"),
    "This software is based in part on the work of the Independent JPEG Group.",
  ],
  ["libspng", "BSD-2-Clause", "Copyright (c) 2018-2021 Randy", github("randy408/libspng")],
  ["libwebp", "BSD-3-Clause", "Copyright (c) 2010 Google Inc.", github("webmproject/libwebp")],
  [
    "Lightning CSS",
    "MPL-2.0",
    "The authors of Lightning CSS and of Servo",
    github("parcel-bundler/lightningcss"),
    `The source of that code is at ${BUN_SOURCE}`,
  ],
  [
    "LLVM's libc++abi",
    "Apache-2.0",
    "The LLVM Project's contributors",
    github("llvm/llvm-project"),
    "The licence applies with the LLVM exception, which only grants further rights.",
  ],
  [
    "picohttpparser",
    "MIT",
    "Copyright (c) 2009-2014 Kazuho Oku, Tokuhiro Matsuno, Daisuke Murase, Shigeo Mitsunari",
    github("h2o/picohttpparser"),
  ],
  ["stb_image", "MIT", "Copyright (c) 2017 Sean Barrett", github("nothings/stb")],
  ["TigerBeetle", "Apache-2.0", "TigerBeetle, Inc.", github("tigerbeetle/tigerbeetle")],
];

const GROUPS: LinkedLibrary[] = [
  ["acorn and acorn-walk", "MIT", "Copyright (C) 2012-2026 by various contributors", github("acornjs/acorn")],
  [
    "Polyfills of Node's modules, and type declarations",
    "MIT AND Apache-2.0",
    "The authors of the packages that the address lists",
    BUN_LICENCE,
  ],
  [
    "Ports of TypeScript, ESLint, oxc, Prettier and their plugins",
    "MIT AND Apache-2.0 AND BSD-2-Clause AND BSD-3-Clause AND ISC",
    "The authors of the projects that the address lists",
    BUN_LICENCE,
    "These serve Bun's checker, linter and formatter, which the launcher does not run.",
  ],
];

export function bunNotices(): Notice[] {
  return withStandardTexts([
    { title: `Bun ${BUN_VERSION}`, licence: "MIT", holder: "Oven and Bun's contributors", address: BUN_SOURCE },
    ...linkedInto("Bun", [...LINKED, ...GROUPS]),
    ...linkedInto("Bun", DERIVED).map((notice) => ({ ...notice, title: `Code derived from ${notice.title}` })),
  ]);
}
