import { createRequire } from "node:module";
import { observeAll } from "./scenario.mjs";

// Unlike import, require looks in NODE_PATH.
const neo4j = createRequire(import.meta.url)("neo4j-driver");
console.log(JSON.stringify(await observeAll(neo4j, process.env)));
