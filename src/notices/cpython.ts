// Follows the `LICENSE.*.txt` files and `pythonbuild/downloads.py` of python-build-standalone. The archives that uv
// installs leave those files out.

import type { Target } from "../../targets/table.ts";
import type { Notice } from "./notice.ts";
import { github, linkedInto, withStandardTexts, type LinkedLibrary } from "./standard-texts.ts";

const EVERYWHERE: LinkedLibrary[] = [
  ["bzip2", "bzip2-1.0.6", "Copyright (C) 1996-2010 Julian R Seward", "https://sourceware.org/bzip2"],
  [
    "Expat",
    "MIT",
    "Copyright (c) 1998-2000 Thai Open Source Software Center Ltd and Clark Cooper; 2001-2022 Expat maintainers",
    "https://libexpat.github.io",
  ],
  ["libffi", "MIT", "Copyright (c) 1996-2019 Anthony Green, Red Hat, Inc and others", github("libffi/libffi")],
  ["liblzma", "0BSD", "Copyright (C) The XZ Utils authors and contributors", "https://tukaani.org/xz"],
  ["mpdecimal", "BSD-2-Clause", "Copyright (c) 2008-2020 Stefan Krah", "https://www.bytereef.org/mpdecimal"],
  [
    "OpenSSL",
    "Apache-2.0 AND OpenSSL",
    "Copyright (c) 1998-2019 The OpenSSL Project; 1995-1998 Eric Young; The OpenSSL Project Authors",
    "https://www.openssl.org",
    "Version 3 is under Apache-2.0, and earlier versions under the OpenSSL licence.",
  ],
  ["SQLite", "public domain", "none", "https://sqlite.org/copyright.html"],
  [
    "Tcl and Tk",
    "TCL",
    "The Regents of the University of California, Sun Microsystems, Inc., Scriptics Corporation, ActiveState Corporation and other parties",
    "https://www.tcl-lang.org",
  ],
  ["zlib", "Zlib", "Copyright (C) 1995-2017 Jean-loup Gailly and Mark Adler", "https://zlib.net"],
  ["Zstandard", "BSD-3-Clause", "Copyright (c) Meta Platforms, Inc. and affiliates", github("facebook/zstd")],
];

const ON_LINUX_AND_MACOS: LinkedLibrary[] = [
  [
    "Berkeley DB 6.0.19",
    "Sleepycat",
    "Copyright (c) 1990, 2013 Oracle and/or its affiliates; The Regents of the University of California; The President and Fellows of Harvard University",
    "https://ftp.osuosl.org/pub/blfs/conglomeration/db/db-6.0.19.tar.gz",
    "The address is that of its complete source. Python's `_dbm` module uses it, and the\nsource of that is at https://www.python.org/downloads/source/",
  ],
  [
    "libedit",
    "BSD-3-Clause",
    "Copyright (c) 1992, 1993 The Regents of the University of California",
    "https://thrysoee.dk/editline",
  ],
  ["libuuid", "BSD-3-Clause", "Copyright (C) 1996, 1997 Theodore Ts'o", "https://sourceforge.net/projects/libuuid"],
  [
    "libX11",
    "MIT AND X11 AND MIT-open-group",
    "Copyright 1984-1998 The Open Group; 1985-1996 X Consortium; 2003-2008 Jamey Sharp, Josh Triplett; 2009 Red Hat, Inc.; 1990-2010 Oracle and/or its affiliates; and others",
    `${github("astral-sh/python-build-standalone")}/blob/main/LICENSE.libX11.txt`,
    "The address lists every holder, each with its own wording of the licence.",
  ],
  ["libXau", "MIT-open-group", "Copyright 1988, 1993, 1994, 1998 The Open Group", "https://www.x.org"],
  [
    "libxcb",
    "X11",
    "Copyright (C) 2001-2006 Bart Massey, Jamey Sharp, and Josh Triplett",
    "https://xcb.freedesktop.org",
  ],
  [
    "ncurses",
    "X11",
    "Copyright 2018-2021 Thomas E. Dickey; 1998-2018 Free Software Foundation, Inc.",
    "https://invisible-island.net/ncurses",
  ],
];

const ON_WINDOWS: LinkedLibrary[] = [
  [
    "Tix",
    "TCL",
    "Copyright (c) 1993-1999 Ioi Kim Lam; 2000-2001 Tix Project Group; 2004 ActiveState",
    "https://tix.sourceforge.net",
  ],
  [
    "vcruntime140.dll and vcruntime140_1.dll",
    "Microsoft's terms for Distributable Code",
    "Microsoft Corporation",
    "https://learn.microsoft.com/cpp/windows/redistributing-visual-cpp-files",
    "These are not open source. Python's `LICENSE.txt` for Windows gives the conditions for\npassing them on.",
  ],
  ["zlib-ng", "Zlib", "(C) 1995-2025 Jean-loup Gailly and Mark Adler", github("zlib-ng/zlib-ng")],
];

/** The libraries that a standalone CPython for this system may hold. Which of them it does depends on its version. */
export function cpythonLibraryNotices(os: Target["os"]): Notice[] {
  return withStandardTexts(
    linkedInto("CPython", [...EVERYWHERE, ...(os === "windows" ? ON_WINDOWS : ON_LINUX_AND_MACOS)]),
  );
}
