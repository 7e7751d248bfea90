// What a database tool does: list the tables and their columns, and select rows.

import com.fasterxml.jackson.databind.ObjectMapper;
import java.sql.*;
import java.util.*;

public class Jdbc {
    public static void main(String[] arguments) throws Exception {
        var env = System.getenv();
        var url = env.get("NEO4J_URI").replace("bolt:", "jdbc:neo4j:");
        var report = new HashMap<String, Object>();
        try (var connection = DriverManager.getConnection(url, env.get("NEO4J_USERNAME"), env.get("NEO4J_PASSWORD"))) {
            var about = connection.getMetaData();
            report.put("version", about.getDatabaseMajorVersion() + "." + about.getDatabaseMinorVersion());
            report.put("user", about.getUserName());
            report.put("catalogs", rows(about.getCatalogs(), "TABLE_CAT"));
            report.put("tables", rows(about.getTables(null, null, "%", null), "TABLE_NAME", "TABLE_TYPE"));
            report.put("columns", rows(about.getColumns(null, null, "Movie", null), "COLUMN_NAME", "TYPE_NAME"));

            var select = connection.prepareStatement(
                    "MATCH (m:Movie) WHERE m.released > ? RETURN m.title AS title, m.released AS released");
            select.setInt(1, 2008);
            report.put("selected", rows(select.executeQuery(), "title", "released"));
        }
        System.out.println(new ObjectMapper().writeValueAsString(report));
    }

    static List<String> rows(ResultSet result, String... columns) throws SQLException {
        var rows = new ArrayList<String>();
        while (result.next()) {
            var row = new StringJoiner(" ");
            for (var column : columns) {
                row.add(String.valueOf(result.getObject(column)));
            }
            rows.add(row.toString());
        }
        Collections.sort(rows);
        return rows;
    }
}
