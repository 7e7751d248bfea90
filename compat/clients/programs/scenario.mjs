// The scenario of scenario.py with the JavaScript driver, for Node.js and for a web page alike.

export async function observeAll(neo4j, env) {
  const reports = [];
  for (const uri of env.URIS.split(" ")) reports.push(await observe(neo4j, uri, env));
  return reports;
}

async function observe(neo4j, uri, env) {
  const connect = (password) => neo4j.driver(uri, neo4j.auth.basic(env.NEO4J_USERNAME, password));
  const driver = connect(env.NEO4J_PASSWORD);
  const stranger = connect("wrong");
  const session = driver.session({ fetchSize: 100 });
  const single = async (text, parameters) =>
    (await driver.executeQuery(text, parameters)).records[0].get(0);
  const errorCode = (promise) => promise.then(() => null, (error) => error.code);

  const values = await single(env.VALUES);
  let streamed = 0;
  for await (const record of session.run(env.STREAM)) streamed += record.get(0).toNumber();
  let attempts = 0;
  const write = (transaction) => {
    attempts += 1;
    return transaction.run(env.WRITE);
  };
  const report = {
    values: Object.fromEntries(Object.entries(values).map(([key, value]) => [key, shown(value)])),
    changed: await single(env.ECHO, { back: values }),
    bytes: [...Uint8Array.from(await single("RETURN $bytes", { bytes: Int8Array.of(0, 1, -1) }))],
    path: steps(await single(env.WALK)),
    streamed,
    timeout: await errorCode(session.run(env.ENDLESS, {}, { timeout: 200 })),
    write: [await errorCode(session.executeWrite(write)), attempts],
    login: await errorCode(stranger.verifyConnectivity()),
  };
  for (const each of [session, driver, stranger]) await each.close();
  return report;
}

function shown(value) {
  return `${value?.constructor.name} ${value} ${JSON.stringify(value)}`;
}

function steps(path) {
  const described = ({ labels, properties }) =>
    `${labels.join(":")} ${properties.name ?? properties.title}`;
  const rest = path.segments.flatMap(({ relationship, end }) => [
    `${relationship.type} ${relationship.endNodeElementId === end.elementId ? ">" : "<"}`,
    described(end),
  ]);
  return [described(path.start), ...rest];
}
