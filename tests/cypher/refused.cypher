// Neo4j 5.26 refuses each line with a SyntaxError.
MATCH (n) CALL (n) { RETURN n {.a} } RETURN 1
CALL { RETURN 1 } RETURN 2
MATCH (n) CALL (n) { RETURN * } RETURN 1
MATCH (n) CALL (n) { RETURN n } RETURN 1
MATCH (n) CALL { WITH n RETURN * } RETURN 1
MATCH (n) CALL { WITH n MATCH (m) RETURN * } RETURN 1
MATCH (n) CALL { WITH n RETURN n } RETURN 1
MATCH (n) CALL { RETURN * } RETURN 1
MATCH (n) CALL { WITH n AS m RETURN m } RETURN 1
MATCH (n) CALL { WITH n, 1 AS x RETURN x } RETURN 1
MATCH (n) CALL { WITH 1 AS x WHERE n.a RETURN x } RETURN 1
MATCH (n) CALL { WITH n WHERE n.a RETURN 1 AS x } RETURN 1
MATCH (n) CALL { WITH n ORDER BY n.a RETURN 1 AS x } RETURN 1
MATCH (n) CALL { WITH *, 1 AS y RETURN n.a AS x } RETURN 1
MATCH (n) CALL { ORDER BY n.x RETURN 1 AS x } RETURN 1
MATCH (n) CALL { LIMIT 1 RETURN 1 AS x } RETURN 1
MATCH (n) CALL (n) { WITH 1 AS n RETURN 1 AS x } RETURN 1
MATCH (n) CALL (n) { WITH n AS y RETURN n.a + count(*) AS x } RETURN 1
MATCH (n) CALL (n) { UNWIND [1] AS n RETURN 1 AS x } RETURN 1
WITH 1 AS k CALL (k) { RETURN 1 AS x LIMIT k } RETURN 1
MATCH (n) CALL (m) { RETURN 1 AS x } RETURN 1
MATCH (n) CALL () { WITH n RETURN 1 AS x } RETURN 1
MATCH (n) CALL (n) { CALL { RETURN n.a AS x } RETURN x } RETURN 1
MATCH (n) CALL (n) { RETURN 1 AS x }
MATCH (n) CALL (n) { MATCH (m) } RETURN 1
CALL () { CALL () { RETURN 1 AS x } IN TRANSACTIONS RETURN x } IN TRANSACTIONS RETURN x
CALL () { RETURN 1 AS x } IN TRANSACTIONS RETURN x UNION RETURN 1 AS x
CREATE (a) CALL () { RETURN 1 AS x } RETURN x
CREATE (a) CALL db.labels() YIELD label RETURN 1
CREATE (a) UNWIND [1] AS x RETURN 1
CREATE (a) MATCH (b) RETURN 1
MATCH (n) RETURN EXISTS { RETURN * }
MATCH (n) RETURN COLLECT { RETURN * }
MATCH (n) RETURN COLLECT { MATCH (m) RETURN * }
RETURN COLLECT { MATCH (m) RETURN * }
RETURN EXISTS { RETURN * }
MATCH (n) RETURN COLLECT { RETURN 1 AS n }
MATCH (n) RETURN EXISTS { WITH 1 AS n RETURN 1 }
MATCH (n) RETURN EXISTS { UNWIND [1] AS n }
MATCH (n) RETURN EXISTS { MATCH (m) FINISH }
MATCH (n) RETURN COUNT { MATCH (m) FINISH }
MATCH (n) RETURN EXISTS { MATCH (m) RETURN m UNION MATCH (k) }
MATCH (n) RETURN EXISTS { MATCH (m) RETURN m UNION MATCH (k) RETURN k }
MATCH (n) RETURN COUNT { MATCH (m) UNION MATCH (k) }
MATCH (n) RETURN EXISTS { CALL { RETURN n AS k } RETURN k }
MATCH (n) RETURN EXISTS { MATCH (m) WHERE any(n IN [1] WHERE n = 1) }
MATCH (n) RETURN EXISTS { MATCH (m) RETURN n.a + count(*) }
MATCH (n) RETURN EXISTS { CREATE (m) }
MATCH p = (n) RETURN EXISTS { p = (n)-->(m) }
MATCH (n) RETURN COUNT { (n)--() } + count(*)
MATCH (n) RETURN n.a, size([(n)--(m) | m]) + count(*)
MATCH (n) RETURN count(COUNT { (m) RETURN count(*) })
MATCH (n) RETURN count(COUNT { MATCH (m) RETURN count(*) })
MATCH (n) RETURN n.a.b, n.a.b + count(*)
MATCH (n) RETURN n {.a, c: count(*)}
MATCH (n) RETURN n.a, n {.a, c: count(*)}
MATCH (n) RETURN {a: n.a, c: count(*)}
MATCH (n) RETURN [x IN [1] | count(n)]
MATCH (n) RETURN all(x IN [1] WHERE count(n) > x)
MATCH (n) RETURN reduce(a = 0, x IN [1] | a + count(*))
MATCH (n) RETURN CASE WHEN count(*) > 1 THEN n.a END
MATCH (n) RETURN count(rand()), 1
MATCH (n) RETURN count(randomUUID())
MATCH (n) RETURN count(*) ORDER BY max(n.a)
MATCH (n) RETURN n, count(*) ORDER BY max(n.a)
MATCH (n) RETURN count(*) AS c ORDER BY max(c)
MATCH (n) RETURN count(*) AS c ORDER BY max(1)
MATCH (n) RETURN n ORDER BY count(*)
MATCH (n) WITH n.a AS a, count(*) AS c WHERE n.b > 1 RETURN a
MATCH (n) WITH DISTINCT n AS m WHERE (n)-->() RETURN m
MATCH (n) WITH DISTINCT n.a AS m WHERE EXISTS { (k) WHERE k.a = n.a } RETURN m
MATCH (n) RETURN n.a LIMIT 1 - 2
MATCH (n) RETURN n.a LIMIT 1.0 + 2
MATCH (n) RETURN n.a LIMIT null
MATCH (n) RETURN n.a LIMIT COUNT { () }
MATCH (n) RETURN n.a LIMIT 1 SKIP 1
MATCH (n) ORDER BY n.a
RETURN *, 1
RETURN 1 UNION RETURN 2
FINISH UNION RETURN 1
RETURN 1 RETURN 2
MATCH (a)-[r*]->(b) MATCH ()-[r]->(c) RETURN 1
MATCH (a)-[r*0x1]->(b) RETURN 1
MATCH (a)-[r:!A*]->(b) RETURN 1
MATCH (a)-[r:%*]->(b) RETURN 1
MATCH (a)-[r* WHERE true]->(b) RETURN 1
MATCH (a)-[r:A:B]->(b) RETURN 1
MATCH (a)-[r]->+(b) RETURN r.x
MATCH (a)-[r*]->+(b) RETURN 1
MATCH (a)-->{0}(b) RETURN 1
MATCH (a)-->{3,1}(b) RETURN 1
MATCH ((a)-->(b))* RETURN 1
MATCH ((a)-->(b))* ((c)-->(d))* RETURN 1
MATCH ((a)-->(b))+ ((b)-->(d))+ RETURN 1
MATCH (a) ((a)-->(b))+ RETURN 1
MATCH ((a)-->(b))+ (a) RETURN 1
MATCH ((a)-[r]->(b))+ ()-[r*]-() RETURN 1
MATCH (a) MATCH ((a)-->(b))+ RETURN 1
MATCH ((a))+ RETURN 1
MATCH (((a)-->(b))+)+ RETURN 1
MATCH ((a)-->(b)) (c) RETURN 1
MATCH ((a)-->(b))-->(c) RETURN 1
MATCH (a) (b) RETURN 1
MATCH (p = (a)-->(b)) RETURN 1
MATCH (p = (a)-->(b))+ RETURN 1
MATCH p = (x) ((a)-->(b) WHERE length(p) > 1)+ RETURN 1
MATCH (a)-->+(b), (c)-[*]->(d) RETURN 1
MATCH (a)-->+(b)-[*]->(d) RETURN 1
MATCH (a)-->+(b) WHERE (a)-[*]->(b) RETURN 1
MATCH ((a)-->(b) WHERE (a)-[*]->(b))+ RETURN 1
MATCH (a), (b) WHERE (a)-->+(b) RETURN 1
MATCH p = ANY SHORTEST ((a)-->+(b) WHERE length(p) > 1) RETURN p
MATCH p = SHORTEST (a)-->+(b) RETURN p
MATCH p = SHORTEST 0 (a)-->+(b) RETURN p
MATCH p = ANY 2 (a)-->+(b), (c) RETURN p
MATCH ALL (p = (a)-->+(b)) RETURN p
MATCH ANY shortestPath((a)-->(b)) RETURN 1
MATCH (ANY (a)-->(b)) RETURN 1
MATCH (shortestPath((a)-->(b))) RETURN 1
MATCH p = shortestPath((a)-[*]->(b)), (c)-->+(d) RETURN p
MATCH p = shortestPath((a)-->+(b)) RETURN p
MATCH p = shortestPath((a)-[r]->(b)) RETURN r.x
MATCH p = shortestPath((a)) RETURN p
MATCH p = shortestPath((a)-[*2..]->(b)) RETURN p
MATCH p = shortestPath((a)-[*2]->(b)) RETURN p
MATCH p = shortestPath((a)-[* {a: 1}]->(b)) RETURN p
MATCH p = shortestPath((a)-[r WHERE r.x]->(b)) RETURN p
MATCH p = shortestPath((a)-[r:!A]->(b)) RETURN p
MATCH p = shortestPath((a)-[r*]->(b)), ()-[r*]->() RETURN p
MATCH ()-[r*]->() MATCH p = shortestPath((a)-[r*]->(b)) RETURN p
MATCH (a), (b) RETURN shortestPath((a)-[*]->(b)), allShortestPaths((a)-[r*]-(b))
MATCH (a) RETURN shortestPath((a)-[*]->(b))
MATCH (a) RETURN shortestPath((a)-[*]->())
MATCH (a) RETURN (a)-->()
MATCH (a) RETURN size((a)-->())
MATCH (a) RETURN toBoolean((a)-->())
MATCH (a) RETURN toString((a)-->())
MATCH (a) RETURN CASE (a)-->() WHEN true THEN 1 END
MATCH (a) WHERE (a)-->() = true RETURN 1
MATCH (a) WHERE (a)-->() IS NULL RETURN 1
MATCH (a) WHERE (a WHERE a.x)-[WHERE true]->() RETURN 1
MATCH (a) WHERE (a)-[r]->() RETURN 1
MATCH (a) WHERE (a) RETURN 1
MATCH (a) WHERE (a)-->($p) RETURN 1
MATCH (a) WHERE exists(a.x) RETURN 1
MATCH (a) WHERE exists(a['x']) RETURN 1
MATCH (a) WHERE exists([(a)-->() | 1]) RETURN 1
MATCH (a) WHERE [(a)-->() | 1] RETURN 1
MATCH (a) RETURN [(a)-->()]
MATCH (a) RETURN [x IN [a] WHERE x:A|B]
MATCH (a) RETURN [x IN [a] WHERE x:A|B AND x.y]
MATCH (a) RETURN [x IN [a] WHERE x IS :: NODE | MAP]
MATCH (a:$(1)) RETURN 1
MATCH (a:$(null)) RETURN 1
MATCH (a:$('')) RETURN 1
MATCH (a:$([1])) RETURN 1
MATCH (a) WHERE a:$('A') RETURN 1
MATCH (a:``) RETURN 1
MATCH (a)-[:``]-() RETURN 1
MATCH (a) RETURN a.``
MATCH (a:A:B) WHERE EXISTS { MATCH (b:A|B) } RETURN 1
MATCH (a:A:B) WHERE EXISTS { (b:A|B) } RETURN 1
MATCH (a:A:B)-[IS A]-() RETURN 1
MATCH (a IS A:B) RETURN 1
MATCH (a) RETURN a:A:B, a:A|B
MATCH (a) WHERE a IS A:B RETURN 1
MATCH (a) WHERE a IS NOT A RETURN 1
MATCH (a) WHERE a IS NULL:A RETURN 1
MATCH (a:A) USING INDEX a:B(x) WHERE a.x = 1 RETURN a
MATCH (a:A) USING INDEX b:A(x) RETURN a
MATCH (a) USING SCAN a:A RETURN a
MATCH (a)-[r]->(b)<--(c) USING JOIN ON r RETURN a
WITH 1 AS distinct RETURN count(distinct)
WITH 1 AS all RETURN abs(all), abs(all + 1)
RETURN CASE 'a' WHEN CONTAINS 'a' THEN 2 END
RETURN CASE 'a' WHEN IN ['a'] THEN 2 END
RETURN CASE WHEN 1 THEN 2 END
RETURN CASE WHEN [1] THEN 2 END
RETURN 1 IS :: LIST
RETURN 1 IS :: NULL | INTEGER NOT NULL
RETURN 1 IS :: ANY<INTEGER> NOT NULL
RETURN 1 IS :: NUMBER
RETURN 1 IS :: ANY PATH
RETURN 1 = NOT true
RETURN [1][..]
RETURN 1.
RETURN 1.e3
RETURN 1e
RETURN 1_
RETURN 1e-400, 0.0, -0, 1E+3, 0_1
RETURN 1._1
RETURN -(9223372036854775808)
RETURN $0, $`a b`, $ a, $_x, $0x1
RETURN $1.5
RETURN 1 /* open
RETURN normalize('a', 'NFC')
RETURN all(x IN [1])
RETURN reduce(x = 0, x IN [1] | x)
RETURN reduce(a = 0, x IN [1] | 'a')
RETURN reduce(a = [1], x IN ['a'] | [x])
RETURN reduce(a = true, x IN [1] | [x])
MATCH (n) RETURN reduce(a = {}, x IN [1] | n)
RETURN reduce(a = [0], x IN [1.5] | [x])
RETURN count()
RETURN count(1, 2)
RETURN count(DISTINCT *)
RETURN coalesce()
RETURN pi(1)
RETURN percentileCont(1, 2)
RETURN percentileDisc(1, -0.5)
RETURN point({x: 1})
RETURN point({})
RETURN distance(null, null)
RETURN graph.names()
RETURN graph.byName('a')
RETURN date(1, 2)
RETURN date.truncate()
RETURN duration()
RETURN date(DISTINCT '2020')
UNWIND 1 AS x RETURN x.a
UNWIND [1, 2.0] AS x RETURN x.a
UNWIND [[1], ['a']] AS x RETURN x.a
WITH {} AS x MATCH (x) RETURN x
WITH null AS x MATCH (x) RETURN x.a, type(x)
MATCH (n) WITH properties(n) AS x MATCH (x) RETURN x
MATCH (n) WITH n {.a} AS x MATCH (x) RETURN x
MATCH (n) WITH collect(n) AS x MATCH (x) RETURN x
MATCH (n) WITH collect(n)[0] AS x RETURN type(x)
MATCH (n) WITH max(n) AS x RETURN type(x)
MATCH (n) WITH coalesce(n, 1) AS x RETURN type(x)
MATCH (n) WITH CASE WHEN true THEN 1 END AS x RETURN toUpper(x)
MATCH (n) WITH n.a + 1 AS x RETURN x.a
MATCH (n) WITH n.a - n.b AS x RETURN toUpper(x)
MATCH (n) WHERE n.a * n.b RETURN 1
CALL { RETURN 1 AS x UNION RETURN 'a' AS x } RETURN x.a
CALL { RETURN 1 AS x UNION RETURN 2 AS x } RETURN x.a
MATCH (a) RETURN [x IN [(a)--() | 1] | x.a]
RETURN [x IN [1] + [2] | x.a]
RETURN [x IN range(1, 2) | toUpper(x)]
RETURN [x IN tail([1]) | x.a], 1
RETURN [x IN reverse([1]) | x.a]
RETURN toUpper(date())
RETURN date() + 1
RETURN date() - date()
CALL db.labels() YIELD label WHERE label = 'a'
CALL db.labels() YIELD * RETURN label
CALL db.labels YIELD label RETURN label
CALL db.labels() RETURN label
CALL db.labels() YIELD nope
CALL db.labels() YIELD label, label
CALL db.labels(1)
WITH 1 AS label CALL db.labels() YIELD label RETURN 1
WITH 1 AS x CALL db.labels() YIELD label
WITH 1 AS x CALL db.awaitIndexes RETURN 1
CALL db.awaitIndexes() YIELD x
CALL db.awaitIndexes() YIELD *
CALL db.awaitIndexes('a')
CALL db.awaitIndexes(count(*))
CALL db.labels() YIELD label RETURN label.a
CALL db.labels() UNION CALL db.labels()
RETURN EXISTS { CALL db.labels() }
CREATE CONSTRAINT c FOR (n:A) REQUIRE m.a IS UNIQUE
CREATE (a:A|B)
CREATE (a:A:B), (b:A&B)
CREATE (a {x: a.x})
CREATE (a {x: b.x})-[:T]->(b)
CREATE (a)-[:T {x: a.x}]->(b {x: a.x})
CREATE (a), (a)
CREATE (a WHERE true)
MERGE (a $p)
INSERT (a:A:B)
MATCH (a) SET a IS A, a['k'] = 1, (a).x = 2, a:A:B REMOVE a IS A, a.x, a['k']
MATCH (a) SET a = 1
MATCH (a) SET a.x.y = 1
WITH {} AS a SET a.x = 1
MATCH (a) SET a.x = (a)--()
MATCH (a) DELETE [a]
MATCH (a) DELETE a:A
MATCH (a) FOREACH (x IN [1] | MATCH (b))
MATCH (n) USE neo4j RETURN 1
WITH 1 AS x USE neo4j RETURN 1
MATCH (n) RETURN n.a['x']
MATCH (n) RETURN n.a.x, n.a[0].x, n.a[0]['k']
MATCH (n) UNWIND n.a AS x RETURN x {.a}
MATCH (n) UNWIND n.a AS x RETURN keys(x)
MATCH (n) RETURN [x IN n.a | x['k']]
MATCH (n) RETURN [x IN n.a | x[0]]
MATCH (n) WITH collect(n.a) AS l UNWIND l AS x RETURN keys(x)
MATCH (n) WITH collect({a: n}) AS l RETURN labels(l[0])
MATCH (n) WITH collect({a: n}) AS l RETURN labels(head(l))
MATCH (n) WITH head(collect(n)) AS m MATCH (m)-->() RETURN keys(m.a)
MATCH (n) WITH CASE WHEN true THEN n ELSE null END AS m MATCH (m) RETURN keys(m.a)
MATCH (n) WITH CASE WHEN true THEN 1 ELSE 'a' END AS m RETURN toUpper(m), m + 1, m.a
MATCH (n) WITH CASE WHEN true THEN 1 ELSE 1.5 END AS m RETURN toUpper(m)
MATCH (n) WITH CASE WHEN true THEN [1] ELSE [] END AS m WHERE m RETURN 1
MATCH (n) RETURN range(max(1.5), 2)
MATCH (n) RETURN range(ceil(1.5), 2)
MATCH (n) RETURN range(n.a / 2, 2), range(n.a * 2.0, 2)
MATCH (n) RETURN range(n.a + 2.0, 2)
MATCH (n) RETURN range(n.a - 2.0, 2)
MATCH (n) RETURN range(n.a % 2.0, 2)
MATCH (n) RETURN range(2 ^ 2, 2)
MATCH (n) RETURN range(-n.a, 2), (-n.a).x
MATCH (n) RETURN range(-1.5, 2)
MATCH (n) RETURN range(1 / 2.0, 2)
MATCH (n) RETURN [1][1.0 * 2]
MATCH (n) RETURN (n.a + 'a') - 1
MATCH (n) RETURN (duration('P1D') + date()).year, toUpper(duration('P1D') + date())
MATCH (n) RETURN [x IN [1] + [2.5] | toUpper(x)]
MATCH (n) RETURN [x IN reverse([1]) | toUpper(x)]
MATCH (n) RETURN [x IN split('a', 'b') | x * 2]
MATCH (n) RETURN [x IN keys(n) | x * 2]
MATCH (n) RETURN [x IN toFloatList([1]) | range(x, 1)]
MATCH (n) RETURN [x IN toIntegerList([1]) | toUpper(x)]
MATCH (n) RETURN [x IN [1,2][0..1] | toUpper(x)]
MATCH (n) RETURN toUpper(reduce(a = 0, x IN [1] | a + x))
MATCH (n) RETURN range(reduce(a = 0.0, x IN [1] | a + x), 1)
MATCH (n) RETURN reduce(a = [0.0], x IN [1] | [x])
MATCH (n) RETURN reduce(a = '', x IN [1] | x)
MATCH (n) RETURN coalesce((n)--(), false)
MATCH (n) RETURN [x IN [1] | (n)--()]
MATCH (n) RETURN n ORDER BY (n)--()
MATCH (n) RETURN {a: (n)--()}
MATCH (n) RETURN count((n)--())
WITH 1 AS a, 2 AS b RETURN (a)--(b)
WITH 1 AS a RETURN ({a: a}).a, (a {.b})
WITH {} AS a RETURN ({a: a}).a, (a {b: 1}).b, (a {.b}), ($p), (a:A)
MATCH (a) RETURN (a:A), (a IS A), (a IS NULL), (a:A OR a:B), (a:A {x: 1})--()
MATCH (n) RETURN n.a, count(DISTINCT n) ORDER BY count(n)
MATCH (n) RETURN DISTINCT n.a ORDER BY n.b
MATCH (n) RETURN DISTINCT n {.a} AS m ORDER BY n.a
MATCH (n) RETURN DISTINCT n.a AS a ORDER BY n {.a}
MATCH (n) WITH DISTINCT n AS m WHERE EXISTS { MATCH (k) WHERE k = n } RETURN m
MATCH (n) WITH (n)--() AS t RETURN 1
MATCH (n) RETURN [x IN collect(n) WHERE x = n]
MATCH (n) RETURN n.a AS a, a + count(*)
MATCH (n) RETURN toUpper(n.a), toUpper(n.a) + count(*)
MATCH (n) RETURN count(*) > 0 AND n:A
MATCH (n) RETURN percentileCont(n.a, count(*))
MATCH (n) RETURN collect([x IN [1] | rand()])
UNWIND count(*) AS x RETURN x
MATCH (n) RETURN n.a, COUNT { MATCH (m) WITH m, 1 AS n RETURN 1 }
MATCH (n) WITH n.a AS a, COUNT { CALL (n) { RETURN 1 AS x } } + count(*) AS c RETURN c
MATCH (n) RETURN EXISTS { CALL (n) { RETURN 1 AS x } }, COUNT { CALL (*) { RETURN n AS x } RETURN x }
MATCH (n) RETURN COLLECT { (n)-->() }
MATCH (n) RETURN COLLECT { MATCH (m) }
MATCH (n) RETURN COLLECT { RETURN 1 UNION RETURN 2 }
MATCH (n) RETURN COLLECT { RETURN 1, 2 }
MATCH (n) RETURN EXISTS { ((n)--())+ }
MATCH (n) RETURN [(n)-->+(m) | m]
MATCH (n) RETURN [(n) | n]
MATCH (n) RETURN [n = (n)--() | 1]
MATCH (n) RETURN EXISTS { RETURN [n = (k)--() | 1] }
MATCH (n) RETURN [(n)--(m) | m], m
MATCH p = (a), p = (b) RETURN 1
MATCH p = (p) RETURN 1
WITH 1 AS x MATCH (x) RETURN 1
MATCH (a)-[r]->+(b)-[r]->(c) RETURN 1
MATCH p = ANY SHORTEST (a WHERE length(p) > 1)-[r]->+(b) RETURN 1
MATCH p = ((a)-->(b) WHERE length(p) > 1) RETURN 1
MATCH p = (a)-->(b), ((c)-->(d) WHERE length(p) > 1)+ RETURN 1
MATCH p = (a)-->(b), ((c)-->(d) WHERE length(p) > 1) RETURN 1
MATCH ANY SHORTEST (p = (a)-->+(b)) (()-->())+ RETURN 1
MATCH ANY (p = (p)-->(b)) RETURN 1
MATCH ANY ((a)-->(b))* RETURN 1
MATCH (a) (()-->()){0,0} RETURN 1
MATCH (a)-->{1,2}-->(b) RETURN 1
MATCH (a)-[*]->(b) ((c)-->(d)) RETURN 1
MATCH (a:A|:B) RETURN 1
MATCH ()-[r]-() WHERE r:A|:B RETURN 1
MATCH ()-[:A|:B*]-() RETURN 1
MATCH (n) WHERE n.a NOT IN [1] RETURN 1
MATCH (n) WHERE n.a IS NOT NULL IS NULL RETURN 1
MATCH (n) WHERE n.a + 1 IS A RETURN 1
MATCH (n) WHERE n IS NFC RETURN 1
MATCH (n) WHERE n IS NOT RETURN 1
RETURN [1, 2,]
RETURN {a: 1,}
RETURN {'a': 1}
RETURN {p}
RETURN CASE END
RETURN CASE 1 WHEN =~ 'a' THEN 1 END
WITH 1 AS x RETURN x {.*}
WITH {} AS x RETURN x {y}
RETURN {a: 1} {.a}
UNWIND [1] AS x UNWIND [2] AS x RETURN x
WITH 1 AS x, 2 AS x RETURN 1
RETURN 1, 1
RETURN 1 AS x, x + 1
UNWIND [1] AS x
WITH 1 AS x
CALL { RETURN 1 AS x } CALL { RETURN 2 AS x } RETURN x
WITH 1 AS x CALL { WITH x RETURN 1 AS y UNION RETURN x AS y } RETURN y
WITH 1 AS x CALL (x AS y) { RETURN 1 AS z } RETURN *
WITH 1 AS x CALL { WITH x LIMIT 1 RETURN x AS z } RETURN *
WITH 1 AS x CALL { WITH DISTINCT x RETURN x AS z } RETURN *
WITH 1 AS x CALL { UNWIND [1] AS y WITH x RETURN x AS z } RETURN *
MATCH (n) CALL (n) { MATCH (m) RETURN [x IN collect(m) WHERE x = n] AS c } RETURN *
