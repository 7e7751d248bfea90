// Neo4j Browser, used by hand: log in, list the labels, draw a node, expand it, and draw a plan.

import { join } from "node:path";
import { withPage } from "./chromium.mjs";

const env = process.env;
const fileOf = (path) => join(env.BROWSER_FILES, path);

const report = await withPage(fileOf, [env.NEO4J_URI], async (page, port) => {
  const marked = (id) => page.getByTestId(id);
  const texts = async (locator) => (await locator.allTextContents()).sort();
  const nodes = page.locator("svg g.node");
  const relationships = page.locator("svg g.relationship");
  const run = async (text) => {
    await page.locator("#monaco-main-editor").click();
    await page.keyboard.insertText(text);
    await marked("editor-Run").click();
  };
  // Browser asks a lot in the background, and hides what fails.
  const errors = new Set();
  page.on("websocket", (socket) =>
    socket.on("framereceived", ({ payload }) => {
      const code = /Neo\.\w+Error\.[\w.]+/.exec(payload.toString("latin1"));
      if (code) errors.add(code[0]);
    }),
  );

  const uri = env.NEO4J_URI.replace("bolt:", "neo4j:");
  await page.goto(`http://127.0.0.1:${port}/?connectURL=${uri}`);
  await marked("username").fill(env.NEO4J_USERNAME);
  await marked("password").fill(env.NEO4J_PASSWORD);
  await marked("connect").click();

  await marked("navigationDBMS").click();
  const labels = marked("sidebarMetaItem");
  await labels.filter({ hasText: "Person" }).waitFor();
  await labels.filter({ hasText: /\*.*\d/ }).nth(1).waitFor();
  const sidebar = await texts(labels);

  await run("MATCH (m:Movie {title: 'The Matrix'}) RETURN m");
  await nodes.first().waitFor();
  const drawn = await nodes.count();

  await nodes.first().dblclick();
  await relationships.first().waitFor({ state: "attached" });
  const expanded = { nodes: await nodes.count(), relationships: await texts(relationships) };
  if (env.SCREENSHOT) {
    await page.getByRole("button", { name: /Collapse the node properties/i }).click();
    await page.waitForTimeout(4000); // For the layout to settle.
    await page.getByRole("button", { name: "zoom-to-fit" }).click();
    await page.mouse.move(0, 0);
    await page.waitForTimeout(1000);
    await page.screenshot({ path: env.SCREENSHOT });
  }

  await run("PROFILE MATCH (p:Person)-[:DIRECTED]->(m) RETURN p.name");
  const operators = marked("planSvg").locator("text");
  await operators.first().waitFor({ state: "attached" });
  const plan = await texts(operators);

  await run(":schema");
  await marked("schemaFrameIndexesTable").waitFor();

  await run("RETURN 1 / 0");
  await page.getByText("ArithmeticError").first().waitFor();
  return { seen: { sidebar, drawn, expanded }, plan, errors: [...errors] };
});
console.log(JSON.stringify(report));
