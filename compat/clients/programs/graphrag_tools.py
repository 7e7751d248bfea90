"""neo4j-graphrag reads the schema, and runs the Cypher that a model has written."""

import json
import os

import neo4j
from neo4j_graphrag.exceptions import Text2CypherRetrievalError
from neo4j_graphrag.llm import LLMInterface, LLMResponse
from neo4j_graphrag.retrievers import Text2CypherRetriever
from neo4j_graphrag.schema import get_schema, get_structured_schema


class Echo(LLMInterface):
    """Stands in for a model: it answers with the prompt, which is just the question."""

    def invoke(self, input, *arguments, **options):
        return LLMResponse(content=input)

    async def ainvoke(self, input, *arguments, **options):
        return self.invoke(input)


login = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login) as driver:
    retriever = Text2CypherRetriever(driver, Echo("echo"), custom_prompt="{query_text}")
    found = retriever.get_search_results("MATCH (m:Movie) RETURN m.title ORDER BY m.title LIMIT 2")
    try:
        retriever.get_search_results("MATCH (m:Movie {title: 'None'}) DETACH DELETE m")
        write = "ran"
    except Text2CypherRetrievalError as error:
        write = str(error)
    report = {
        "plain": get_structured_schema(driver),
        "enhanced": get_structured_schema(driver, is_enhanced=True),
        "text": get_schema(driver),
        "enhanced_text": get_schema(driver, is_enhanced=True),
        "rows": [record.data() for record in found.records],
        "write": write,
    }
print(json.dumps(report))
