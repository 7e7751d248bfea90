// Queries of the kinds that tutorials teach, on Neo4j's movie graph.
MATCH (p:Person {name: 'Tom Hanks'}) RETURN p;
MATCH (m:Movie) WHERE m.title = 'Cloud Atlas' RETURN m.title, m.released, m.tagline;
MATCH (p:Person) RETURN p.name LIMIT 7;
MATCH (m:Movie) WHERE 1995 <= m.released < 2000 RETURN m.title AS title ORDER BY title;
MATCH (m:Movie) RETURN m.title ORDER BY m.released DESC SKIP 4 LIMIT 5;
MATCH (p:Person) WHERE p.born IS NULL RETURN p.name;
MATCH (m:Movie) WHERE m.title STARTS WITH 'The' AND NOT m.title CONTAINS 'Matrix' RETURN m;
MATCH (p:Person) WHERE p.name =~ '(?i).*wach.*' OR p.born IN [1930, 1931] RETURN toUpper(p.name);
MATCH (n) RETURN labels(n) AS labels, count(*) AS nodes;
MATCH ()-[r]->() RETURN type(r), count(*) ORDER BY count(*) DESC;
MATCH (n) UNWIND keys(n) AS key RETURN DISTINCT key ORDER BY key;
MATCH (:Person {name: 'Meg Ryan'})-[r:ACTED_IN]->(m) RETURN m.title, r.roles;
MATCH (:Movie {title: 'The Matrix'})<-[:DIRECTED|PRODUCED]-(p) RETURN p.name, elementId(p);
MATCH (p:Person)-[r]-(m:Movie {title: 'Top Gun'}) RETURN p, r, m;
MATCH (p)-[:ACTED_IN]->(m)<-[:DIRECTED]-(p) RETURN p.name, m.title;
MATCH (:Person {name: 'Keanu Reeves'})-[:ACTED_IN]->(m)<-[:ACTED_IN]-(other)
RETURN other.name, collect(m.title) AS together;
MATCH (a:Person)-[:ACTED_IN]->()<-[:ACTED_IN]-(b:Person) WHERE a.name < b.name
RETURN a.name, b.name, count(*) AS films ORDER BY films DESC LIMIT 10;
MATCH (me:Person {name: 'Tom Cruise'})-[:ACTED_IN]->()<-[:ACTED_IN]-(friend),
      (friend)-[:ACTED_IN]->()<-[:ACTED_IN]-(stranger)
WHERE stranger <> me AND NOT (me)-[:ACTED_IN]->()<-[:ACTED_IN]-(stranger)
RETURN stranger.name AS name, count(*) AS strength ORDER BY strength DESC, name LIMIT 12;
MATCH (p:Person)-[:ACTED_IN]->(m) WITH p, count(m) AS films WHERE films >= 5 RETURN p.name, films;
MATCH (m:Movie) RETURN m.released / 10 * 10 AS decade, count(*) AS films ORDER BY decade;
MATCH (p:Person)-[:ACTED_IN]->(m:Movie)
RETURN m.title, min(m.released - p.born), max(m.released - p.born), avg(m.released - p.born);
MATCH (:Person)-[r:REVIEWED]->(m) RETURN m.title, round(avg(r.rating), 1) AS rating, stDev(r.rating)
ORDER BY rating DESC;
MATCH (m:Movie) OPTIONAL MATCH (m)<-[r:REVIEWED]-(critic) RETURN m.title, critic.name, r.summary;
MATCH (p)-[r:ACTED_IN]->(m) WHERE size(r.roles) > 2 UNWIND r.roles AS role RETURN p.name, role;
MATCH (p)-[r:ACTED_IN]->() WHERE any(role IN r.roles WHERE role ENDS WITH 'Smith') RETURN DISTINCT p;
MATCH (m:Movie)
RETURN m.title, CASE WHEN m.released < 1990 THEN 'old' WHEN m.released < 2005 THEN 'middling'
                ELSE 'new' END AS age, coalesce(m.tagline, '(none)') AS tagline;
MATCH (m:Movie {released: 1999})
RETURN m {.title, cast: [(m)<-[r:ACTED_IN]-(p) | p {.name, roles: r.roles}]} AS film;
MATCH (m:Movie)<-[:DIRECTED]-(d) WITH d, m ORDER BY m.released, m.title
RETURN d.name, collect(m.title) AS career;
MATCH (p)-[:WROTE]->() RETURN p.name AS name UNION MATCH (p)-[:PRODUCED]->() RETURN p.name AS name;
MATCH (:Person {name: 'Kevin Bacon'})-[*1..4]-(near:Person) RETURN count(DISTINCT near);
MATCH path = (:Person)-[:FOLLOWS*]->(:Person) RETURN path, length(path);
MATCH path = shortestPath((:Person {name: 'Kevin Bacon'})-[*]-(:Person {name: 'Al Pacino'}))
RETURN length(path);
MATCH path = allShortestPaths((:Person {name: 'Kevin Bacon'})-[*]-(:Person {name: 'Meg Ryan'}))
RETURN [n IN nodes(path) | coalesce(n.name, n.title)] AS chain;
MATCH path = ALL SHORTEST (:Person {name: 'Hugo Weaving'})-[:ACTED_IN]-+(:Movie {title: 'Top Gun'})
RETURN path;
MATCH (:Person {name: 'Al Pacino'}) (()-[:ACTED_IN]->(films)<-[:ACTED_IN]-()){1,2} (other)
RETURN other.name, min(size(films)) AS degree;
MATCH (p:Person) WHERE EXISTS { (p)-[:DIRECTED]->(m) WHERE m.released > 2005 } RETURN p.name;
MATCH (m:Movie) RETURN m.title, COUNT { (m)<-[:ACTED_IN]-() } AS cast ORDER BY cast DESC LIMIT 5;
MATCH (d:Person WHERE d.born < 1950)
CALL (d) { MATCH (d)-[:DIRECTED]->(m) RETURN m ORDER BY m.released DESC, m.title LIMIT 1 }
RETURN d.name, m.title;
MATCH (n:!Movie)-[:!ACTED_IN]->(m:Movie {title: 'V for Vendetta'})
RETURN DISTINCT n.name, COLLECT { MATCH (n)-[r]->(m) RETURN type(r) ORDER BY type(r) } AS jobs;
MATCH (p:Person) WHERE p.born IS NOT NULL
RETURN split(p.name, ' ')[-1] AS surname,
       duration.between(date({year: p.born}), date('2020-06-01')).years AS age
ORDER BY age, surname LIMIT 8;
