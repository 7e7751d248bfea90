// The JavaScript driver in a web page: the scenario, a drawing, and a visit from another site.

import { createRequire } from "node:module";
import { OTHER_SITE, withPage } from "./chromium.mjs";

const env = process.env;
const driver = createRequire(import.meta.url).resolve("neo4j-driver/lib/browser/neo4j-web.esm.js");
const fileOf = (path) =>
  path === "/neo4j-driver.mjs" ? driver : new URL(`.${path}`, import.meta.url);

const report = await withPage(fileOf, env.URIS.split(" "), async (page, port) => {
  const call = (name) => page.evaluate(([name, env]) => window[name](env), [name, { ...env }]);
  await page.goto(`http://127.0.0.1:${port}/page.html`);
  const scenario = await call("observe");
  await call("draw");
  const drawn = await page.locator("svg text").allTextContents();
  await page.goto(`http://${OTHER_SITE}:${port}/page.html`);
  const otherSite = await call("draw").then(() => "connected", (error) => error.message);
  return { scenario, drawn, otherSite };
});
console.log(JSON.stringify(report));
