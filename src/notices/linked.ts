import { BUN_VERSION } from "../../targets/pinned-bun.js";
import type { Notice } from "./notice.ts";

// Software whose package brings no licence text.

type Row = [title: string, licence: string, holder: string, address: string];

const github = (repository: string) => `https://github.com/${repository}`;
const BUNS_LIST = "https://bun.com/docs/project/license";

const within = (owner: string, rows: Row[]): Notice[] =>
  rows.map(([title, licence, holder, address]) => ({ title: `${title}, in ${owner}`, licence, holder, address }));

const RELINKING = `This library is linked statically into Bun. To use a changed one, build Bun with it, as
${BUNS_LIST} describes, and compile the launcher with that Bun. The launcher's
source is in the uvbox package. The licence is at`;

/** Follows Bun's `LICENSE.md`. Compare the two again whenever the pinned Bun changes. */
export const BUN: Notice[] = [
  {
    title: `Bun ${BUN_VERSION}`,
    licence: "MIT",
    holder: "Oven and Bun's contributors",
    address: github("oven-sh/bun"),
  },
  {
    title: "JavaScriptCore and parts of WebKit, in Bun",
    licence: "LGPL-2.0",
    holder: "Apple Inc. and WebKit's contributors",
    address: github("oven-sh/WebKit"),
    remark: `${RELINKING} https://www.gnu.org/licenses/old-licenses/lgpl-2.0.txt`,
  },
  {
    title: "TinyCC, in Bun",
    licence: "LGPL-2.1",
    holder: "Fabrice Bellard and contributors",
    address: github("tinycc/tinycc"),
    remark: `${RELINKING} https://www.gnu.org/licenses/old-licenses/lgpl-2.1.txt`,
  },
  ...within("Bun", [
    [
      "BoringSSL",
      "several, listed at the address",
      "Google, the OpenSSL Project and others",
      "https://boringssl.googlesource.com/boringssl",
    ],
    ["Brotli", "MIT", "the Brotli authors", github("google/brotli")],
    [
      "c-ares",
      "MIT",
      "Massachusetts Institute of Technology, Daniel Stenberg and contributors",
      github("c-ares/c-ares"),
    ],
    ["Code derived from esbuild", "MIT", "Evan Wallace", github("evanw/esbuild")],
    [
      "Code derived from Lightning CSS",
      "MPL-2.0",
      "the authors of Lightning CSS and of Servo",
      github("parcel-bundler/lightningcss"),
    ],
    ["Code from TigerBeetle", "Apache-2.0", "TigerBeetle, Inc.", github("tigerbeetle/tigerbeetle")],
    ["HdrHistogram_c", "CC0-1.0 or BSD-2-Clause", "its authors", github("HdrHistogram/HdrHistogram_c")],
    ["Highway", "Apache-2.0", "Google", github("google/highway")],
    ["ICU", "Unicode-3.0", "Unicode, Inc. and others", github("unicode-org/icu")],
    ["libarchive", "several, listed at the address", "Tim Kientzle and contributors", github("libarchive/libarchive")],
    ["libbase64", "BSD-2-Clause", "Alfred Klomp and others", github("aklomp/base64")],
    ["libdeflate", "MIT", "Eric Biggers", github("ebiggers/libdeflate")],
    [
      "libjpeg-turbo",
      "IJG, BSD-3-Clause and Zlib",
      "its authors and the Independent JPEG Group",
      github("libjpeg-turbo/libjpeg-turbo"),
    ],
    ["libspng", "BSD-2-Clause and libpng-2.0", "the authors of libspng and of libpng", github("randy408/libspng")],
    ["libuv", "MIT", "libuv's contributors", github("libuv/libuv")],
    ["libwebp", "BSD-3-Clause", "Google", github("webmproject/libwebp")],
    ["lol-html", "BSD-3-Clause", "Cloudflare, Inc.", github("cloudflare/lol-html")],
    [
      "lsquic, ls-hpack and ls-qpack",
      "MIT, with BSD parts",
      "LiteSpeed Technologies and others",
      github("litespeedtech"),
    ],
    ["mimalloc", "MIT", "Microsoft Corporation and Daan Leijen", github("microsoft/mimalloc")],
    ["picohttpparser", "MIT or the Perl licence", "Kazuho Oku and others", github("h2o/picohttpparser")],
    ["Polyfills of Node's modules", "MIT", "their authors", BUNS_LIST],
    ["simdutf", "Apache-2.0", "the simdutf authors", github("simdutf/simdutf")],
    ["SQLite", "public domain", "none", "https://sqlite.org/copyright.html"],
    ["uSockets and uWebSockets", "Apache-2.0", "Alex Hultman and contributors", github("uNetworking")],
    ["zlib-ng", "Zlib", "Jean-loup Gailly, Mark Adler and contributors", github("zlib-ng/zlib-ng")],
    ["Zstandard", "BSD-3-Clause or GPL-2.0", "Meta Platforms, Inc.", github("facebook/zstd")],
  ]),
];

/** What python-build-standalone links in. Which of them a build has depends on its system and version. */
export const PYTHONS_LIBRARIES: Notice[] = within("CPython", [
  ["Berkeley DB", "Sleepycat", "Oracle", "https://www.oracle.com/database/technologies/related/berkeleydb.html"],
  ["bzip2", "bzip2-1.0.6", "Julian Seward", "https://sourceware.org/bzip2"],
  ["Expat", "MIT", "Expat's maintainers", "https://libexpat.github.io"],
  ["libedit", "BSD-3-Clause", "the Regents of the University of California", "https://thrysoee.dk/editline"],
  ["libffi", "MIT", "Anthony Green and others", github("libffi/libffi")],
  ["liblzma", "0BSD", "the XZ Utils authors", "https://tukaani.org/xz"],
  ["libuuid", "BSD-3-Clause", "Theodore Ts'o", "https://sourceforge.net/projects/libuuid"],
  ["libX11, libXau and libxcb", "MIT and X11", "The Open Group and others", "https://www.x.org"],
  ["mpdecimal", "BSD-2-Clause", "Stefan Krah", "https://www.bytereef.org/mpdecimal"],
  ["ncurses", "X11", "Thomas E. Dickey and the Free Software Foundation", "https://invisible-island.net/ncurses"],
  ["OpenSSL", "Apache-2.0; before version 3, OpenSSL", "the OpenSSL Project", "https://www.openssl.org"],
  ["SQLite", "public domain", "none", "https://sqlite.org/copyright.html"],
  ["Tcl and Tk", "TCL", "the Regents of the University of California and others", "https://www.tcl-lang.org"],
  ["zlib", "Zlib", "Jean-loup Gailly and Mark Adler", "https://zlib.net"],
  ["Zstandard", "BSD-3-Clause or GPL-2.0", "Meta Platforms, Inc.", github("facebook/zstd")],
]);
