// Headless Chromium, and a server of files for it.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { extname } from "node:path";

const { chromium } = createRequire(import.meta.url)("playwright-core");
const TYPES = { ".html": "text/html", ".css": "text/css", ".svg": "image/svg+xml" };

/** A site that is not loopback by its name, though its pages come from there. */
export const OTHER_SITE = "elsewhere.test";

/**
 * Gives `use` a page and the port of the files. `fileOf` turns a URL's path into a file's.
 * The page can reach those files and the databases at `uris`, and nothing else.
 */
export async function withPage(fileOf, uris, use) {
  const files = createServer(async (request, response) => {
    const pathname = new URL(request.url, "http://127.0.0.1").pathname.replace(/\/$/, "/index.html");
    try {
      const content = await readFile(fileOf(pathname));
      response.setHeader("Content-Type", TYPES[extname(pathname)] ?? "text/javascript");
      response.end(content);
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((listening) => files.listen(0, "127.0.0.1", listening));
  const { port } = files.address();
  const reachable = [`127.0.0.1:${port}`, ...uris.map((uri) => new URL(uri).host)];
  const rules = [
    ...reachable.map((address) => `MAP ${address} ${address}`),
    `MAP ${OTHER_SITE}:${port} 127.0.0.1:${port}`,
    "MAP * ~NOTFOUND",
  ];
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: [
      `--host-resolver-rules=${rules.join(",")}`,
      "--no-proxy-server",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
      "--disable-gpu",
    ],
  });
  try {
    const viewport = { width: 1100, height: 680 };
    const page = await browser.newPage({ viewport, ignoreHTTPSErrors: true });
    page.setDefaultTimeout(90_000);
    return await use(page, port);
  } finally {
    await browser.close();
    files.close();
  }
}
