// Neo4j 5.26 accepts each line under EXPLAIN.
MATCH (n) WITH n {.a} RETURN n
CALL { MATCH (n) RETURN n {.a} } RETURN 1
MATCH (n) CALL (n) { MATCH (m) RETURN * } RETURN *
MATCH (n) CALL (n) { RETURN n AS m } RETURN *
MATCH (n) CALL { WITH n AS n RETURN n AS m } RETURN 1
MATCH (n) CALL { WITH 1 AS n RETURN n AS x } RETURN 1
MATCH (n) CALL { WITH * RETURN n.a AS x } RETURN 1
MATCH (n) CALL { WITH COUNT { (n)--() } AS c RETURN c } RETURN 1
MATCH (n) CALL { WITH COUNT { (m)--() } AS c RETURN c } RETURN 1
MATCH (n) CALL { WITH [(m)--() | 1] AS c RETURN c } RETURN 1
MATCH (n) CALL (n) { WITH 1 AS y RETURN n.a AS x } RETURN 1
MATCH (n) CALL (n) { UNWIND [1] AS y RETURN DISTINCT y ORDER BY n.a } RETURN 1
MATCH (n) CALL (n) { UNWIND [1] AS y RETURN count(*) AS c ORDER BY n.a } RETURN 1
MATCH (n) CALL (n, n) { RETURN 1 AS x } RETURN 1
MATCH (n) CALL (*) { RETURN n.a AS x } RETURN *
MATCH (n) CALL (n) { CALL { WITH n RETURN n.a AS x } RETURN x } RETURN 1
MATCH (n) CALL (n) { CALL () { WITH 1 AS n RETURN n AS x } RETURN x } RETURN 1
MATCH (n) CALL (n) { FINISH }
MATCH (n) OPTIONAL CALL (n) { RETURN 1 AS x } RETURN x
MATCH (n) CALL (n) { RETURN 1 AS x } IN TRANSACTIONS OF 2 ROWS RETURN x
MATCH (n) CALL (n) { RETURN 1 AS x } IN 2 CONCURRENT TRANSACTIONS ON ERROR FAIL RETURN x
CREATE (a) LIMIT 1 MATCH (b) RETURN 1
CALL () { CREATE (a) } MATCH (b) RETURN 1
MATCH (n) RETURN COLLECT { RETURN n }
MATCH (n) RETURN EXISTS { WITH n AS n RETURN 1 }
MATCH (n) RETURN EXISTS { UNWIND [1] AS m }
MATCH (n) RETURN EXISTS { MATCH (m) WITH m }
MATCH (n) RETURN EXISTS { MATCH (m) UNION MATCH (k) }
MATCH (n) RETURN COUNT { MATCH (m) UNION ALL MATCH (k) }
MATCH (n) RETURN EXISTS { CALL { WITH 1 AS n RETURN n AS k } }
MATCH (n) RETURN EXISTS { CALL { MATCH (n) RETURN n AS k } RETURN k }
MATCH (n) RETURN EXISTS { MATCH (m) RETURN DISTINCT m ORDER BY n.a }
MATCH (n) RETURN EXISTS { (n)-->(m), (m)-->(k) WHERE k.a }
MATCH p = (n) RETURN [p = (n)-->(m) | p]
MATCH (n) RETURN n, COUNT { (n)--() } + count(*)
MATCH (n) RETURN n, size([(n)--(m) | m]) + count(*)
MATCH (n) RETURN n.a, COUNT { (m) WHERE m.a = n.a } + count(*)
MATCH (n) RETURN COUNT { (m) } + count(*)
MATCH (n) RETURN n, n.a + count(*)
MATCH (n) RETURN n.a, n.a.b + count(*)
MATCH (n) RETURN n AS k, n {.a, c: count(*)}
MATCH (n) RETURN [x IN collect(n) | x.a]
MATCH (n) RETURN reduce(a = count(*), x IN collect(1) | a + x)
MATCH (n) RETURN CASE count(*) WHEN 1 THEN 2 END
MATCH (n) RETURN count(timestamp())
MATCH (n) RETURN rand() + count(*)
MATCH (n) RETURN count(*) ORDER BY count(*)
MATCH (n) RETURN count(*) ORDER BY COUNT(*) + 1
MATCH (n) WITH n, count(*) AS c WHERE count(*) > 1 RETURN n
MATCH (n) WITH n.a AS a, count(*) AS c WHERE n.a > 1 RETURN a
MATCH (n) WITH n.a + 1 AS a, count(*) AS c WHERE n.a + 1 > count(*) RETURN a
MATCH (n) WITH n.a + 1 AS a, count(*) AS c ORDER BY n.a + 1 + count(*) RETURN a
MATCH (n) WITH n.a + 1 AS a, count(*) AS c ORDER BY (n.a + 1) * 2 RETURN a
MATCH (n) WITH DISTINCT n AS m WHERE EXISTS { (n)-->() } RETURN m
MATCH (n) WITH DISTINCT n AS m ORDER BY n.a RETURN m
MATCH (n) WITH DISTINCT n AS m ORDER BY n {.a} RETURN m
MATCH (n) RETURN DISTINCT n.a AS n ORDER BY n.a
MATCH (n) RETURN DISTINCT toLower(n.a) ORDER BY TOLOWER(n.a)
MATCH (n) RETURN DISTINCT [x IN n.a | x] AS l ORDER BY [x IN n.a | x]
MATCH (n) RETURN DISTINCT n.a ORDER BY [n IN [{a:1}] | n.a]
MATCH (n) RETURN n.a LIMIT size([1])
MATCH (n) RETURN n.a LIMIT size([x IN [1] | x])
MATCH (n) RETURN n.a LIMIT toInteger(rand())
MATCH (n) WITH n LIMIT 1 SKIP 1 RETURN n
MATCH (n) WITH n WHERE n.a ORDER BY n.a RETURN n
MATCH (n) ORDER BY n.a OFFSET 1 LIMIT 2 RETURN n
LIMIT 1 RETURN 1
WITH * RETURN 1
WITH 1 AS b, 2 AS B, 3 AS a RETURN *, 4 AS A, 5 AS a
RETURN 1 AS a, 2 AS b UNION RETURN 2 AS b, 1 AS a
RETURN 1 UNION DISTINCT RETURN 1 UNION RETURN 1
FINISH UNION FINISH
CREATE () UNION CREATE ()
MATCH (a)-[r]->(b)-[r]->(c) RETURN 1
MATCH (a)-[r*]->(b)-[r*]->(c) RETURN 1
MATCH (a)-[r*]->(b) MATCH ()-[r*]->(c) RETURN 1
MATCH (a {x: b.x})-->(b) RETURN 1
MATCH (a WHERE b.x)-->(c), (b) RETURN 1
MATCH p = (a WHERE length(p) > 1)-->(c) RETURN 1
MATCH p = (a)-->(c), (b {x: length(p)}) RETURN 1
MATCH (b {x: length(p)}), p = (a)-->(c) RETURN 1
MATCH (a)-[r* {x: size(r)}]->(b) RETURN 1
MATCH (a)-[r*3..1]->(b) RETURN 1
MATCH (a)-[r*1_0]->(b) RETURN 1
MATCH (a)-[r:(A|B)*]->(b) RETURN 1
MATCH (a)-[r:A&B]->(b) RETURN 1
MATCH (a)<-->(b) RETURN 1
MATCH (a)-[r]->+(b) RETURN r[0].x, size(r)
MATCH (a)-->{,}(b) RETURN 1
MATCH ((a)-->(b))+ RETURN a
MATCH ((a)-->(a))+ RETURN 1
MATCH ((a)-[r]->(b)-[r]->())+ RETURN 1
MATCH ((a)-[r]->(b))+ MATCH ()-[r*]->() RETURN 1
MATCH (((a)-->(b)))+ RETURN 1
MATCH (((a)-->(b))+) RETURN 1
MATCH ((a)-->(b)) RETURN 1
MATCH ((a)-->(b) WHERE a.x = b.x) RETURN a.x
MATCH ((a)-->(b)) ((c)-->(d))+ RETURN 1
MATCH (x) ((a)-->(b) WHERE a.x = x.x)+ (y) RETURN 1
MATCH (x) ((a)-->(b) WHERE a.x = y.x)+ (y) RETURN 1
MATCH (x), ((a)-->(b) WHERE a.x = x.x)+ (y) RETURN 1
MATCH ((a)-->(b))+ ((c)-->(d) WHERE size(a) > 1)+ RETURN 1
MATCH ((a)-->(b))+ (c WHERE size(a) > 1) RETURN 1
MATCH (x), ((a)-->(b) WHERE a.x = x.x) RETURN 1
MATCH ((a)-->(b) WHERE EXISTS { (a)-->+(b) })+ RETURN 1
MATCH ANY SHORTEST (p = (a)-->+(b) WHERE length(p) > 1) RETURN p
MATCH p = ALL SHORTEST (a)-[*]->(b) RETURN p
MATCH p = SHORTEST 2 GROUPS (a)-->+(b) RETURN p
MATCH p = SHORTEST GROUP (a)-->+(b) RETURN p
MATCH p = SHORTEST 2 PATHS (a)-->+(b) RETURN p
MATCH p = ALL (a)-->+(b), (c) RETURN p
MATCH ANY (a) RETURN a
MATCH any = (a) RETURN any
MATCH p = shortestPath((a)-[*]->(b)), (c) RETURN p
MATCH p = shortestPath((a)-[r]->(b)) RETURN size(r)
MATCH p = shortestPath(()-[*]->()) RETURN p
MATCH p = shortestPath((a WHERE a.x)-[*]->(b {x: 1})) RETURN p
MATCH (a), (b) RETURN shortestPath((a:A)-[*]->(b {x: 1}))
MATCH (a) RETURN NOT (a)-->(), exists((a)-->()), (a)--() AND true
MATCH (a) RETURN CASE WHEN (a)-->() THEN 1 END
MATCH (a) RETURN [(a)-->(b) WHERE b:A | b], [(a)-->(b) WHERE b:A|B | b.x], [p = (a)-->() | p], [(a)--(b) | b:A|B]
MATCH (a) RETURN [x IN [a] WHERE x:A | x.y], [x IN [a] WHERE x:A|B|x], [a:A|B], [a IN [a], a:A|B], [x IN [a] WHERE x IS :: NODE | x]
MATCH (a) RETURN [x IN [a] WHERE (x:A|B)], [x IN [a] | x:A|B]
MATCH (a:$('A'))-[:$any(['B'])]->(:$all(['A'])) RETURN 1
MATCH (a:$([])) RETURN 1
MATCH (a:$('A'):B) RETURN 1
MATCH (a:!$('A')) RETURN 1
MATCH (a)-[:$('A')*]->() RETURN 1
MATCH (a)-->(b:$(a.x)) RETURN 1
MATCH (a) WHERE (a)-->(:$('A')) RETURN 1
MATCH (a) WHERE EXISTS { (a)-->(:$('A')) } RETURN 1
RETURN {``: 1}
MATCH (a:A:B)-[r]-() WHERE r:A|B RETURN 1
MATCH (a:A:B) MATCH (b:A|B) RETURN 1
MATCH (a:(A):B) RETURN 1
MATCH (a) WHERE a IS !A AND a IS % RETURN 1
MATCH (IS A), (IS), (IS IS IS), (where WHERE where.x), (WHERE true) RETURN *
MATCH ()-[r]-() WHERE r:A:B RETURN 1
MATCH (a:A) USING INDEX a:A(x) WHERE a.x = 1 RETURN a
MATCH (a:A) USING SCAN a:A RETURN a
MATCH (a) USING SCAN a:A WHERE a:A RETURN a
MATCH (a)-->(b)<--(c) USING JOIN ON b RETURN a
MATCH (match)-[return]->(with) WITH match AS as, return AS order, with AS limit RETURN as, order, limit ORDER BY order LIMIT 1
WITH 1 AS not, 2 AS case, 3 AS distinct, 4 AS end, 5 AS all, 6 AS count RETURN not, case, distinct, end, all, count
WITH 1 AS distinct RETURN distinct
WITH 1 AS distinct RETURN distinct + 1
WITH 1 AS when RETURN CASE when WHEN 1 THEN when END
WITH 1 AS null RETURN null
WITH 'a' AS leading, 'b' AS from RETURN trim(leading), trim(from), trim(leading FROM from), trim(FROM from)
WITH {a: 1} AS exists, {a: 1} AS count RETURN exists {.a}, count {.a} AS c
RETURN CASE 1 WHEN 1, 2 THEN 1 WHEN > 3, IS NULL, IS NOT TYPED INTEGER, :: STRING, <> 4 THEN 2 END
RETURN CASE 'a' WHEN STARTS WITH 'a', ENDS WITH 'b', =~ 'c', IS NORMALIZED THEN 2 END
RETURN CASE 'a' WHEN = 'a' THEN 2 END
RETURN 1 IS :: LIST<INTEGER NOT NULL> LIST, 1 :: ANY VALUE, 1 IS TYPED TIME WITH TIME ZONE, 1 IS NOT :: INT!, 1 :: PROPERTY VALUE, 1 :: ANY<INT|FLOAT>, 1 :: LIST<LIST<ANY>>
RETURN 1 IS :: NOTHING | INTEGER
RETURN 1 IS :: NOTHING | INTEGER NOT NULL
RETURN NOT NOT true, NOT 1 = 2, 1 < 2 < 3, 1 + 2 IS NULL = false
RETURN [1,2][0..1][0], [1][..1], [1][1..]
RETURN {a: 1, a: 2}
RETURN 1e1_0
RETURN - 9223372036854775808
RETURN 9223372036854775807 + 1
RETURN -9223372036854775807 - 2
RETURN 9223372036854775807 * 2
RETURN 1 / 0
RETURN 1 % 0
RETURN 1 AS é, 2 AS a$b, 3 AS _, 4 AS 日本
RETURN 1 AS \u0061, \u0031 + 1
RETURN normalize('a', NFKD), normalize('a'), 'a' IS NOT NFD NORMALIZED
RETURN trim(BOTH 'a' FROM 'b'), trim('a' FROM 'b'), trim(TRAILING FROM 'b')
RETURN reduce(a = 0, x IN [1.5] | a + x)
RETURN reduce(a = 0.0, x IN [1] | x)
RETURN reduce(a = [], x IN [1] | a + x), reduce(a = '', x IN [1] | a + x), reduce(a = null, x IN [1] | x)
RETURN reduce(a = [1], x IN ['a'] | a + x)
RETURN reduce(a = {}, x IN [1] | {b: x})
MATCH (n) RETURN reduce(a = n, x IN [1] | {b: x})
RETURN reduce(a = [0, 'a'], x IN [1] | [x])
RETURN reduce(a = [0, 0], x IN [1.5] | [x, a[1]])
RETURN reduce(a = [[]], x IN [1.5] | a + [[x]])
RETURN percentileCont(1, 1)
RETURN point({x: 1, y: 2}), point({latitude: 1, longitude: 2})
RETURN file(), linenumber()
RETURN round(1, 2, 'UP'), round(1, 2.0)
UNWIND [1, 'a'] AS x RETURN x.a
UNWIND [1, null] AS x RETURN x.a
UNWIND [{}] AS x MATCH (x) RETURN x
WITH null AS x WHERE x:A MATCH ()-[x]-() RETURN x
MATCH (n) UNWIND [n, {}] AS x MATCH (x) RETURN x
MATCH (n)-[r]-() UNWIND [n, r] AS x MATCH (x) RETURN x
MATCH (n) WITH coalesce(n, null) AS x RETURN type(x)
MATCH (n) WITH coalesce(n.a, 1) AS x RETURN toUpper(x)
MATCH (n) WITH CASE WHEN true THEN 1 ELSE n.a END AS x RETURN toUpper(x)
MATCH (n) WITH n.a + n.b AS x RETURN x.a
MATCH (n) WITH n.a * n.b AS x RETURN x.a
MATCH (n) WHERE n.a + n.b RETURN 1
RETURN [x IN COLLECT { RETURN 1 } | x.a]
RETURN nullIf(1, 2).a
RETURN date().year, date().year.a, date() + duration('P1D')
CALL db.labels
CALL db.labels() YIELD *
CALL db.labels() YIELD label AS l
CALL db.labels() YIELD label, label AS b
OPTIONAL CALL db.labels()
WITH 1 AS x CALL db.awaitIndexes()
RETURN COLLECT { CALL db.labels() YIELD label RETURN label }
RETURN EXISTS { CALL db.labels() YIELD label }
CREATE INDEX i IF NOT EXISTS FOR (n:A) ON (n.a, n.b)
CREATE INDEX FOR ()-[r:A]-() ON r.a
CREATE INDEX index FOR (n:A) ON (n.a)
CREATE INDEX for FOR (n:A) ON (n.a)
CREATE FULLTEXT INDEX f FOR (n:A|B) ON EACH [n.a, n.b] OPTIONS {}
CREATE LOOKUP INDEX l FOR (n) ON EACH labels(n)
CREATE LOOKUP INDEX l FOR ()-[r]-() ON type(r)
CREATE CONSTRAINT c FOR (n:A) REQUIRE (n.a, n.b) IS UNIQUE
DROP INDEX i IF EXISTS
DROP CONSTRAINT c
CREATE index = (a), user = (b) RETURN index
CREATE (a:A&B), (b IS C)
CREATE (a:$('A'))-[:$('B')]->(b)
CREATE (a), (b {x: a.x})
CREATE (a $p)
MERGE (a {x: null})
MERGE (a)-[:T]-(b) ON CREATE SET a.x = 1, b += {} ON MATCH SET a:L
INSERT (a:A&B {x: 1})-[:T]->(b)
MATCH (a) NODETACH DELETE a
MATCH (a) FOREACH (x IN [1] | SET a.x = x CREATE (b)) RETURN a
MATCH (a) FOREACH (a IN [1] | CREATE (b {x: a}))
FOREACH (x IN 1 | CREATE ())
USE neo4j RETURN 1
USE neo4j MATCH (n) RETURN 1 UNION USE neo4j RETURN 1
USE neo4j CALL db.labels()
CYPHER 5 runtime=slotted CYPHER planner=cost RETURN 1;
CYPHER RETURN 1
MATCH (n) RETURN n['a']['x']
MATCH (n) RETURN [x IN n.a | size(x)]
MATCH (n) WITH n.a + n.b AS x RETURN x[0], x.year
MATCH (n) WITH collect(n.a) AS l RETURN l[0][0], l[0].x
MATCH (n) WITH collect(n.a) AS l UNWIND l AS x UNWIND x AS y RETURN y + 1
MATCH (n) WITH collect({a: n}) AS l UNWIND l AS x RETURN x.a.b, labels(x.a), keys(x.a)
MATCH (n) WITH CASE WHEN true THEN n.a ELSE null END AS m RETURN keys(m)
MATCH (n) WITH CASE WHEN true THEN 1 ELSE 1.5 END AS m RETURN range(m, 2)
MATCH (n) WITH CASE WHEN true THEN [] ELSE [n] END AS m UNWIND m AS x MATCH (x) RETURN 1
MATCH (n) WITH CASE WHEN true THEN [] ELSE [n] END AS m UNWIND m AS x RETURN type(x)
MATCH (n) WITH CASE WHEN true THEN 1 ELSE null END AS m RETURN toUpper(m)
MATCH (n) WITH [n.a, 1] AS l RETURN keys(l[0])
MATCH (n) WITH [n, n.a] AS l RETURN keys(l[0])
MATCH (n)-[r]-() WITH [n, r] AS l RETURN labels(l[0]), type(l[1]), keys(l[0].a)
MATCH (n) WITH [1, 2.5] AS l RETURN range(l[0], 2), [1][l[0]]
MATCH (n) WITH [1, null] AS l RETURN toUpper(l[0])
MATCH (n) RETURN range(avg(1), 2)
MATCH (n) RETURN range(avg(1.5), 2)
MATCH (n) RETURN range(sum(1.5), 2)
MATCH (n) RETURN range(abs(1.5), 2)
MATCH (n) RETURN range(percentileDisc(1.5, 0.5), 2)
MATCH (n) RETURN toUpper(n.a + 1), size(n.a + 1), toUpper(1 + n.a)
MATCH (n) RETURN (duration('P1D') * 2).days, (date() - duration('P1D')).year, (n.a - n.b).year, (n.a / 2).days
MATCH (n) RETURN (n.a || n.b)[0], toUpper(n.a || n.b)
MATCH (n) RETURN [x IN [] + [n] | labels(x)], [x IN [n] + n | labels(x)], [x IN [n] + null | labels(x)]
MATCH (n) RETURN reduce(a = [], x IN [n] | a + x)[0].name, reduce(a = {}, x IN [n] | {k: a}).k
MATCH (n) RETURN reduce(a = n, x IN [n] | CASE WHEN x.a > a.a THEN x ELSE a END).name
MATCH (n) RETURN reduce(a = {}, x IN [{a: 1}] | x)
MATCH (n) RETURN reduce(a = {}, x IN [n] | CASE WHEN true THEN x ELSE a END)
MATCH (n) RETURN reduce(a = [0], x IN [n] | a + x.a)
MATCH (n) RETURN reduce(a = [0], x IN [1.5] | a + x)
MATCH (n) RETURN reduce(a = [0, 1], x IN [1] | [a[1], a[0] + a[1]])
MATCH (n) RETURN reduce(a = [n], x IN [1] | [{}])
MATCH (n) RETURN reduce(a = [0, 0], x IN [1] | [a[0] + 1.5, a[1] + 1])
MATCH (n) RETURN reduce(a = true, x IN [1] | a AND (n)--())
MATCH (n) RETURN reduce(a = true, x IN [1] | (n)--())
MATCH (n) RETURN [x IN [1] WHERE (n)--()], any(x IN [n] WHERE (x)--())
MATCH (n) RETURN (n)--() XOR true
MATCH (n) WHERE (n)--(n)<--(n)-[:A|B*1..2 {a: 1}]->(:C {b: 2}) OR NOT(n)-->() RETURN 1
WITH 1 AS a, 2 AS b RETURN (a)-(b), (a)<(b), (a)<-(b), (a)--1, (1)--(2), (a)-[1][0]
WITH 1 AS a, 2 AS b RETURN (a)<-1, (a)- -b, a--b, a<-b, (a+1)--(b)
MATCH (n) WITH n, n.a AS a ORDER BY n.b, a SKIP 1 LIMIT $p WHERE n.c RETURN *
MATCH (n) WITH n.a AS a, collect(n) AS ns ORDER BY size(ns), size(collect(n)) RETURN a
MATCH (n) RETURN n.a AS a, count(*) ORDER BY n.a, `count(*)`
MATCH (n) RETURN DISTINCT n {.a} ORDER BY n.a
MATCH (n) RETURN DISTINCT COUNT { (n)--() } AS c ORDER BY COUNT { (n)--() }
MATCH (n) RETURN DISTINCT COUNT { (n)--() } AS c ORDER BY COUNT { (n)--() } + 1
MATCH (n) RETURN DISTINCT n AS m ORDER BY size([(n)--() | 1])
MATCH (n) WITH DISTINCT n AS m WHERE EXISTS { MATCH (n) } RETURN m
MATCH (n) WITH n AS m WHERE EXISTS { MATCH (n) WITH n RETURN n } RETURN m
MATCH (n) WITH n AS m WHERE EXISTS { CALL (n) { RETURN n.a AS a } } RETURN m
MATCH (n) WITH n AS m WHERE (n)--() RETURN m
MATCH (n) WITH 1 AS one, n WHERE 1 = n.a RETURN n
MATCH (n) WITH true AS t, n WHERE true RETURN n
MATCH (n) WITH exists((n)--()) AS t WHERE (n)--() RETURN 1
MATCH (n) WITH n.a AS a, count(*) AS c WHERE c > 1 AND count(*) < 5 RETURN 1
MATCH (n) WITH *, count(*) AS c RETURN *
MATCH (n) WITH *, n.a + count(*) AS c RETURN *
MATCH (n) RETURN $p + count(*), [x IN [1] | x] + count(*)
MATCH (n) RETURN n.a AS a, [x IN collect(n) WHERE x.a = n.a]
MATCH (n) RETURN n.a AS a, [n IN collect(n) | n.b]
MATCH (n) RETURN n['a'], n['a'] + count(*)
MATCH (n) RETURN n.a, toUpper(n.a) + count(*)
MATCH (n) RETURN n, count(*) > 0 AND (n)--()
MATCH (n) RETURN collect(n)[0..count(*)], collect(n)[0].a
MATCH (n) RETURN percentileCont(n.a, n.b), percentileDisc(DISTINCT n.a, 0.5)
MATCH (n) WHERE EXISTS { MATCH (m) WITH count(*) AS c WHERE c > 1 } RETURN n
MATCH (n) RETURN COUNT { MATCH (m) RETURN count(*) } AS c, n.a
MATCH (n) RETURN n, COUNT { MATCH (m) RETURN count(n) } + count(*)
MATCH (n) RETURN EXISTS { OPTIONAL MATCH (n)-->(m) }, EXISTS { WITH 1 AS x }, COUNT { UNWIND [1] AS x RETURN x UNION ALL RETURN 2 AS x }
MATCH (n), (m) RETURN [m = (n)--() | m]
MATCH (n) RETURN [(n WHERE n.a)-[r WHERE r.b]-(m) WHERE m.c | [(m)--(k) | k]]
MATCH (a) OPTIONAL MATCH (a)-[r]->(b) MATCH (b) RETURN *
MATCH ()-[r]->() WITH [r] AS rs MATCH ()-[rs*]->() RETURN 1
MATCH (a) ((x)-[r]->(y) WHERE x.a < y.a AND r.b){1,3} (b) RETURN [n IN x | n.a], size(r), x[0].a
MATCH (a) ((x)-[r WHERE r.a > x.a]->(y {a: x.a}))+ (b WHERE size(x) > 1) RETURN 1
MATCH (a)-[r WHERE r.a]->{2}(b {a: size(r)}) RETURN 1
MATCH ANY SHORTEST (a)-[r]->+(b WHERE size(r) > 1) RETURN 1
MATCH (z) MATCH ANY SHORTEST (z)-[r]->+(b) RETURN 1
MATCH p = shortestPath((a WHERE length(p) > 1)-[*]-(b)) RETURN 1
MATCH ((a)-->(b)){1} ((c)-->(d)){0,1} RETURN 1
MATCH (()-->()){1,2}(()<--()){1,2}() RETURN 1
MATCH (a)-[*..]->(b)-[*0]-()-[* 1 .. 2]-() RETURN 1
MATCH (a)-[*9223372036854775807]->(b) RETURN 1
MATCH (a)- ->(b)< - [ ] - (c) RETURN 1
MATCH (a)—[r]—>(b) RETURN 1
MATCH ()-[:A|B|C]-(:A|(B&!C)|%), (:!!A), (:!(A|B)) RETURN 1
MATCH (n) WHERE n.a IS NOT NULL AND NOT n.b IN [1] AND n.c STARTS WITH 'a' = true RETURN 1
MATCH (n) WHERE NOT n IS A AND n IS B|C OR n IS (A) RETURN 1
MATCH (n) WHERE n IS NORMALIZED OR n IS TYPED NODE RETURN 1
MATCH (n:NULL:NOT:MATCH {null: 1, return: 2}) RETURN n.order, n.true, {end: 1, limit: 2}.end
MATCH (n) RETURN n.a AS `a``b`, n.`b c`, "x" , 'it\'s', -  1,   n . a
RETURN 1 AS x // c
RETURN /* a */ 1 + /* b */ 2 /* c */, 3
RETURN 1 ORDER BY 1 ASCENDING, 2 DESCENDING, 3 ASC
RETURN CASE null WHEN null THEN 1 ELSE 2 END
RETURN CASE 1 WHEN -1, +2, NOT true THEN 1 END
RETURN CASE 1 WHEN 1 THEN 1 END + CASE WHEN true THEN 1 END
RETURN size('a') + size([1]) , left('a', 1), e(), PI(), isNaN(0.0), isEmpty('')
WITH 1 AS inf, 2 AS nan, 3 AS true RETURN inf, nan, `true`
WITH {} AS x, 1 AS y RETURN x {}, x {.*, .*, y, z: 1, .y} AS k
WITH 1 AS x FINISH
MATCH (n) RETURN n UNION ALL MATCH (n) RETURN *
WITH 1 AS x CALL (x) { RETURN x AS y UNION RETURN x + 1 AS y } RETURN y
WITH 1 AS x CALL (x) { WITH 2 AS y WITH * RETURN x + y AS z } RETURN *
WITH 1 AS x CALL (x) { WITH x AS x RETURN x AS z } RETURN *
WITH 1 AS x CALL (x) { WITH x WHERE x > 1 RETURN x AS z } RETURN *
WITH 1 AS x, 2 AS y CALL (x) { WITH 3 AS y RETURN y AS z } RETURN *
WITH 1 AS x CALL { WITH x WITH 2 AS x RETURN x AS z } RETURN *
WITH 1 AS x CALL { WITH $p AS y, [k IN [1] | k] AS l RETURN y } RETURN *
WITH 1 AS x CALL { WITH x USE neo4j RETURN x AS z } RETURN *
WITH 1 AS x CALL { USE neo4j WITH x RETURN x AS z } RETURN *
MATCH (n) CALL (n) { MATCH (n)-->(m) RETURN m ORDER BY n.a LIMIT 1 } RETURN *
MATCH (n) CALL (n) { RETURN n.a AS a, count(*) AS c } RETURN *
MATCH (n) CALL (n) { MATCH (m) WITH m, count(*) AS c WHERE c > n.a RETURN c } RETURN *
MATCH (n) CALL (n) { MATCH (m) WITH collect(m) AS l RETURN [x IN l WHERE x = n] AS c } RETURN *
LOAD CSV WITH HEADERS FROM 'file:///a.csv' AS row FIELDTERMINATOR ';' RETURN row.a, linenumber()
