"""A stand-in for an embedded database, in a module that a child process can import."""

import os
import time


class Scripted:
    """A query's text says what to do. Otherwise the count is the id of the process."""

    @staticmethod
    def load(dataset, store):
        pass

    def __init__(self, store):
        pass

    def text(self, query):
        return query.cypher

    def count(self, text, cut_off):
        if text == "hang":
            time.sleep(60)
        if text == "die":
            os._exit(1)
        if text == "fail":
            raise MemoryError("no room")
        return os.getpid()
