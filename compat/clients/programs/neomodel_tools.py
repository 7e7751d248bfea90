"""neomodel filters and traverses through models of the movie graph, and inspects the database."""

import json
import os

import neomodel
from neomodel import ArrayProperty, IntegerProperty, Q, StringProperty
from neomodel.scripts.neomodel_inspect_database import inspect_database


class Role(neomodel.StructuredRel):
    roles = ArrayProperty(StringProperty())


class Movie(neomodel.StructuredNode):
    title = StringProperty(unique_index=True)
    released = IntegerProperty()
    directors = neomodel.RelationshipFrom("Person", "DIRECTED")


class Person(neomodel.StructuredNode):
    name = StringProperty(unique_index=True)
    born = IntegerProperty()
    films = neomodel.RelationshipTo(Movie, "ACTED_IN", model=Role)


login = f"{os.environ['NEO4J_USERNAME']}:{os.environ['NEO4J_PASSWORD']}"
url = os.environ["NEO4J_URI"].replace("://", f"://{login}@")
neomodel.db.set_connection(url)

keanu, matrix = Person.nodes.get(name="Keanu Reeves"), Movie.nodes.get(title="The Matrix")
either = Q(name__istartswith="tom") | Q(born__lt=1931)
late = Person.nodes.filter(films__released__gt=2009).traverse("films").all()
report = {
    "people": len(Person.nodes),
    "filtered": [person.name for person in Person.nodes.filter(either).order_by("-name")],
    "page": [movie.title for movie in Movie.nodes.order_by("released", "title")[2:5]],
    "films": sorted(movie.title for movie in keanu.films.filter(released__gte=2000)),
    "directors": sorted(person.name for person in matrix.directors),
    "roles": keanu.films.relationship(matrix).roles,
    "connected": keanu.films.is_connected(matrix),
    "idle": len(Person.nodes.filter(films__exists=False)),
    "traversed": sorted(row[0].name for row in late),
    "inspected": sorted(inspect_database(url).splitlines()),
}
print(json.dumps(report))
