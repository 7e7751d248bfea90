"""Real clients, each run against mgmdb and against Neo4j. `make clients` runs this folder.

`installs` fetches a client. A small program in `programs/` uses it as its users would, and prints
what it saw as JSON. `servers` runs that program against a server, and a test judges the output.
"""
