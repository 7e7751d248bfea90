// The scenario of scenario.py with the Java driver.

import com.fasterxml.jackson.databind.ObjectMapper;
import java.time.Duration;
import java.util.*;
import org.neo4j.driver.*;
import org.neo4j.driver.exceptions.Neo4jException;
import org.neo4j.driver.types.Node;
import org.neo4j.driver.types.Path;

public class JavaDriver {
    static final Map<String, String> ENV = System.getenv();

    public static void main(String[] arguments) throws Exception {
        var reports = Arrays.stream(ENV.get("URIS").split(" ")).map(JavaDriver::observe).toList();
        System.out.println(new ObjectMapper().writeValueAsString(reports));
    }

    static Map<String, Object> observe(String uri) {
        try (var driver = connect(uri, ENV.get("NEO4J_PASSWORD"));
                var stranger = connect(uri, "wrong");
                var session = driver.session(SessionConfig.builder().withFetchSize(100).build())) {
            var report = new HashMap<String, Object>();
            var values = single(driver, ENV.get("VALUES"), Map.of());
            report.put("values", values.asMap(value -> value.type().name() + " " + value));
            report.put("changed", single(driver, ENV.get("ECHO"), Map.of("back", values.asMap())).asList());

            var bytes = new ArrayList<Integer>();
            var sent = Map.<String, Object>of("bytes", new byte[] {0, 1, -1});
            for (byte each : single(driver, "RETURN $bytes", sent).asByteArray()) {
                bytes.add(Byte.toUnsignedInt(each));
            }
            report.put("bytes", bytes);
            report.put("path", steps(single(driver, ENV.get("WALK"), Map.of()).asPath()));

            var rows = session.run(ENV.get("STREAM")).stream();
            report.put("streamed", rows.mapToLong(row -> row.get(0).asLong()).sum());

            var brief = TransactionConfig.builder().withTimeout(Duration.ofMillis(200)).build();
            report.put("timeout", errorCode(() -> session.run(ENV.get("ENDLESS"), brief).list()));

            int[] attempts = {0};
            var refusal = errorCode(() -> session.executeWrite(transaction -> {
                attempts[0]++;
                return transaction.run(ENV.get("WRITE")).list();
            }));
            report.put("write", Arrays.asList(refusal, attempts[0]));
            report.put("login", errorCode(stranger::verifyConnectivity));
            return report;
        }
    }

    static Driver connect(String uri, String password) {
        return GraphDatabase.driver(uri, AuthTokens.basic(ENV.get("NEO4J_USERNAME"), password));
    }

    static Value single(Driver driver, String text, Map<String, Object> parameters) {
        return driver.executableQuery(text).withParameters(parameters).execute().records().get(0).get(0);
    }

    static String errorCode(Runnable action) {
        try {
            action.run();
            return null;
        } catch (Neo4jException error) {
            return error.code();
        }
    }

    static List<String> steps(Path path) {
        var steps = new ArrayList<>(List.of(described(path.start())));
        for (var segment : path) {
            var forward = segment.relationship().endNodeElementId().equals(segment.end().elementId());
            steps.add(segment.relationship().type() + (forward ? " >" : " <"));
            steps.add(described(segment.end()));
        }
        return steps;
    }

    static String described(Node node) {
        var name = node.get(node.containsKey("name") ? "name" : "title");
        return String.join(":", node.labels()) + " " + name.asString();
    }
}
